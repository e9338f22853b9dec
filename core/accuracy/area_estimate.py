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
    unsure: Array
    """The points whose true class could not be told, by map class. They are not in `counts`."""

    def table(self) -> dict[str, Any]:
        """A table with a row for each class: its samples, its mapped and estimated areas, and its accuracies.

        A margin that cannot be estimated is NaN.
        """
        users, producers = self.estimates.users_accuracy, self.estimates.producers_accuracy
        low, high = self.unsure_range()
        return {
            "class": self.names,
            "code": self.codes,
            "samples": self.counts.sum(axis=1),
            "mapped_ha": self.mapped_areas,
            "area_ha": self.estimates.areas.value,
            "margin_ha": estimable(self.estimates.areas.margin),
            "user_acc": users.value,
            "user_ci": estimable(users.margin),
            "prod_acc": producers.value,
            "prod_ci": estimable(producers.margin),
            "unsure": self.unsure,
            "low_ha": low,
            "high_ha": high,
        }

    def unsure_range(self) -> tuple[Array, Array]:
        """Each class's area if none of the `unsure` points were of it, and if all were."""
        area_a_point = self.mapped_areas / np.maximum(self.counts.sum(axis=1) + self.unsure, 1)
        low = area_a_point @ self.counts
        return low, low + area_a_point @ self.unsure

    def unsure_effect(self, unit: str) -> tuple[Message, bool]:
        """A message on what the `unsure` points do to the `headline`, and whether that is more than its margin."""
        low, high = (float(areas[0]) for areas in self.unsure_range())
        if self.codes[0] == 0:
            low, high = float(self.mapped_areas.sum() - high), float(self.mapped_areas.sum() - low)
        area, margin = self.headline()
        message = Message(
            '{count} point(s) marked "can\'t tell" are taken to be like the others of their map class. If none of '
            'them is "{name}", its area is {low:,.1f} {unit}; if all are, {high:,.1f} {unit}. Better images for them '
            "would narrow that.",
            count=int(self.unsure.sum()),
            name=self._headline_name(),
            low=max(low, 0.0),
            high=high,
            unit=unit,
        )
        return message, max(area - low, high - area) > margin

    def bound(self, confidence: float) -> float:
        """The most area that may be in the wrong class although no point of its stratum showed it."""
        points = self.counts.sum(axis=1)
        return max(unseen_area(area, count, confidence) for area, count in zip(self.mapped_areas, points) if count)

    def caveat(self, confidence: float, unit: str) -> Message | None:
        """A message that names the classes whose margin leaves out what the largest stratum may hide, or None."""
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
        return stated(self._headline_name(), *self.headline(), unit)

    def _headline_name(self) -> str | Message:
        return Message("All change") if self.codes[0] == 0 else self.names[0]

    def headline(self) -> tuple[float, float]:
        """The area and margin of all change, which is all but class 0; or, without a class 0, of the first class."""
        areas, margins = self.estimates.areas
        return float(areas.sum() - areas[0] if self.codes[0] == 0 else areas[0]), float(margins[0])


def estimable(margins: Array) -> Array:
    """The margins with NaN in place of zero: a sample that met no error has no variance, but is not exact."""
    return np.where(margins > 0, margins, np.nan)


def shown_margin(margin: float, decimals: int = 1) -> float:
    """A margin for display, raised so that rounding to `decimals` never makes it zero."""
    return max(margin, 10.0**-decimals)


def stated(name: str | Message, area: float, margin: float, unit: str) -> Message:
    """An area with its margin, both in `unit`, as a sentence."""
    if margin > 0:
        return Message(
            "{name}: {area:,.1f} ± {margin:,.1f} {unit}.", name=name, area=area, margin=shown_margin(margin), unit=unit
        )
    return Message(
        "{name}: {area:,.1f} {unit}, with a margin that this sample cannot estimate.", name=name, area=area, unit=unit
    )
