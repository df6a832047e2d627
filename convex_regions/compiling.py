"""Compile plain Python with Numba, which costs a second and 100 MB and so loads on first use."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(
    function: Callable[Arguments, Result], *helpers: Callable[..., object]
) -> Callable[Arguments, Result]:
    """Return a function compiled, with the helpers that it calls.

    Keep them all in one file, because Numba's cache notices changes to that file only.
    """
    return cast(Callable[Arguments, Result], _compile(function, *helpers))


@functools.cache
def _compile(function: Callable[..., object], *helpers: Callable[..., object]) -> object:
    import numba
    from numba.extending import register_jitable

    for helper in helpers:
        register_jitable(error_model="numpy")(helper)
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # No folder for the cache can be written.
        return numba.njit(function, nogil=True, error_model="numpy")
