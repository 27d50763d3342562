"""Long loops over seeds, of which `make test` runs a share."""

import pytest


def seeds(count, quick):
    """Returns `range(count)` for `parametrize`, with all but the first `quick` marked as slow."""
    return [pytest.param(seed, marks=pytest.mark.slow if seed >= quick else ()) for seed in range(count)]
