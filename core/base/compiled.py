"""The one place that touches numba, so that everything else loads without it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numpy as np

from .compile_events import tell_of_compiling
from .errors import ComputerError
from .remedies import Computer

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS: set[object] = set()
_import_failure: str | None = None
try:
    import numba
    from numba.core import event

    class _CompileListener(event.Listener):
        def on_start(self, happened: Any) -> None:
            if happened.data["dispatcher"] in _KERNELS:
                tell_of_compiling()

        def on_end(self, happened: Any) -> None:
            self.on_start(happened)

    event.register("numba:compile", _CompileListener())
except Exception as error:  # A version clash with numpy raises SystemError, not ImportError.
    _import_failure = f"{type(error).__name__}: {error}"


unsigned: Any = np.uint32
"""The type for indices in hot loops: it spares numba its test for negative ones."""


def kernel(function: Function) -> Function:
    """Compile a function on first use, without the interpreter lock, so that tiles run on a thread pool.

    Never `parallel=True`: two tools inside such kernels at once would abort QGIS.
    """
    if _import_failure is not None:
        return cast(Function, _explain_missing_numba)
    options = {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable for the cache.
        compiled = numba.njit(**options)(function)
    _KERNELS.add(compiled)
    return cast(Function, compiled)


def kernel_or_numpy(function: Function) -> Function:
    """Compile a function as `kernel` does, or leave it as it is if numba is missing. It must work on whole rows."""
    return function if _import_failure is not None else kernel(function)


def require_numba() -> None:
    """Raise now what the first kernel would raise, if numba is missing."""
    if _import_failure is not None:
        _explain_missing_numba()


def _explain_missing_numba(*_arguments: object) -> NoReturn:
    raise ComputerError(
        "This tool needs the Python package numba, which could not be loaded ({cause}). {remedy}",
        cause=_import_failure,
        remedy=Computer().remedy("numba", np.__version__, "No module named 'numba'" not in str(_import_failure)),
    )
