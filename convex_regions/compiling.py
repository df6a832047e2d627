"""Compile plain Python with Numba, which costs a second and 100 MB and so loads on first use."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(
    function: Callable[Arguments, Result], *helpers: Callable[..., object]
) -> Callable[Arguments, Result]:
    """Return a function compiled, with the helpers that it calls.

    Keep them all in one file, because Numba's cache notices changes to that file only.
    Never use `fastmath`: Numba would reuse that complex product in whatever it compiles next.
    """
    return cast(Callable[Arguments, Result], _compile(function, helpers))


@functools.cache
def _compile(function: Callable[..., object], helpers: tuple[Callable[..., object], ...]) -> object:
    import numba
    from numba.extending import register_jitable

    options: dict[str, Any] = {"error_model": "numpy"}
    for helper in helpers:
        register_jitable(forceinline=True, **options)(helper)
    try:
        return numba.njit(function, cache=True, nogil=True, **options)
    except RuntimeError:  # No folder for the cache can be written.
        return numba.njit(function, nogil=True, **options)
