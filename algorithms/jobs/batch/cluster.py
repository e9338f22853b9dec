"""Running scenes on Dask distributed, an optional dependency."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import Any

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable
from ....core.base.version import VERSION
from .scene import Outcome, Task, failure, run_scene

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2


def run_on_cluster(tasks: Sequence[Task], address: str, progress: Progress) -> Iterator[Outcome]:
    """Outcomes as they come. Dask gives a dead worker's scene to another."""
    with cancellable(lambda: _connect(address), progress.still()) as client:
        if not client.scheduler_info()["workers"]:
            progress.warn("The scheduler has no workers yet. The run waits for some.")
        waiting = {client.submit(_run_here, task, VERSION, pure=False): task for task in tasks}
        try:
            while waiting:
                progress(1 - len(waiting) / len(tasks))
                if client.status != "running":
                    raise UserError(
                        'The connection to the scheduler "{address}" was lost. Run again: finished scenes are skipped.',
                        address=address,
                    )
                for future in [future for future in waiting if future.done()]:
                    yield _outcome(future, waiting.pop(future))
                time.sleep(_POLL_SECONDS)
        finally:
            if waiting and client.status == "running":
                client.cancel(list(waiting))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UserError(
            "A scheduler needs the Python package distributed (on Debian and Ubuntu: python3-distributed). "
            "Install it, or leave the scheduler blank."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(
            'The scheduler "{address}" does not answer ({cause}). Check that it runs, and its address.',
            address=address,
            cause=str(error),
        ) from None


def _run_here(task: Task, version: str) -> Outcome:
    """On the worker."""
    if version != VERSION:
        raise UserError(
            "A worker has Clareira {found}, not {wanted}. Install the same version everywhere.",
            found=VERSION,
            wanted=version,
        )
    if not task.folder.path.is_dir():
        raise UserError(
            'A worker cannot see the folder "{path}". Share it under the same path on every machine.',
            path=str(task.folder.path),
        )
    return run_scene(task)


def _outcome(future: Any, task: Task) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except UserError:
        raise  # The cluster is set up wrongly, for every scene alike.
    except Exception as error:
        return failure(task.scene, error)
    return outcome
