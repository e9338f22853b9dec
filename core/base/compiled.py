"""The one place that touches numba, so that everything else loads without it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numpy as np

from .errors import UserError
from .messages import Message

Function = TypeVar("Function", bound=Callable[..., Any])

_import_failure: str | None = None
try:
    import numba
except Exception as error:  # A version clash with numpy raises SystemError, not ImportError.
    _import_failure = f"{type(error).__name__}: {error}"


unsigned: Any = np.uint32
"""For indices in hot loops: it spares numba its test for negative ones."""


def kernel(function: Function) -> Function:
    """Compile on first use, without the interpreter lock, so that tiles run on a thread pool.

    Never `parallel=True`: two tools inside such kernels at once would abort QGIS.
    """
    if _import_failure is not None:
        return cast(Function, _explain_missing_numba)
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable for the cache.
        return cast(Function, numba.njit(**options)(function))


def _explain_missing_numba(*_arguments: object) -> NoReturn:
    raise UserError(
        "This tool needs the Python package numba, which could not be loaded ({cause}). {remedy} Then restart QGIS.",
        cause=_import_failure,
        remedy=numba_remedy(sys.platform),
    )


def numba_remedy(platform: str) -> Message:
    if platform == "win32":
        return Message(
            "Run the OSGeo4W setup and add python3-numba, or install the QGIS plugin qpip, which offers to fetch it."
        )
    if platform == "darwin":
        return Message("Install the QGIS plugin qpip, which offers to fetch it.")
    return Message(
        "Install your system's package (on Debian and Ubuntu: sudo apt install python3-numba), "
        "or the QGIS plugin qpip, which offers to fetch it."
    )
