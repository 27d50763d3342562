"""Long loops over seeds and cases, of which `make test` runs a share. `make test-all` runs them whole."""

import pytest


def share(values, quick=1):
    """Returns the values for `parametrize`, with all but the first `quick` marked as slow."""
    return [pytest.param(v, marks=pytest.mark.slow if i >= quick else ()) for i, v in enumerate(values)]


def seeds(count, quick):
    return share(range(count), quick)
