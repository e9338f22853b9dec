"""One watched area that stands for many in a batch."""

from dataclasses import replace

from clareira.algorithms.geodata.grid import spatial_reference
from clareira.algorithms.jobs.batch import monitor_watches


def crs_of_copy(number):
    """In it the same coordinates lie elsewhere: in rows of ten areas, which overlap by a tenth."""
    meridian, northing = -72 + 1.9 * (number % 10), 10_000_000 - 210_000 * (number // 10)
    return spatial_reference(f"+proj=tmerc +lon_0={meridian} +x_0=500000 +y_0={northing} +ellps=GRS80").ExportToWkt()


def take_copies(folder, count):
    """Have the batch take the copies in a folder for its areas."""
    run_tasks = monitor_watches.run_tasks

    def copy(outcome, number):
        area, grid = outcome.result, replace(outcome.result.grid, crs=crs_of_copy(number))
        layers = {name: f"{folder}/{name}{number}.gpkg" for name in ("alerts", "cases")}
        result = replace(area, grid=grid, base_map=replace(area.base_map, grid=grid), **layers)
        return replace(outcome, name=f"scene {number}", result=result)

    monitor_watches.run_tasks = lambda *arguments: [
        copy(outcome, number) for outcome in run_tasks(*arguments) for number in range(count)
    ]
