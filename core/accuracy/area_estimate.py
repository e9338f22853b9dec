"""A stratified estimate with its class names, and what can be said of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.messages import Message
from .stratified import OFF_MAP, Estimates, Sample, estimate, unseen_area


@dataclass(frozen=True)
class AreaEstimate:
    """The estimates for named classes, with the sample that they rest on. Areas are in the map's unit."""

    names: list[str]
    codes: list[int | None]
    mapped_areas: Array
    sample: Sample
    stratum_names: list[str]
    confidence: float
    unsure_points: Array
    """The `(n, 2)` strata and map classes of the points whose true class could not be told. The sample lacks them."""
    change_codes: tuple[int, ...] = ()
    """The classes that count as change, if those are not all but class 0."""

    @cached_property
    def estimates(self) -> Estimates:
        """The estimated areas and accuracies."""
        return estimate(self.sample, len(self.names), self.confidence)

    @property
    def counts(self) -> Array:
        """The points on the map, with map classes in rows and true ones in columns."""
        return self._by_true_class(self.sample.mapped, len(self.names))

    @property
    def unsure(self) -> Array:
        """The number of `unsure_points` in each map class."""
        return np.bincount(self.unsure_points[:, 1], minlength=len(self.names))

    def _by_true_class(self, rows: Array, count: int) -> Array:
        counts, is_on_map = np.zeros((count, len(self.names)), int), self.sample.mapped != OFF_MAP
        np.add.at(counts, (rows[is_on_map], self.sample.true[is_on_map]), 1)
        return counts

    @property
    def counts_by_stratum(self) -> Array:
        """The points on the map, with strata in rows and true classes in columns."""
        return self._by_true_class(self.sample.strata, len(self.sample.areas))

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
        unsure = np.bincount(self.unsure_points[:, 0], minlength=len(self.sample.areas))
        area_a_point = self.sample.areas / np.maximum(self.sample.sizes + unsure, 1)
        low = area_a_point @ self.counts_by_stratum
        return low, low + area_a_point @ unsure

    def unsure_effect(self, unit: str) -> tuple[Message, bool]:
        """A message on what the `unsure` points do to the `headline`, and whether that is more than its margin."""
        lows, highs = self.unsure_range()
        low = float(lows[self.in_headline].sum())
        high = low + float(highs[0] - lows[0])
        area, margin = self.headline()
        message = Message(
            '{count:# point|# points} marked "can\'t tell" {count:is|are} taken to be like the others of '
            '{count:its|their} map class. If {count:it is not|none of them is} "{name}", its area is {low:,.1f} '
            "{unit}; if {count:it is|all are}, {high:,.1f} {unit}. Better images for {count:it|them} would narrow "
            "that.",
            count=int(self.unsure.sum()),
            name=self.headline_name(),
            low=low,
            high=high,
            unit=unit,
        )
        return message, max(area - low, high - area) > margin

    def bound(self) -> float:
        """The most area that may be in the wrong class although no point of its stratum showed it."""
        strata = zip(self.sample.areas, self.sample.independent_sizes)
        return max(unseen_area(area, count, self.confidence) for area, count in strata if count)

    def caveat(self, unit: str) -> Message | None:
        """A message that names the classes whose margin leaves out what the largest stratum may hide, or None."""
        largest = int(self.sample.areas.argmax())
        points = int(self.sample.sizes[largest])
        unseen = unseen_area(self.sample.areas[largest], self.sample.independent_sizes[largest], self.confidence)
        doubtful = (self.counts_by_stratum[largest] == 0) & (self.estimates.areas.margin < unseen)
        if not doubtful.any():
            return None
        return Message(
            'None of the {points} points in "{stratum}" turned out to be {classes}, so the margins leave out what the '
            "map missed there. That may be up to {area:,.0f} {unit}. Label more points to narrow it.",
            points=points,
            stratum=self.stratum_names[largest],
            classes=", ".join(np.array(self.names)[doubtful]),
            area=unseen,
            unit=unit,
        )

    def summary(self, unit: str) -> Message:
        """The `headline` as a sentence."""
        return stated(self.headline_name(), *self.headline(), unit)

    def headline_name(self) -> str | Message:
        """What the `headline` is of."""
        if self.change_codes:
            return " + ".join(np.array(self.names)[self.in_headline])
        return Message("All change") if self.codes[0] == 0 else self.names[0]

    @property
    def in_headline(self) -> Array:
        """Which classes the `headline` is of."""
        if self.change_codes:
            return np.array([code in self.change_codes for code in self.codes])
        return np.asarray((np.arange(len(self.codes)) > 0) == (self.codes[0] == 0))

    def headline(self) -> tuple[float, float]:
        """The area and margin of all change, which is all but class 0; or, without a class 0, of the first class."""
        areas, margins = self.estimates.areas
        if self.codes[0] != 0 and not self.change_codes:
            return float(areas[0]), float(margins[0])
        # With points off the map, the margin of all change is not that of class 0.
        merged = replace(self.sample, true=self.in_headline[self.sample.true].astype(int))
        return float(areas[self.in_headline].sum()), float(estimate(merged, 2, self.confidence).areas.margin[1])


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
