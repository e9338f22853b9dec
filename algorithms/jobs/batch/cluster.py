"""Running tasks on Dask distributed, an optional dependency."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable
from ....core.base.version import VERSION
from .task import Outcome, Status, Task, failure
from .worker import run_on_worker

WAIT_MINUTES = 5.0
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Cluster:
    address: str
    """The scheduler's address."""
    wait_minutes: float = WAIT_MINUTES
    """How long to go on without any worker."""


def run_on_cluster(tasks: Sequence[Task], cluster: Cluster, progress: Progress) -> Iterator[Outcome]:
    """Run tasks on a Dask cluster, and yield their outcomes as they come. A dead worker's task goes to another."""
    with cancellable(lambda: _connect(cluster.address), progress.still()) as client:
        no_workers_since = None
        waiting = {client.submit(run_on_worker, task, VERSION, pure=False): task for task in tasks}
        try:
            while waiting:
                progress(1 - len(waiting) / len(tasks))
                if client.status != "running":
                    raise UserError(
                        'The connection to the scheduler "{address}" was lost. Run again: finished work is kept.',
                        address=cluster.address,
                    )
                for future in [future for future in waiting if future.done()]:
                    yield _outcome(future, waiting.pop(future))
                if not waiting or client.scheduler_info().get("workers"):
                    no_workers_since = None
                elif no_workers_since is None:
                    no_workers_since = time.monotonic()
                    progress.warn(
                        "The scheduler has no workers. The run waits {minutes:# minute|# minutes} for one.",
                        minutes=cluster.wait_minutes,
                    )
                elif time.monotonic() - no_workers_since > 60 * cluster.wait_minutes:
                    raise UserError(
                        'The scheduler "{address}" has had no workers for {minutes:# minute|# minutes}. Start some, '
                        "and run again: finished work is kept.",
                        address=cluster.address,
                        minutes=cluster.wait_minutes,
                    )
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


def _outcome(future: Any, task: Task) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except UserError:
        raise  # The cluster is set up wrongly, for every task alike.
    except KilledWorker:
        cause = Message("Every worker that took it died, most likely for lack of memory. Raise their memory limit.")
        return Outcome(task.name, Status.FAILED, [cause])
    except Exception as error:
        return failure(task.name, error)
    return outcome
