import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import planners
from planners.jit.clock import now
from planners.jit.kernel import kernel
from tests.support.seeds import share
from tests.support.service import environment


def write_package(root, statement, value):
    package = root / "planners"
    for folder in ("", "jit", "near", "far"):
        (package / folder).mkdir(parents=True, exist_ok=True)
        (package / folder / "__init__.py").touch()
    shutil.copy(Path(planners.__file__).with_name("jit") / "kernel.py", package / "jit")
    header = "from planners.jit.kernel import kernel\n"
    (package / "near/relay.py").write_text("from ..far.callee import g")
    (package / "near/caller.py").write_text(f"{header}{statement}\n@kernel\ndef f(): return g()")
    (package / "far/callee.py").write_text(f"{header}@kernel\ndef g(): return {value}")


def call(root, cache):
    script = "from planners.near.caller import f; print(f(), 'loaded' if f.stats.cache_hits else 'compiled')"
    value, how = subprocess.check_output(
        [sys.executable, "-c", script], cwd=root, env=environment(AISLEWAY_CACHE_DIR=str(cache)), text=True
    ).split()
    return int(value), how


@pytest.mark.parametrize(
    "statement",
    share(
        [
            "from planners.far.callee import g",
            "from ..far.callee import g",
            "from ..far import callee; g = callee.g",
            "from .relay import g",
            "import planners.far.callee; g = planners.far.callee.g",
        ]
    ),
)
def test_editing_a_callee_in_another_file_recompiles_its_caller(tmp_path, statement):
    for value in (1, 22):
        write_package(tmp_path, statement, value)
        assert call(tmp_path, tmp_path / "cache") == (value, "compiled")


def test_the_same_source_elsewhere_is_not_compiled_again(tmp_path):
    for place, how in (("first", "compiled"), ("second", "loaded")):
        write_package(tmp_path / place, "from ..far.callee import g", 3)
        assert call(tmp_path / place, tmp_path / "cache") == (3, how)


def test_kernels_read_the_same_clock():
    read = kernel(lambda: now())
    assert now() <= read() <= now()
