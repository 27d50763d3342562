"""Vehicles that are no discs: what each type covers, and the zones and crossings that keep them apart."""

from planners.outlines.compiling import compile_outlines, gap_between

__all__ = ["compile_outlines", "gap_between"]
