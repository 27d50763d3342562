"""Layout files: one reader for each format."""
