"""Handing freed memory back to the system.

Linux's allocator keeps it for the thread that had it, so the peaks of a run's steps would add up.
Elsewhere this does nothing.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .resources import RESOURCES

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
_MIB_AT_STARTS: list[float] = []
"""Of the runs that are under way."""


@contextmanager
def memory_of_run() -> Iterator[None]:
    """Count memory from here, and hand back what is free at the end."""
    _MIB_AT_STARTS.append(start := _resident_mib())
    try:
        yield
    finally:
        _MIB_AT_STARTS.remove(start)
        if _TRIM:
            _TRIM(0)


def make_room() -> None:
    """Hand back what is free, once a run has added half its budget. Using the memory again takes time."""
    if _TRIM and _MIB_AT_STARTS and _resident_mib() - min(_MIB_AT_STARTS, default=0) > RESOURCES.memory_mib / 2:
        _TRIM(0)


def _resident_mib() -> float:
    try:
        with open("/proc/self/statm", "rb") as sizes:
            return int(sizes.read().split()[1]) * mmap.PAGESIZE / 2**20
    except OSError:
        return 0.0
