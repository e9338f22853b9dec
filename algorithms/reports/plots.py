"""The report of a check of plots: the count of each verdict, a map, and the plots that are not clear."""

from __future__ import annotations

import numpy as np

from ...core.base.messages import Message, joined
from ...core.base.progress import Progress
from ...core.plots.agreement import ONLY_IMAGES, ONLY_PRODES
from ...core.plots.verdicts import NO_CLEARING
from ..geodata.grid import Grid
from ..geodata.output import palettes
from ..geodata.results.plot_reasons import AGREEMENT_NAMES, REVIEW_NAMES, VERDICT_CLASSES, agreement_of, reason_of
from ..geodata.results.plots import CheckedPlot, CheckedPlots
from ..geodata.vector.measures import boxes_of, shared_ground, united
from ..geodata.vector.shapes import burn, rings_of
from .map_frame import framed
from .page import Page, legend_markup
from .pictures import class_colours
from .translation import number, number_column, render, tr

_MOST_ROWS, _MOST_OUTLINED, _MAP_PIXELS, _DOT = 200, 300, 900, 4


def plots_summary(checked: CheckedPlots) -> Message:
    counts = [
        Message("{layer}: {name}", layer=label, name=checked.counts[verdict])
        for verdict, (label, _) in VERDICT_CLASSES.items()
    ]
    return Message("Plots checked: {count:,}. {counts}.", count=len(checked.plots), counts=joined(counts))


def describe_plots(page: Page, checked: CheckedPlots, progress: Progress) -> None:
    page.finding(render(plots_summary(checked)))
    page.paragraph(
        tr(
            "Was forest cleared in each plot after {cutoff}? The images end on {last}.",
            cutoff=str(checked.cutoff),
            last=str(checked.last_day),
        )
        + " "
        + tr("This is evidence from satellite images, not a legal finding.")
    )
    shapes = [
        [own.plot.shape for own in checked.plots if own.finding.verdict == verdict and own.plot.shape]
        for verdict in VERDICT_CLASSES
    ]
    page.table_by_column(
        {
            tr("Verdict"): [render(label) for label, _ in VERDICT_CLASSES.values()],
            tr("Plots"): number_column([checked.counts[verdict] for verdict in VERDICT_CLASSES], ","),
            tr("Area (ha)"): number_column([checked.source.ruler.hectares(united(own)) for own in shapes], ",.2f"),
        }
    )
    page.paragraph(
        tr(
            "In all, {cleared:,.2f} ha were cleared, {permitted:,.2f} ha of them under a permit, and "
            "{doubtful:,.2f} ha more are in doubt. Ground that plots share counts once.",
            cleared=checked.cleared_area,
            permitted=checked.permitted_area,
            doubtful=checked.area_of(lambda piece: not piece.is_cleared),
        )
    )
    ranks = list(VERDICT_CLASSES)
    plots = sorted(checked.plots, key=lambda own: (ranks.index(own.finding.verdict), -own.finding.cleared_area))
    _add_map(page, plots, checked.source.layer.crs, progress)
    _add_unclear(page, checked, [own for own in plots if own.finding.verdict != NO_CLEARING])
    _add_overlays(page, checked)
    _add_prodes(page, checked, plots)


