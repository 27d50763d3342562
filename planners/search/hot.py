"""Decorators for the inner loops of search and improvement, and their random numbers.

numba counts references to every array in a tuple each time that the tuple is passed on, which costs far
more than these functions' own work. So they are compiled without reference counting: they allocate
nothing, and only kernels call them. They are cached as part of the `@kernel` that does.
"""

from typing import Any, cast

import numba
import numpy as np
from numba import types

from planners.arrays import Longs
from planners.kernel import Function

_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def hot(function: Function) -> Function:
    return _compile(function, forceinline=False)


def hot_inline(function: Function) -> Function:
    """For a function that does less work than it takes to pass its arguments."""
    return _compile(function, forceinline=True)


def _compile(function: Function, forceinline: bool) -> Function:
    dispatcher = numba.njit(function, forceinline=forceinline, **_OPTIONS)
    resolve_call = dispatcher.get_call_template

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        # Otherwise numba compiles a copy for each mix of integer widths and for each constant.
        widened = (types.int64 if isinstance(a, types.Integer) else types.unliteral(a) for a in arguments)
        return resolve_call(tuple(widened), keywords)

    dispatcher.get_call_template = resolve_widened
    return cast(Function, dispatcher)


def new_dice(seed: int) -> Longs:
    """The state of a generator that gives the same numbers in any process."""
    return np.array([seed % 2**63], np.int64)


@hot_inline
def scramble(value: int) -> int:
    """The mixing function of SplitMix64, as a number of 63 bits."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@hot_inline
def roll(dice: Longs, sides: int) -> int:
    """A random number below `sides`, which is below 2**31."""
    dice[0] += 0x1E3779B97F4A7C15
    return ((scramble(dice[0]) >> 31) * sides) >> 32
