"""The line above an item's pictures, and the words for what its fields hold."""

from __future__ import annotations

from collections.abc import Mapping

from ...algorithms.framework.wording import number, tr
from ...algorithms.geodata.labels.prodes_classes import CLASS_FIELDS
from ...algorithms.geodata.labels.verdicts import CAUSE_FIELD, CAUSES, verdict_of
from .items import Item
from .worklist import Worklist


def cause_labels() -> dict[str, str]:
    return dict(zip(CAUSES, (tr("Pasture"), tr("Crops"), tr("Mining"), tr("Road"), tr("Fire"), tr("Natural"))))


def title_of(item: Item, work: Worklist, labels: Mapping[str, str], day: str) -> str:
    """An item's title, given the verdicts' labels and its day. A point's gives away nothing that the map says."""
    if work.is_sample:
        parts = [tr("Point {position} of {count}", position=work.position + 1, count=len(work.items))]
    elif item.is_plot:
        parts = [tr("Plot {name}", name=item.text("plot")), item.text("reason")]
    else:
        unit = "ha" if work.layer.crs().isValid() else tr("pixels")
        parts = _of_case(item, unit) if item.is_case else _of_polygon(item, unit, day)
    verdict, cause = item.text(work.field), "" if work.is_sample else item.text(CAUSE_FIELD)
    given = labels.get(verdict) or labels.get(verdict_of(verdict), verdict)
    state = tr("Disputed: the note has both verdicts") if item.is_disputed else given and f"\N{CHECK MARK} {given}"
    parts += [state, cause and cause_labels().get(cause, cause)]
    return " \N{MIDDLE DOT} ".join(filter(None, parts))


def _of_case(item: Item, unit: str) -> list[str]:
    new, pending = item.number("new_ha"), item.number("pending_ha")
    return [
        tr("Case {number}", number=item.text("case_id")),
        *_standing(item),
        _area(item.number("area_ha"), unit),
        tr("{area} new", area=_area(new, unit)) if new else "",
        tr("{area} pending", area=_area(pending, unit)) if pending else "",
        item.text("interest"),
        tr("The verdict is for the new part only") if item.is_partly_judged else "",
    ]


def _standing(item: Item) -> list[str]:
    news = {"new": tr("New"), "confirmed": tr("Newly confirmed"), "grown": tr("Grown"), "same": tr("No news")}
    return [
        item.text("area_name"),
        news.get(item.text("news"), ""),
        tr("Provisional") if item.text("status") == "provisional" else "",
    ]


def _of_polygon(item: Item, unit: str, day: str) -> list[str]:
    confidence, alert = item.number("confidence"), item.text("alert_id")
    return [
        tr("Alert {number}", number=alert) if alert else tr("Polygon {number}", number=item.id),
        tr("Case {number}", number=item.text("case_id")) if item.text("case_id") else "",
        *_standing(item),
        next(filter(None, map(item.text, (*CLASS_FIELDS, "name"))), ""),
        str(item.year or day),
        _area(item.number("area_ha"), unit),
        "" if confidence is None else tr("confidence {value:.2f}", value=confidence),
    ]


def _area(value: float | None, unit: str) -> str:
    return "" if value is None else f"{number(value, ',.2f')} {unit}"
