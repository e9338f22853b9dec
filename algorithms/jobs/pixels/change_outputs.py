"""What the pixel methods do before and after their own part."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ....core.base.arrays import Sliceable
from ....core.base.progress import Progress
from ....core.change.maps import from_membership
from ....core.forest.coverage import coverage_of_pair
from ....core.regions.patches import drop_small_patches
from ...geodata.grid import Grid
from ...geodata.imagery.cloud_screen import passing_cloud_shares
from ...geodata.imagery.facts import Content
from ...geodata.imagery.origin import Origin
from ...geodata.imagery.series import Series
from ...geodata.labels.result_maps import unseen_in
from ...geodata.output import raster_specs
from ...geodata.output.polygons import change_polygons
from ...reports.change import add_change_found, add_pictures
from ...reports.maps import BaseMap
from ...reports.page import Page
from ...reports.translation import tr
from ..inputs import ImageInputs
from ..job import Job
from ..prepare.registration import warn_if_misregistered

_MUCH_CLOUD = 0.02


def open_pair(inputs: ImageInputs, job: Job, content: Content = Content.REFLECTANCE) -> Series:
    """Open a pair. Much unmasked cloud is left out of reflectance, and only named where any change is sought."""
    images = inputs.open(job, content)
    job.origin = Origin.of_pair(images)
    shares = passing_cloud_shares(images.scenes, images.facts, content, job.progress.still())
    if max(shares) >= _MUCH_CLOUD and content is not Content.REFLECTANCE:
        job.progress.doubt(
            '{share:.0%} of "{layer}" looks like unmasked cloud, which hides the ground and is mapped as change. Set '
            'it to nodata, as "Import scene" does, or give it as the mask.',
            share=max(shares),
            layer=images.scenes[shares.index(max(shares))].name,
        )
        return images
    if max(shares) >= _MUCH_CLOUD:
        images = replace(images, scenes=images.without_bright_clouds(job.progress.still()))
    warn_if_misregistered(images.scenes[0], images.scenes[1], job.progress)
    return images


def write_change(
    job: Job,
    images: Series,
    change: Sliceable,
    membership: Sliceable | None,
    min_area: float,
    describe: Callable[[Page, BaseMap, Progress], None],
    progress: Progress,
    is_burn: bool = False,
) -> float:
    """Write a change map as OUTPUT, MEMBERSHIP, POLYGONS and REPORT, and return its hectares.

    `describe` adds the method's own sections to the report.
    """
    measuring, writing, grading, tracing, picturing, describing = progress.split(2, 1, 1, 2, 2, 1)
    grid, areas, year = images.site.grid, images.site.pixel_areas(progress), images.facts[-1].year
    change = drop_small_patches(change, areas, min_area, measuring.still())
    polygons = change_polygons(change, grid, areas, membership, year, progress=measuring)
    coverage = coverage_of_pair(change, images.scenes, images.left_out, areas, measuring.still())
    job.note_seen(coverage.seen)
    job.attach(unseen_in(), coverage.unseen)
    progress.on_message(polygons.summary(), False)
    job.write_raster("OUTPUT", change, grid, raster_specs.change(year), writing)
    if membership is not None:
        job.write_raster("MEMBERSHIP", membership, grid, raster_specs.MEMBERSHIP, grading)
    job.write_polygons("POLYGONS", polygons, tracing)

    def fill(page: Page) -> None:
        add_change_found(page, polygons, is_burn)
        _, base_map = add_pictures(page, grid, images.scenes, change, coverage.unseen, year, picturing)
        describe(page, base_map, describing)

    job.write_report(tr("Burned area") if is_burn else tr("Land change"), images.site, fill)
    return polygons.area


def write_membership(job: Job, membership: Sliceable, grid: Grid, progress: Progress) -> None:
    """Write a membership as OUTPUT, and the pixels where it is above 0.5 as CHANGE."""
    writing, classifying = progress.split(1, 1)
    job.write_raster("OUTPUT", membership, grid, raster_specs.MEMBERSHIP, writing)
    job.write_raster("CHANGE", from_membership(membership), grid, raster_specs.CHANGE, classifying)
