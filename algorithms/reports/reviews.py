"""The report of a review."""

from __future__ import annotations

from ...core.base.progress import Progress
from ...core.change.review import ReviewEffect
from ..geodata.labels.result_maps import SOME_YEAR
from ..geodata.labels.reviews import Review
from ..geodata.output import palettes
from .change import area_text, area_unit, change_legend, years_legend
from .maps import BaseMap, Legend
from .page import Page
from .translation import number, tr


def describe_review(page: Page, base_map: BaseMap, review: Review, progress: Progress) -> None:
    table = review.table()
    total = {name: sum(values) for name, values in table.items() if name != "year"}
    page.finding(
        tr(
            "After the review the map has {area} of change, where it had {mapped}.",
            area=area_text(total["area_ha"], base_map.grid),
            mapped=area_text(total["mapped_ha"], base_map.grid),
        )
    )
    page.heading(tr("What the review changed ({unit})", unit=area_unit(base_map.grid)))
    lines = (
        ("mapped_ha", tr("As mapped"), 0),
        ("reject_ha", tr("Rejected"), -1),
        ("deleted_ha", tr("Deleted"), -1),
        ("trimmed_ha", tr("Trimmed"), -1),
        ("to_year_ha", tr("Moved to another year"), -1),
        ("of_year_ha", tr("Moved from another year"), 1),
        ("grown_ha", tr("Extended"), 1),
        ("added_ha", tr("Newly drawn"), 1),
        ("area_ha", tr("After the review"), 0),
        ("pending_ha", tr("Of that, without a verdict"), 0),
        ("unsure_ha", tr('Of that, marked "can\'t tell"'), 0),
    )
    has_total = len(review.years) != 1
    rows = [
        (label, *(_signed(area, sign) for area in [*table[name], *[total[name]] * has_total]))
        for name, label, sign in lines
    ]
    page.table(["", *(str(year or tr("Area")) for year in table["year"]), *[tr("Total")] * has_total], rows)
    year = review.years[-1] if review.years and review.years[-1] != SOME_YEAR else None
    legend = years_legend(review.years) if review.is_series else change_legend(year)
    page.figures([(tr("Reviewed map"), base_map.classes(review.values, legend, progress, wide=True))], wide=True)
    effects = base_map.classes(review.revision.effects, _effects_legend(), progress, wide=True)
    page.figures([(tr("Changes by the review"), effects)], wide=True)


def _signed(area: float, sign: int) -> str:
    return number(sign * area, "+,.2f") if sign and area else number(area, ",.2f")


def _effects_legend() -> Legend:
    kinds = (
        (tr("Accepted"), (30, 30, 30, 255), (ReviewEffect.ACCEPTED,)),
        (tr("Without a verdict"), (255, 255, 255, 255), (ReviewEffect.UNCHECKED, ReviewEffect.UNLISTED)),
        (tr("Can't tell"), palettes.YELLOW, (ReviewEffect.UNSURE,)),
        (tr("Taken away"), palettes.VERMILION, (ReviewEffect.REJECTED, ReviewEffect.DELETED, ReviewEffect.TRIMMED)),
        (tr("Drawn in"), palettes.BLUE, (ReviewEffect.EXTENDED, ReviewEffect.ADDED)),
        (tr("Re-dated"), palettes.PURPLE, (ReviewEffect.REDATED,)),
        ("", palettes.CLEAR, (0, ReviewEffect.UNDATED)),
    )
    return {int(effect): (label, colour) for label, colour, effects in kinds for effect in effects}
