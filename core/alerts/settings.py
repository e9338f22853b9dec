"""The tuned numbers of the alerts."""

from __future__ import annotations

from dataclasses import dataclass

from .signals import RADAR_BANDS


@dataclass(frozen=True)
class Cusum:
    """The thresholds of the cumulative sum, in standard deviations of the forest's residuals.

    A view adds what its residual has above `slack`, from `-drop` to `cap`. A sum of `limit` confirms.
    """

    slack: float
    limit: float
    cap: float
    drop: float = 2.0


@dataclass(frozen=True)
class SignalKind:
    """A kind of signal. Both sizes are in its own units."""

    is_radar: bool
    forest_width: float
    """How far above the greenest quarter of the ground forest may lie."""
    least_deviation: float
    """The least standard deviation of forest, so that a very even one does not alert at a trifle."""


@dataclass(frozen=True)
class AlertSettings:
    """The settings of a watch, which keeps those that it began with. `make tune` varies all but the first."""

    min_area: float = 1.0
    """The smallest patch that is an alert, in the unit of the pixel areas."""
    optical: Cusum = Cusum(slack=3.0, limit=6.0, cap=4.5)
    radar: Cusum = Cusum(slack=2.5, limit=4.5, cap=3.5)
    swir: SignalKind = SignalKind(False, 0.21, 0.05)
    ndvi: SignalKind = SignalKind(False, 0.075, 0.025)
    backscatter: SignalKind = SignalKind(True, 1.5, 0.4)
    most_views: int = 48
    """The most views in a baseline, latest first. It bounds the memory, and old views say less of today's forest."""

    def kind_of(self, signal: str) -> SignalKind:
        """The kind of the signal that has this name."""
        if signal.partition("/")[0] in RADAR_BANDS:
            return self.backscatter
        return self.swir if signal.startswith("swir") else self.ndvi
