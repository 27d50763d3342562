"""The service: HTTP API, store, workers and command line."""
