"""What the pixel workflows do before and after their own method."""

from __future__ import annotations

from collections.abc import Callable

from ....core.base.arrays import Sliceable
from ....core.base.progress import Progress
from ....core.regions.patches import drop_small_patches
from ...framework import styles
from ...framework.run import Run
from ...framework.wording import render
from ...geodata.reading.scenes import Images
from ...geodata.recognition.image import Reading
from ...geodata.writing import raster_specs
from ...geodata.writing.polygons import change_polygons
from ...reports.change import add_pictures
from ...reports.page import Page
from .registration import warn_if_misregistered


def open_pair(run: Run, how: Reading = Reading()) -> Images:
    images = run.images("BEFORE", "AFTER", how=how)
    warn_if_misregistered(images.scenes[0], images.scenes[1], run.progress)
    return images


def write_change(
    run: Run,
    images: Images,
    change: Sliceable,
    membership: Sliceable | None,
    describe: Callable[[Page, Progress], None],
    progress: Progress,
) -> None:
    """The map, its membership, its polygons and area, and a report that `describe` completes."""
    measuring, writing, grading, tracing, picturing, describing = progress.split(2, 1, 1, 2, 2, 1)
    grid, areas = images.site.grid, images.site.pixel_areas(progress)
    change = drop_small_patches(change, areas, run.real("MIN_AREA"), measuring.still())
    polygons = change_polygons(change, grid, areas, membership, images.facts[-1].year, progress=measuring)
    run.report_area(polygons)
    run.write_raster("OUTPUT", change, grid, raster_specs.CHANGE, writing)
    if membership is not None:
        run.write_raster("MEMBERSHIP", membership, grid, raster_specs.MEMBERSHIP, grading, styles.ramp())
    run.write_polygons("POLYGONS", polygons, tracing)

    def fill(page: Page) -> None:
        page.paragraph(render(polygons.summary()), "lead")
        add_pictures(page, images.scenes, change, picturing)
        describe(page, describing)

    run.write_report(fill)
