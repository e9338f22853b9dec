"""The forest's states year by year, with the area in each and between them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from ....core.alerts.fate import CLEARED_STATES
from ....core.alerts.forest_states import STATES
from ....core.base.arrays import Array, Sliceable
from ....core.base.calendar import period_text, prodes_years_between
from ....core.forest.coverage import Coverage
from ..formats.watch_record import WatchRecord
from ..imagery.origin import Origin, Timing


@dataclass(frozen=True)
class ForestHistory:
    record: WatchRecord
    end: date
    states: Sliceable
    """An image with a band for each of the `years`: the state on its last day, or at the `end`."""
    moves: Array
    """The `(years, states, states)` areas by the state in that year and in the one before, in the order of `STATES`."""
    too_early: Array
    """The `(years, states)` areas of which it is too early to tell whether they were cleared or degraded."""
    provisional_area: float
    coverage: Coverage

    @property
    def years(self) -> list[int]:
        return prodes_years_between(self.record.start, self.end)

    @property
    def areas(self) -> Array:
        """The `(years, states)` areas."""
        return np.asarray(self.moves.sum(axis=2))

    @property
    def tells_fate(self) -> bool:
        """Whether any signal could tell degradation and regrowth from clearing."""
        return any(self.record.settings.kind_of(signal).tells_fate for signal in self.record.watch.followed)

    def area_at_end(self, *states: int) -> float:
        return float(self.areas[-1, np.isin(list(STATES), states)].sum())

    @property
    def cleared_area(self) -> float:
        return self.area_at_end(*CLEARED_STATES)

    def origin(self) -> Origin:
        record, period = self.record, period_text([self.record.start, self.end])
        return Origin(Timing.DATES, record.images, period, self.years, record.band_numbers, record.start.isoformat())

    def table(self) -> dict[str, Array]:
        """A row for each year and state. A year's rows add up to the grid, and a row's `from_` columns to its area."""
        names = list(STATES.values())
        return {
            "year": np.repeat(self.years, len(names)),
            "code": np.tile(list(STATES), len(self.years)),
            "state": np.tile(names, len(self.years)),
            "area_ha": self.areas.ravel(),
            "too_early_ha": self.too_early.ravel(),
            **{f"from_{name}_ha": self.moves[:, :, before].ravel() for before, name in enumerate(names)},
        }
