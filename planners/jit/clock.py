"""The two clocks that Python and kernels both read: monotonic time, and a count of the work done."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

from planners.jit.arrays import Floats


class Timer(NamedTuple):
    """A budget, as kernels take it."""

    deadline: float
    counts_work: bool
    """Whether the deadline is a reading of `work`, rather than of `now`."""
    work: Floats
    """One number: the seconds of work counted so far."""


@register_jitable(_nrt=False, forceinline=True)
def spend(timer: Timer, cost: float) -> None:
    """Counts some seconds of work, without the time that it takes to read a clock."""
    timer.work[0] += cost


@register_jitable(_nrt=False, forceinline=True)
def is_up(timer: Timer, cost: float) -> bool:
    """Counts the seconds of work since the last call, and returns whether the deadline has come."""
    spend(timer, cost)
    return (timer.work[0] if timer.counts_work else now()) >= timer.deadline


def now() -> float:
    """Seconds since an arbitrary moment. Kernels may call it too."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


@intrinsic
def _clock_gettime(_typing_context: Any) -> Any:
    # Calling libc by name keeps kernels cacheable, unlike ctypes, and free of the GIL, unlike objmode.
    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        int32, int64, double = ir.IntType(32), ir.IntType(64), ir.DoubleType()
        timespec = cgutils.alloca_once(builder, ir.ArrayType(int64, 2))
        signature = ir.FunctionType(int32, [int32, timespec.type])
        function = cgutils.get_or_insert_function(builder.module, signature, "clock_gettime")
        builder.call(function, [int32(time.CLOCK_MONOTONIC), timespec])
        seconds, nanoseconds = (builder.extract_value(builder.load(timespec), i) for i in range(2))
        fraction = builder.fmul(builder.sitofp(nanoseconds, double), double(1e-9))
        return builder.fadd(builder.sitofp(seconds, double), fraction)

    return types.float64(), generate


@overload(now)
def _now_in_kernels() -> Callable[[], float]:
    return lambda: _clock_gettime()
