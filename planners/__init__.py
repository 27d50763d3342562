"""Pure algorithms: arrays and plain values in, plain values out."""
