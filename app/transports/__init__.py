"""Transports in the service: what callers can do to them, and the process that dispatches them."""
