"""One polygon or point of the desk, and what its fields say."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qgis.core import QgsGeometry

from ...algorithms.geodata.labels.verdicts import DISPUTED_FIELD, PENDING_FIELD
from ...algorithms.geodata.plots.reviews import is_result
from ...algorithms.geodata.text import class_name
from ...core.base.conventions import FIRST_YEAR, LAST_YEAR, SHAPEFILE_LETTERS
from ...core.plots.verdicts import UNCERTAIN

"""A shapefile keeps this many letters of a field's name."""
_FIXED_FIELDS = ("point", "plot", "area_name", "case_id", "alert_id", "pixels", "area_ha", "confidence")
_ROUNDING_HA = 0.005


@dataclass(eq=False)
class Item:
    """One polygon or point to judge."""

    id: int
    values: dict[str, Any]
    """The feature's values, by lower-case field name."""
    shape: QgsGeometry | None = None

    @cached_property
    def fixed_values(self) -> tuple[str, ...]:
        """Values that the desk never changes, and that tell one item from most others."""
        return tuple(map(self.text, _FIXED_FIELDS))

    @property
    def year(self) -> int | None:
        year = self.number("year")
        return int(year) if year and FIRST_YEAR <= year <= LAST_YEAR else None

    @property
    def is_case(self) -> bool:
        return bool(self.text("case_id")) and not self.text("alert_id")

    @property
    def is_plot(self) -> bool:
        return is_result(list(self.values))

    @property
    def is_singled_out(self) -> bool:
        """Whether the desk's switch keeps it: an uncertain plot, or anything else that has news."""
        return self.text("verdict") == UNCERTAIN if self.is_plot else self.text("news") != "same"

    @property
    def is_disputed(self) -> bool:
        """Whether colleagues gave different verdicts, so that it needs another."""
        return self.value(DISPUTED_FIELD) in (1, "1")

    @property
    def is_partly_judged(self) -> bool:
        """Whether this is a case that has grown since its verdict, so that the next is for its new part alone."""
        pending, area = self.number(PENDING_FIELD) or 0, self.number("area_ha") or 0
        return self.is_case and not self.is_disputed and 0 < pending < area - _ROUNDING_HA

    def key_of(self, field: str) -> str:
        """The name under which `values` hold a field: its own, or what a shapefile left of it."""
        cut = field[:SHAPEFILE_LETTERS]
        return cut if cut in self.values and field not in self.values else field

    def value(self, field: str) -> Any:
        return self.values.get(self.key_of(field))

    def text(self, field: str) -> str:
        return class_name(self.value(field))

    def number(self, field: str) -> float | None:
        try:
            return float(self.text(field))
        except ValueError:
            return None
