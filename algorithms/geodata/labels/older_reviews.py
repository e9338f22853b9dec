"""Which of a map's change came after a reviewed layer was made, so that its reviewer cannot have deleted it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.calendar import day_number
from ....core.base.progress import Progress
from ....core.deforestation.series import NO_YEAR
from ..imagery.origin import Origin, Timing, read_origin
from ..layers import Feature, VectorLayer
from ..text import class_name
from ..vector.shapes import burn
from ..written_dates import day_in
from .result_maps import CONFIRMED_ON, ResultMap


def change_after(
    layer: VectorLayer, features: Sequence[Feature], result: ResultMap, progress: Progress
) -> Sliceable | None:
    """The boolean map of the change that may be newer than the layer. None if the map is no newer."""
    if not (result.origin and result.is_series):
        return None
    origin = read_origin(layer.stored_at) if layer.stored_at else None
    origin = origin if origin and origin.timing is result.origin.timing and origin.images else None
    if result.origin.timing is Timing.DATES:
        until, later = _alerts_after(origin, features, result, result.origin)
    else:
        until, later = _years_after(origin, features, result)
    if later is not None:
        progress.note(
            '"{layer}" reaches only to {time}. The change that "{map}" has found since then stays, without a verdict.',
            layer=layer.name,
            time=until,
            map=result.site.name,
        )
    return later


def _alerts_after(
    origin: Origin | None, features: Sequence[Feature], result: ResultMap, own: Origin
) -> tuple[str, Sliceable | None]:
    """A layer's last day, by its record or else by its alerts, and the alerts that were confirmed after it."""
    written = (class_name(values.get(field)) for _, values in features for field in ("first_seen", "confirmed"))
    days = [image.day for image in origin.images] if origin else list(map(day_in, written))
    until, last = (max(filter(None, each), default=date.min) for each in (days, [image.day for image in own.images]))
    if until == date.min or until > last or (until == last and not (origin and len(origin.images) < len(own.images))):
        return "", None
    if (confirmed := result.attached(CONFIRMED_ON)) is None:
        # This map does not say when its alerts were confirmed, so any that the layer lacks may be newer.
        drawn = burn(((shape, 1) for shape, _ in features), result.site.grid)
        return str(until), per_pixel(np.logical_not, drawn, dtype=bool)
    first_later = min(day_number(until) + 1, day_number(last))
    return str(until), per_pixel(lambda day: day >= first_later, confirmed, dtype=bool)


def _years_after(origin: Origin | None, features: Sequence[Feature], result: ResultMap) -> tuple[str, Sliceable | None]:
    written = (class_name(values.get("year")) for _, values in features)
    until = max(origin.years if origin else [int(year) for year in written if year.isdecimal()], default=0)
    if not 0 < until < max(result.years, default=0):
        return "", None
    return str(until), per_pixel(
        lambda years: np.asarray((years > until) & (years != NO_YEAR)), result.values, dtype=bool
    )
