"""Telling whoever waits that a kernel is being compiled. To listen loads no numba."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[], None]] = []


@contextmanager
def on_compiling(listener: Callable[[], None]) -> Iterator[None]:
    """A context that calls `listener`, on the compiling thread, before and after each of our kernels is compiled."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def tell_of_compiling() -> None:
    """Call the listeners."""
    for listener in list(_listeners):
        listener()
