"""Opening a batch's folder, and running its tasks here or on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ....core.base.progress import Progress
from ...geodata.formats.batch_folder import BatchFolder
from ..job import Job, Kind
from .cluster import Cluster, run_on_cluster
from .task import Outcome, Task, attempt


def open_batch(folder: BatchFolder, outputs: Sequence[tuple[str, str, Kind]], job: Job) -> None:
    """Hold the folder for the job, and reserve in it each output that the caller has not sent elsewhere."""
    job.hold(folder).claim(file for _, file, _ in outputs)
    for name, file, kind in outputs:
        if not job.wants(name):
            job.reserve(name, folder.path / file, kind)


def run_tasks(
    tasks: Sequence[Task], cluster: Cluster | None, log: Callable[[Outcome, Progress], None], progress: Progress
) -> list[Outcome]:
    """Run tasks here or on a cluster. Outcomes are logged as they come, and returned in the tasks' order."""
    here = map(attempt, tasks, progress.steps(len(tasks)))
    by_name = {}
    for outcome in run_on_cluster(tasks, cluster, progress) if cluster else here:
        by_name[outcome.name] = outcome
        log(outcome, progress)
    return [by_name[task.name] for task in tasks]
