"""Checking each plot of a list: was forest cleared in it after a cutoff?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ....core.base.arrays import Sliceable, constant, per_pixel
from ....core.base.calendar import day_number, prodes_year_of
from ....core.base.errors import UserError
from ....core.base.messages import Message, first_few
from ....core.base.progress import Progress
from ....core.plots.checking import Evidence, check_place, check_unwatched
from ....core.plots.events import Permit
from ....core.plots.settings import PlotSettings
from ....core.plots.sight import may_be_forest
from ....core.plots.tally import Tally
from ....core.plots.verdicts import INVALID, Finding, judge
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.labels.prodes import Prodes
from ...geodata.layers import Layer, PathLike, RasterLayer, VectorLayer
from ...geodata.output.tables import check_keeps_shapeless, write_table
from ...geodata.plots.overlays import read_overlays
from ...geodata.plots.permits import PermitRecord, read_permits
from ...geodata.plots.plot_list import PlotList, read_plots
from ...geodata.results.plot_layers import OUR_FIELDS, piece_layer, plot_layer
from ...geodata.results.plots import CheckedPlot, CheckedPlots, Place, measure_overlays, outline_pieces
from ...geodata.vector.measures import edges_on
from ...reports.plots import describe_plots, plots_summary
from ...reports.translation import render, tr
from ..inputs import Ancillary
from ..job import Job
from .plot_reviews import add_reviews, earlier_reviews
from .plot_watches import Watched, from_images, from_watch
from .sheet_files import Sheets, write_plot_sheets

CUTOFF = date(2020, 12, 31)
"""That of the EU's deforestation regulation."""


@dataclass(frozen=True)
class PlotInputs:
    plots: VectorLayer
    name_field: str = ""
    cutoff: date = CUTOFF
    permits: Sequence[Layer] = ()
    overlays: Sequence[Layer] = ()
    reviewed: Sequence[Layer] = ()


def check_plots(
    given: PlotInputs,
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    watch: PathLike | None,
    ancillary: Ancillary,
    settings: PlotSettings,
    job: Job,
    sheets: Sheets | None = None,
) -> CheckedPlots:
    """Judge each plot from images or from a kept watch. Writes OUTPUT, POLYGONS, REPORT and the `sheets`."""
    if bool(watch) == bool(layers or folder):
        raise UserError("Give either images or a watch folder: the plots are judged by one of the two.")
    if sheets:
        sheets.check()
    reading, checking, writing, printing = job.progress.split(1, 20, 2, 10 * bool(sheets))
    earlier_doubts = list(job.doubts)
    plots = read_plots(given.plots, given.name_field, reading)
    reviews = earlier_reviews(given.plots, given.reviewed, job)
    if watch:
        last_day, places = from_watch(watch, plots, given.cutoff, settings, job, checking)
    else:
        last_day, places = from_images(layers, folder, plots, given.cutoff, ancillary, settings, job, checking)
    if len(plots.valid) < len(plots.plots):
        check_keeps_shapeless(job.targets["OUTPUT"])
    permits = read_permits(given.permits, plots, checking.still())
    overlays = read_overlays(given.overlays, plots, [*OUR_FIELDS], checking.still())
    found, warned = {}, set()
    question = _Question(plots, given.cutoff, last_day, permits, ancillary.prodes, settings, earlier_doubts)
    for place in places:
        found.update({own.plot: own for own in question.answer(place)})
        job.warn_of(own for own in place.doubts if own.template not in warned)
        warned |= {own.template for own in place.doubts}
    for plot in (own for own in plots.plots if own not in found):
        unseen = judge(Tally(), plot.area, None, settings.min_area, settings)
        found[plot] = CheckedPlot(plot, Finding(INVALID) if plot.fault else unseen)
    for permit in permits:
        for plot in permit.plots:
            found[plot].permits.append(permit)
    every = [found[plot] for plot in plots.plots]
    has_prodes = any(own.has_prodes for own in every)
    checked = CheckedPlots(plots, every, given.cutoff, last_day, overlays, has_prodes)
    measure_overlays(checked, writing.still())
    add_reviews(checked, reviews, job)
    _write_outputs(checked, job, writing)
    if sheets:
        others = [given.plots, *ancillary.prodes, *given.permits, *given.overlays]
        write_plot_sheets(checked, others, ancillary, settings, sheets, job, printing)
    job.write_report(
        tr("Clearing in the plots"), given.plots.name, lambda page: describe_plots(page, checked, printing.still())
    )
    return checked


