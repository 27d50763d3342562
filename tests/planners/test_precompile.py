"""Processes that start together compile each kernel once."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.service import environment

KERNELS = """
import os

from numba.core import event

from planners.jit.kernel import kernel


class Tally(event.Listener):
    def on_start(self, _):
        pass

    def on_end(self, compiling):
        dispatcher = compiling.data["dispatcher"]
        if dispatcher.__module__ == __name__ and dispatcher.signatures:
            os.write(1, f"{dispatcher.__name__} ".encode())


event.register("numba:compile", Tally())


@kernel
def shared():
    return 1


@kernel
def first():
    return shared() + 1


@kernel
def second():
    return shared() + 2
"""
START = """
import logging
import kernels
from planners.jit.precompile import precompile

logging.basicConfig(level="INFO")
precompile(["kernels:first", "kernels:second"])
assert kernels.first.signatures and kernels.second.signatures
"""


def start_together(folder, count):
    """The kernels that were compiled, and the log."""
    variables = environment(
        AISLEWAY_CACHE_DIR=str(folder / "cache"), PYTHONPATH=os.fspath(Path(__file__).parents[2])
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", START]
    processes = [subprocess.Popen(command, cwd=folder, env=variables, **pipes) for _ in range(count)]
    compiled, log = map(
        "".join, zip(*(process.communicate(timeout=120) for process in processes), strict=True)
    )
    assert [process.returncode for process in processes] == [0] * count and "Traceback" not in log, log
    return sorted(compiled.split()), log


@pytest.mark.slow
def test_each_kernel_is_compiled_once_and_only_the_first_start_says_so(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    compiled, log = start_together(tmp_path, 2)
    assert compiled == ["first", "second", "shared"]
    assert "compiled the kernels in" in log
    assert start_together(tmp_path, 1) == ([], "")
