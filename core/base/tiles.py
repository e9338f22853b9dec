"""Walking over a scene tile by tile, on a thread pool, in a fixed order."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from .arrays import Window
from .free_memory import make_room
from .progress import SILENT, Progress
from .resources import RESOURCES

Item = TypeVar("Item")
Result = TypeVar("Result")

TILE = 512
"""The side of a tile in pixels. It is fixed, so that sums are added in the same order on every computer."""
_CANCEL_POLL_SECONDS = 0.1
_LARGEST_REUSED_BYTES = 18 * 2**20
_IDLE_POOLS: dict[int, list[ThreadPoolExecutor]] = {}
"""By their number of threads. Starting those anew takes as long as a small step does."""
_LEFT_RUNNING: set[Future[Any]] = set()


def tiles(shape: tuple[int, ...], size: int = TILE) -> list[Window]:
    """Windows of `size` pixels a side that cover `shape` in reading order. The last ones are cut to fit."""
    return Window.whole(shape).cut(size)


def strips(shape: tuple[int, ...], rows: int) -> list[Window]:
    """Windows of the whole width, from the top. In memory they are contiguous, and so need no copy."""
    return [Window(top, 0, min(top + rows, shape[-2]), shape[-1]) for top in range(0, shape[-2], rows)]


def in_parallel(
    function: Callable[[Item], Result], items: Sequence[Item], progress: Progress = SILENT, ahead: int = 0
) -> Iterator[Result]:
    """Yield `function(item)` in the order of `items`, with only a few results in memory, or up to `ahead`."""
    make_room()
    workers = RESOURCES.workers
    pool = _pool_of(workers)
    waiting = iter(items)
    running: deque[Future[Result]] = deque()
    try:
        for done in range(len(items)):
            room = max(2 * workers, ahead) - len(running)
            running.extend(pool.submit(function, item) for item in islice(waiting, room))
            progress(done / len(items))
            while not wait([running[0]], _CANCEL_POLL_SECONDS).done:
                progress(done / len(items))
            if running[0].exception():
                # The caller will clear up, and Windows deletes no file that another thread still has open.
                started = [future for future in running if not future.cancel()]
                while wait(started, _CANCEL_POLL_SECONDS).not_done:
                    progress(done / len(items))
            yield running.popleft().result()
        make_room()
        progress(1.0)
    finally:
        if running:
            # Not waiting lets Cancel answer even while a kernel is being compiled.
            pool.shutdown(wait=False, cancel_futures=True)
            for future in running:
                _LEFT_RUNNING.add(future)
                future.add_done_callback(_LEFT_RUNNING.discard)
        else:
            _IDLE_POOLS[workers].append(pool)


def _pool_of(workers: int) -> ThreadPoolExecutor:
    with suppress(IndexError):
        return _IDLE_POOLS.setdefault(workers, []).pop()
    # Linux's allocator keeps free memory up to twice the largest block that it has freed. Without this one, which is
    # never touched, every tile's arrays would be fresh pages, and those cost as much as the work on them.
    np.empty(min(_LARGEST_REUSED_BYTES, RESOURCES.largest_array_bytes // 2), np.uint8)
    return ThreadPoolExecutor(workers, thread_name_prefix="clareira")


def end_idle_threads() -> None:
    """End the threads that wait for another step."""
    for pools in list(_IDLE_POOLS.values()):
        with suppress(IndexError):
            while True:
                pools.pop().shutdown(wait=False)


def wait_for_cancelled_work() -> None:
    """Wait for the calls that had begun when their step was cancelled."""
    wait(list(_LEFT_RUNNING))


def map_tiles(
    function: Callable[[Window], Result], shape: tuple[int, ...], progress: Progress = SILENT
) -> Iterator[Result]:
    """Yield `function(tile)` for each tile of `shape`, in reading order. The calls run on several threads."""
    return in_parallel(function, tiles(shape), progress)


def each_tile(
    function: Callable[[Window], Result], shape: tuple[int, ...], progress: Progress = SILENT
) -> Iterator[tuple[Window, Result]]:
    """Yield each tile of `shape` together with its result from `map_tiles`."""
    windows = tiles(shape)
    for position, result in enumerate(in_parallel(function, windows, progress)):
        yield windows[position], result


def cancellable(function: Callable[[], Result], progress: Progress) -> Result:
    """Run one long call so that Cancel still answers. The call must not write to outputs."""
    (result,) = in_parallel(lambda _: function(), [None], progress)
    return result


@contextmanager
def meanwhile(work: Callable[[Progress], None], progress: Progress) -> Iterator[None]:
    """Do `work` on another thread during a block, which then waits for it. If the block fails, it is cancelled."""
    has_ended = threading.Event()
    with ThreadPoolExecutor(1, thread_name_prefix="clareira") as pool:
        running = pool.submit(work, Progress(lambda _: has_ended.is_set()))
        try:
            # One thread is all that the user may have allowed.
            while RESOURCES.workers == 1 and not wait([running], _CANCEL_POLL_SECONDS).done:
                progress(0)
            yield
            while not wait([running], _CANCEL_POLL_SECONDS).done:
                progress(0)
            running.result()
        finally:
            has_ended.set()
