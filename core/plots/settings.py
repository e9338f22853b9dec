"""The numbers by which plots are judged."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PlotSettings:
    """The settings of a check. Areas are in hectares."""

    min_area: float = 0.5
    """The least clearing that makes a plot cleared. It is never less than `fewest_pixels`."""
    fewest_pixels: int = 2
    speck_share: float = 1 / 3
    """A patch under this share of the minimum area is a speck, such as a fallen tree, and raises no doubt."""
    border_metres: float = 30
    """How far a boundary and an image may lie off each other."""
    enough_seen: float = 0.9
    lead_days: int = 180
    """How long before the cutoff a watch of its own begins, so that it can date the clearing just before it."""
    history_days: int = 365
    """The history that such a watch keeps before it takes any lead."""
    margin_metres: float = 2500
    """How far around the plots the forest is read that they are compared with. It is at least `margin_pixels`."""
    margin_pixels: int = 48

    @property
    def speck(self) -> float:
        """The area under which a patch raises no doubt."""
        return self.speck_share * self.min_area

    def least_cleared(self, pixel_area: float) -> float:
        """The minimum area, in images whose pixels have this area. Pixels of one grid differ a little in size."""
        return max(self.min_area, (self.fewest_pixels - 0.05) * pixel_area)
