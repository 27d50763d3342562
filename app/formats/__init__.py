"""Layout files: one reader for each format, all ending in the same normalized document."""

from app.formats.options import ImportOptions
from app.formats.reading import Layout, read_layout

__all__ = ["ImportOptions", "Layout", "read_layout"]
