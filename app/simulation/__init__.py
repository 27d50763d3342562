"""A simulated fleet and its controller. They use only the public API, so they are also an example of it."""
