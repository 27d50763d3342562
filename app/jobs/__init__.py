"""The queue and the worker pool."""
