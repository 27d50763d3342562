"""Public layout files, which are not part of the project."""

import os
from pathlib import Path

import pytest

LAYOUTS = Path(os.environ.get("AISLEWAY_TEST_LAYOUTS") or Path(__file__).parents[3] / "shared" / "layouts")


def public_file(name):
    """The path of a public file; skips the calling test if it is missing."""
    if not (LAYOUTS / name).exists():
        pytest.skip(f"the public file {name} is not here: set AISLEWAY_TEST_LAYOUTS to its folder")
    return LAYOUTS / name
