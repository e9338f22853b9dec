"""The clearing between two images."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.base.arrays import NOT_ANALYSED, Array, per_pixel
from ....core.base.calendar import period_text
from ....core.deforestation.ground import account_for_ground
from ....core.deforestation.pair import Settings, map_pair
from ....core.deforestation.series import NO_YEAR
from ...geodata.formats.rule_file import read_rule, rule_text
from ...geodata.imagery.origin import Origin
from ...geodata.labels.dated_loss import Beginning
from ...geodata.labels.forest import standing_forest, year_to_map
from ...geodata.labels.judged_references import reference_to_learn_from
from ...geodata.labels.prodes import Prodes
from ...geodata.labels.result_maps import unseen_in
from ...geodata.layers import RasterLayer
from ...geodata.output import raster_specs
from ...geodata.output.polygons import change_polygons
from ...geodata.results.clearing import MappedPair
from ...reports.deforestation import describe_pair
from ...reports.translation import tr
from ..inputs import Ancillary
from ..job import Job
from .preparation import fitted_settings, guide_for, open_clear_images


def map_deforestation(
    before: RasterLayer, after: RasterLayer, year: int | None, ancillary: Ancillary, settings: Settings, job: Job
) -> MappedPair:
    """Map the clearing between two images. Writes OUTPUT, POLYGONS, RULE_OUTPUT and REPORT.

    Without `year`, the later image's date gives it.
    """
    progress, writing, tracing, reporting = job.progress.split(30, 1, 2, 4 if job.wants("REPORT") else 0)
    opening, mapping, outlining, accounting = progress.split(3, 30, 2, 3)
    rule = read_rule(ancillary.rule) if ancillary.rule else None
    images, clear = open_clear_images([before, after], ancillary, job, opening)
    site = images.site
    first, second = (facts.year for facts in images.facts)
    if first and second and first > second:
        progress.warn(
            '"{layer}" seems to be later than "{other}". Check that they are not swapped.',
            layer=before.name,
            other=after.name,
        )
    year = year_to_map(year, images.facts[1], bool(ancillary.prodes), progress)
    job.origin = Origin.of_pair(images)
    if year:
        job.origin = replace(job.origin, period=period_text([min((first or year) + 1, year), year]), years=[year])
    prodes = Prodes(ancillary.prodes, site, opening)
    beginning = Beginning.of_pair(images.acquisitions[0], year)
    forest = standing_forest(prodes, ancillary.mask, year, beginning, clear[0], site, opening.still())
    clouds = prodes.clouds(year) if year else None
    visible_forest = forest.without(clouds)
    reference = reference_to_learn_from(ancillary.reference, site, year, ancillary.reference_area, opening)
    pixel_area = site.pixel_areas(progress)

    earlier, later = (scene.without(visible_forest.left_out) for scene in clear)
    guide = guide_for(rule, reference, settings, progress)
    settings = fitted_settings(settings, forest, images, progress)
    result = map_pair(earlier, later, pixel_area, settings, guide, mapping, visible_forest)
    polygons = change_polygons(result.change, site.grid, pixel_area, result.confidence, year, progress=outlining)
    cleared = per_pixel(_as_loss_year, result.change, dtype=np.uint16)
    views = {0: clear[0], 1: clear[1].without(clouds)}
    coverage = account_for_ground(views, cleared, forest, pixel_area, settings.forest, accounting)
    mapped = MappedPair(site, images.scenes, pixel_area, prodes, reference, polygons, coverage, year, result)

    job.note_seen(coverage[0].seen)
    job.attach(unseen_in(), coverage[0].unseen)
    job.warn_of(result.doubts)
    progress.on_message(polygons.summary(), False)
    job.write_raster("OUTPUT", result.change, site.grid, raster_specs.change(year), writing)
    job.write_polygons("POLYGONS", polygons, tracing)
    job.write_text("RULE_OUTPUT", rule_text(result.rule))
    job.write_report(
        tr("Forest clearing"),
        site,
        lambda page: describe_pair(page, mapped, job.period("OUTPUT") if year else "", reporting),
    )
    return mapped


def _as_loss_year(change: Array) -> Array:
    """A change map as the map of a series whose one year is 1."""
    return np.where(change == NOT_ANALYSED, np.uint16(NO_YEAR), change)
