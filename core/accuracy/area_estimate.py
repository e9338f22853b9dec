"""A stratified estimate with its class names, and what can be said of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.messages import Message
from .stratified import Estimates, unseen_area


@dataclass(frozen=True)
class AreaEstimate:
    """Olofsson et al.'s estimates for named classes. `counts` has map classes in rows; areas are in the map's unit."""

    names: list[str]
    codes: list[int | None]
    mapped_areas: Array
    counts: Array
    estimates: Estimates

    def table(self) -> dict[str, Any]:
        """One row a class: its samples, its areas as mapped and as estimated, and its accuracies with margins."""
        (area, margin), users, producers = (
            self.estimates.areas,
            self.estimates.users_accuracy,
            self.estimates.producers_accuracy,
        )
        accuracies = {
            "user_acc": users.value,
            "user_ci": users.margin,
            "prod_acc": producers.value,
            "prod_ci": producers.margin,
        }
        sizes = {"samples": self.counts.sum(axis=1), "mapped_ha": self.mapped_areas}
        return {"class": self.names, "code": self.codes, **sizes, "area_ha": area, "margin_ha": margin, **accuracies}

    def caveat(self, confidence: float, unit: str) -> Message | None:
        """Names the classes whose margin leaves out what may have been missed in the largest stratum."""
        largest = int(self.mapped_areas.argmax())
        points = int(self.counts[largest].sum())
        unseen = unseen_area(self.mapped_areas[largest], points, confidence)
        doubtful = (self.counts[largest] == 0) & (self.estimates.areas.margin < unseen)
        if not doubtful.any():
            return None
        return Message(
            'None of the {points} points in "{stratum}" turned out to be {classes}, so the margins leave out what the '
            "map missed there. That may be up to {area:,.0f} {unit}. Label more points to narrow it.",
            points=points,
            stratum=self.names[largest],
            classes=", ".join(np.array(self.names)[doubtful]),
            area=unseen,
            unit=unit,
        )

    def summary(self, unit: str) -> Message:
        """The `headline` as a sentence."""
        return stated(Message("All change") if self.codes[0] == 0 else self.names[0], *self.headline(), unit)

    def headline(self) -> tuple[float, float]:
        """The area and margin of all change, which is all but class 0; or, without a class 0, of the first class."""
        areas, margins = self.estimates.areas
        return float(areas.sum() - areas[0] if self.codes[0] == 0 else areas[0]), float(margins[0])


def stated(name: str | Message, area: float, margin: float, unit: str) -> Message:
    """An area with its margin, both in `unit`, as a sentence."""
    return Message("{name}: {area:,.1f} ± {margin:,.1f} {unit}.", name=name, area=area, margin=margin, unit=unit)
