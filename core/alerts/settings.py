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
    near_clearing: float = 1.0
    """How many times as much a view adds where confirmed clearing half surrounds a pixel."""


@dataclass(frozen=True)
class SignalKind:
    """A kind of signal. Its sizes are in its own units, and its heights above the greenest quarter of the ground."""

    cusum: Cusum
    least_deviation: float
    """The least standard deviation of forest, so that a very even one does not alert at a trifle."""
    dense_height: float
    """The greatest height of dense forest."""
    thin_height: float
    """The greatest height of thinned or secondary forest, which must also be steady."""
    open_height: float
    """The least height of open ground."""
    darkest_forest: float = -999.0
    brightest_forest: float = -999.0
    """The range of closed evergreen forest, in a signal that has one."""
    most_skew: float = 99.0
    """A view's deviation is at most this many times that of its lower half, which clearing cannot widen."""
    tells_fate: bool = True
    """False if young pasture looks like forest in it. Then what it confirms counts as cleared, for good."""
    is_radar: bool = False


@dataclass(frozen=True)
class Haze:
    """What haze does to a view. It is measured in reflectance, above that of the history's clear views."""

    harmless: float = 0.01
    bias: float = 3.0
    """How far a unit of haze raises the signal."""
    deviation: float = 2.0
    """The standard deviation that a unit of haze adds."""
    half_weight: float = 0.04
    """The haze at which a view counts half in favour of forest."""
    thickest: float = 0.1


@dataclass(frozen=True)
class Openness:
    """How open ground is told from a canopy that stands in part or comes back, in units of `open_height`."""

    latest_share: float = 0.7
    """The share of the latest view in a pixel's openness."""
    bare: float = 1.5
    """What a clearing must reach at some time."""
    stays_open: float = 1.85
    """From here on, ground is open however far it has fallen from its peak."""
    share_of_peak: float = 0.75
    """Under this share of its peak, the canopy is coming back."""
    stays_bare: float = 2.8
    fallow_days: float = 150
    """Ground that is still that bare after these days may be sown. Only the look of dense forest is a comeback."""


@dataclass(frozen=True)
class AlertSettings:
    """The settings of a watch, which keeps those that it began with. `make tune` varies them."""

    min_area: float = 1.0
    """The smallest patch that is an alert, in the unit of the pixel areas."""
    canopy: SignalKind = SignalKind(
        Cusum(2.75, 5.5, 4.4), 0.035, 0.15, 0.45, 0.275, darkest_forest=-1.5, brightest_forest=-1.0, most_skew=1.2
    )
    swir: SignalKind = SignalKind(Cusum(3.0, 6.0, 4.5), 0.05, 0.21, 0.21, 0.3)
    ndvi: SignalKind = SignalKind(Cusum(3.0, 6.0, 4.5), 0.025, 0.075, 0.075, 0.12, tells_fate=False)
    backscatter: SignalKind = SignalKind(
        Cusum(1.5, 3.0, 3.0, drop=1.0, near_clearing=1.5),
        0.55,
        1.5,
        2.0,
        1.5,
        most_skew=1.25,
        tells_fate=False,
        is_radar=True,
    )
    haze: Haze = Haze()
    openness: Openness = Openness()
    most_swing: float = 3.0
    """How far the upper quartile of thin forest may lie above its median, in deviations. Crops swing more."""
    most_views: int = 48
    """The most views in a baseline, latest first. It bounds the memory, and old views say less of today's forest."""
    following: float = 0.02
    """The share of its residual by which each view moves a baseline."""

    def kind_of(self, signal: str) -> SignalKind:
        """The kind of the signal that has this name."""
        if signal.partition("/")[0] in RADAR_BANDS:
            return self.backscatter
        return self.canopy if signal.startswith("canopy") else self.swir if signal.startswith("swir") else self.ndvi
