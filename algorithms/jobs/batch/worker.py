"""What a cluster's worker does with a task."""

from __future__ import annotations

from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.resources import RESOURCES
from ....core.base.version import VERSION
from .task import Outcome, Task, attempt, unseen_folder

_USABLE_SHARE = 0.7
"""The share of a worker's memory limit to use. Dask pauses a worker at 0.8, and kills it at 0.95."""
_IDLE_MIB = 300
"""The memory that Python takes with Dask, GDAL and the compiled kernels."""
_GDAL_CACHE_SHARE = 0.1
_SMALLEST_BUDGET_MIB = 128


def run_on_worker(task: Task, version: str) -> Outcome:
    from distributed import get_worker

    if version != VERSION:
        raise UserError(
            "A worker has Clareira {found}, not {wanted}. Install the same version everywhere.",
            found=VERSION,
            wanted=version,
        )
    if not task.batch_path.is_dir():
        raise unseen_folder(task.batch_path)
    worker = get_worker()
    if limit := worker.memory_manager.memory_limit:
        _keep_within(limit, worker.state.nthreads)
    return attempt(task)


def _keep_within(limit_bytes: int, tasks_at_once: int) -> None:
    """Lower GDAL's cache and the memory budget to fit a worker's limit. Lower settings by its owner are kept."""
    gdal.SetCacheMax(min(gdal.GetCacheMax(), int(limit_bytes * _GDAL_CACHE_SHARE)))
    free_mib = (limit_bytes * _USABLE_SHARE - gdal.GetCacheMax()) / 2**20 - _IDLE_MIB
    RESOURCES.memory_mib = min(RESOURCES.memory_mib, max(_SMALLEST_BUDGET_MIB, int(free_mib / tasks_at_once)))
