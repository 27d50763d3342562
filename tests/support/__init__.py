"""Generators, oracles and process helpers that the tests share."""