@dataclass(frozen=True)
class _Question:
    """What is asked of every place."""

    plots: PlotList
    cutoff: date
    last_day: date
    permits: Sequence[PermitRecord]
    prodes: Sequence[Layer]
    settings: PlotSettings
    doubts: Sequence[Message]
    """Those from before the check, as about images that could not be fetched."""

    def answer(self, place: Watched) -> list[CheckedPlot]:
        judging, tracing = place.progress.split(3, 1)
        record, site, crs = place.record, place.site, self.plots.layer.crs
        pixel_area, first_year = site.pixel_areas(), prodes_year_of(self.cutoff)
        shapes = list(
            zip(edges_on(site.grid, [own.shape for own in place.plots], crs), (own.area for own in place.plots))
        )
        prodes = Prodes(self.prodes, site, judging)
        for forest_map in prodes.forest_maps:
            forest_map.check_not_after(self.cutoff, judging)
        gone = prodes.gone_before(first_year)
        no_forest = constant(site.grid.shape, 0, bool) if gone is None else gone
        span = prodes.years_spanned(9999, prodes_year_of(self.last_day)) if prodes.maps_the_site else None
        last_year, doubts = span[1] if span else 0, [*self.doubts, *place.doubts]
        known = Place(site.grid, place.images, place.start, {}, doubts, last_year, prodes.maps_the_site)
        if record is None:
            findings = check_unwatched(shapes, no_forest, pixel_area, self.settings, judging)
            return [CheckedPlot(*own, known) for own in zip(place.plots, findings)]
        tells_fate = any(record.settings.kind_of(signal).tells_fate for signal in record.watch.baselines)
        known = replace(known, band_numbers=record.band_numbers, tells_fate=tells_fate)
        evidence = Evidence(
            record.watch,
            record.ledger,
            record.settings,
            day_number(place.start),
            day_number(self.last_day),
            permits=self._permits_on(place),
            renewed=place.renewed,
            gone=gone,
            left_out=_left_out(record, no_forest),
            prodes=(prodes.years_since(first_year), last_year) if prodes.maps_the_site else None,
        )
        findings, labels = check_place(shapes, evidence, pixel_area, day_number(self.cutoff), self.settings, judging)
        checked = [CheckedPlot(*own, known) for own in zip(place.plots, findings)]
        outline_pieces(checked, labels, site.grid, crs, tracing)
        return checked

    def _permits_on(self, place: Watched) -> list[Permit]:
        plots = set(place.plots)
        permits = [own for own in self.permits if own.can_excuse and not plots.isdisjoint(own.plots)]
        edges = edges_on(place.site.grid, [own.shape for own in permits], self.plots.layer.crs)
        return [Permit(one, day_number(own.first_day), day_number(own.last_day)) for one, own in zip(edges, permits)]


def _left_out(record: WatchRecord, no_forest: Sliceable) -> Sliceable | None:
    """What a watch leaves out, and may be forest all the same. It does not know whether PRODES or a mask did that."""
    if record.forest.left_out is None:
        return None
    maps = record.forest.left_out, may_be_forest(record.watch, record.settings), no_forest
    return per_pixel(lambda left_out, is_green, gone: left_out & is_green & np.logical_not(gone), *maps, dtype=bool)


def _write_outputs(checked: CheckedPlots, job: Job, progress: Progress) -> None:
    job.origin = checked.origin()
    job.progress.on_message(plots_summary(checked), False)
    if invalid := [own.plot.name for own in checked.plots if own.plot.fault]:
        job.progress.warn("These plots are invalid, and their rows say why: {names}.", names=first_few(invalid))
    if checked.source.valid and not any(own.place for own in checked.plots):
        job.progress.doubt(
            'No plot of "{layer}" lies on the images, so none was seen. Check their place and CRS.',
            layer=checked.source.layer.name,
        )
    for name, step in zip(("OUTPUT", "POLYGONS"), progress.steps(2)):
        if job.wants(name):
            columns, shapes = plot_layer(checked, render) if name == "OUTPUT" else piece_layer(checked)
            crs = checked.source.layer.crs
            write_table(job.targets[name], columns, enumerate(shapes), crs, progress=step, origin=job.origin)