def _add_map(page: Page, plots: list[CheckedPlot], crs: str, progress: Progress) -> None:
    """The worst verdict lies on top. A plot too small to be seen is a dot."""
    if not (shown := [own for own in reversed(plots) if own.place] or [own for own in plots if own.plot.shape]):
        return
    boxes = boxes_of(own.plot.shape for own in shown)
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    side = (high - low).max() * 1.1 / _MAP_PIXELS
    columns, rows = np.maximum((high - low) / side + 0.1 * _MAP_PIXELS, _MAP_PIXELS / 3).astype(int).tolist()
    x, y = (low + high) / 2
    grid = Grid((rows, columns), (x - columns * side / 2, side, 0, y + rows * side / 2, 0, -side), crs)
    codes = {verdict: code for code, verdict in enumerate(VERDICT_CLASSES, 1)}
    is_tiny = ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) < 2 * _DOT * side) & (len(shown) <= _MOST_OUTLINED)
    shapes = [
        own.plot.shape.Centroid().Buffer(_DOT * side, 4) if tiny else own.plot.shape
        for own, tiny in zip(shown, is_tiny)
    ]
    verdicts = burn(zip(shapes, (codes[own.finding.verdict] for own in shown)), grid, progress=progress)[...]
    rings = [ring for shape in shapes if len(shown) <= _MOST_OUTLINED for ring in rings_of(shape)]
    colours = {codes[verdict]: colour for verdict, (_, colour) in VERDICT_CLASSES.items()}
    lines = [("", np.column_stack(grid.to_pixels(*ring.T))) for ring in rings]
    picture = framed(grid, [class_colours(verdicts, colours, palettes.CLEAR)], 760, lines)
    legend = legend_markup((render(label), colour) for label, colour in VERDICT_CLASSES.values())
    page.figures([(tr("The plots by verdict"), picture + legend)], wide=True)


def _add_unclear(page: Page, checked: CheckedPlots, plots: list[CheckedPlot]) -> None:
    if not (listed := plots[:_MOST_ROWS]):
        return
    page.heading(tr("Plots that are not clear"))
    reviews = [render(REVIEW_NAMES[own.review.verdict]) if own.review.verdict else "" for own in listed]
    columns = {
        tr("Plot"): [own.plot.name for own in listed],
        tr("Verdict"): [render(VERDICT_CLASSES[own.finding.verdict][0]) for own in listed],
        **({tr("Reviewer's verdict"): reviews} if any(reviews) else {}),
        tr("Reason"): [render(reason_of(own, checked.cutoff)) for own in listed],
    }
    page.table_by_column(columns, words=True)
    if len(plots) > len(listed):
        page.paragraph(tr("Plots that only the layer lists: {count:,}.", count=len(plots) - len(listed)))


def _add_overlays(page: Page, checked: CheckedPlots) -> None:
    if not checked.overlays:
        return
    page.heading(tr("Overlaps"))
    rows = []
    for overlay in checked.overlays:
        pairs = (
            (shape, overlap.shape)
            for own in checked.plots
            for overlap in overlay.overlaps.get(own.plot, ())
            for shape in own.cleared_shapes
        )
        cleared = united([shared for one, other in pairs if other and (shared := shared_ground(one, other))])
        rows.append((overlay.layer.name, len(overlay.overlaps), number(checked.source.ruler.hectares(cleared), ",.2f")))
    page.table([tr("Layer"), tr("Plots"), tr("Clearing in it (ha)")], rows)


def _add_prodes(page: Page, checked: CheckedPlots, plots: list[CheckedPlot]) -> None:
    if not checked.has_prodes:
        return
    page.heading(tr("PRODES and the images"))
    differing = [own for own in plots if agreement_of(own.finding) != "agrees"]
    page.paragraph(
        tr("Plots on which they disagree: {count:,}.", count=len(differing))
        + " "
        + tr("PRODES maps whole years from August, and no patch under 6.25 ha, so some differences are to be expected.")
    )
    if listed := differing[:_MOST_ROWS]:
        page.table_by_column(
            {
                tr("Plot"): [own.plot.name for own in listed],
                "PRODES": [render(AGREEMENT_NAMES[agreement_of(own.finding)]) for own in listed],
                tr("Only in PRODES (ha)"): number_column(
                    (own.finding.agreement[ONLY_PRODES] for own in listed), ",.2f"
                ),
                tr("Only in the images (ha)"): number_column(
                    (own.finding.agreement[ONLY_IMAGES] for own in listed), ",.2f"
                ),
            }
        )
