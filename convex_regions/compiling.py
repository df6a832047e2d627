"""Compile plain Python with Numba, which costs a second and 100 MB and so loads on first use."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_prepared: dict[object, object] = {}


def compiled(
    function: Callable[Arguments, Result], *helpers: Callable[..., object]
) -> Callable[Arguments, Result]:
    """Return a function compiled, with the helpers that it calls.

    Keep them all in one file, because Numba's cache notices changes to that file only.
    Never use `fastmath`: Numba would reuse that complex product in whatever it compiles next.
    """
    return cast(Callable[Arguments, Result], _compile(function, helpers))


def prepare(function: Callable[..., object], *helpers: Callable[..., object]) -> None:
    """Compile a function of plain numbers now, for the types that it is annotated with."""
    import numba

    kinds = {int: numba.int64, float: numba.float64, complex: numba.complex128}
    arguments = inspect.signature(function).parameters.values()
    if function not in _prepared:
        dispatcher: Any = _compile(function, helpers)
        _prepared[function] = dispatcher.compile(tuple(kinds[a.annotation] for a in arguments))


def quickest(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return a function compiled if it has been prepared, and else as it is. This never waits."""
    return cast(Callable[Arguments, Result], _prepared.get(function, function))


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
