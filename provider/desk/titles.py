"""The line above an item's pictures, and the words for what its fields hold."""

from __future__ import annotations

from collections.abc import Mapping

from ...algorithms.framework.wording import number, tr
from ...algorithms.geodata.labels.verdicts import CAUSE_FIELD, CAUSES, verdict_of
from .items import Item
from .worklist import Worklist


def cause_labels() -> dict[str, str]:
    return dict(zip(CAUSES, (tr("Pasture"), tr("Crops"), tr("Mining"), tr("Road"), tr("Fire"), tr("Natural"))))


def title_of(item: Item, work: Worklist, labels: Mapping[str, str]) -> str:
    """`labels` are the verdicts' labels. For a sample point, the title gives away nothing that the map says."""
    if work.is_sample:
        parts = [tr("Point {position} of {count}", position=work.position + 1, count=len(work.items))]
    else:
        parts = _of_polygon(item, "ha" if work.layer.crs().isValid() else tr("pixels"))
    verdict, cause = item.text(work.field), "" if work.is_sample else item.text(CAUSE_FIELD)
    given = labels.get(verdict) or labels.get(verdict_of(verdict), verdict)
    parts += [given and f"\N{CHECK MARK} {given}", cause and cause_labels().get(cause, cause)]
    return " \N{MIDDLE DOT} ".join(filter(None, parts))


def _of_polygon(item: Item, unit: str) -> list[str]:
    confidence, alert = item.number("confidence"), item.text("alert_id")
    return [
        tr("Alert {number}", number=alert) if alert else tr("Polygon {number}", number=item.id),
        item.text("area_name"),
        tr("Provisional") if item.text("status") == "provisional" else "",
        str(item.year or ""),
        _area(item.number("area_ha"), unit),
        "" if confidence is None else tr("confidence {value:.2f}", value=confidence),
    ]


def _area(value: float | None, unit: str) -> str:
    return "" if value is None else f"{number(value, ',.2f')} {unit}"
