"""Taking stock of a watch at the cutoff, so that what went before it hides nothing that comes after."""

from __future__ import annotations

import numpy as np

from ..alerts import state as band
from ..alerts.settings import AlertSettings
from ..alerts.watch import Watch
from ..base.arrays import Array, Sliceable, Window
from ..base.progress import Progress
from ..base.scratch import scratch_array
from ..base.tiles import tiles
from ..cases.ground import Ground
from ..cases.rejection import watch_again

_OF_EVIDENCE = band.EVIDENCE, band.FIRST_SEEN, band.VIEWS, band.AGREEING, *range(band.FATE, len(band.BANDS))


def renew_at_cutoff(watch: Watch, cutoff: int, settings: AlertSettings, progress: Progress) -> Sliceable:
    """Watch anew all disturbed ground that does not lie bare. Returns the boolean map of that which was confirmed.

    A watch gathers no more evidence where it has confirmed an alert, so a fire before the cutoff would hide a later
    clearing. It must have recorded its views, and ends its record here.
    """
    renewed, grounds = scratch_array(watch.ids.shape, bool), []
    for window in tiles(watch.ids.shape):
        progress(window.top / watch.ids.shape[0])
        evidence = watch.state[band.EVIDENCE][window.index]
        if not evidence.any():
            continue
        stands = (evidence > 0) & ~(_latest_heights(watch, window, settings) >= settings.openness.bare)
        is_sure = renewed[window.index] = stands & (evidence >= band.ENOUGH)
        grounds += [(Ground.of(is_sure, window), cutoff - 1)] if is_sure.any() else []
        for own in _OF_EVIDENCE:
            watch.state[own][window.index] = watch.state[own][window.index] * (~stands | is_sure)
    watch_again(watch, grounds, settings, progress.still())
    watch.recent = None
    return renewed


def _latest_heights(watch: Watch, window: Window, settings: AlertSettings) -> Array:
    """How open each pixel was in its last view that was not of water."""
    heights = np.full(window.shape, np.nan, np.float32)
    for view in watch.recent.views if watch.recent else ():
        if findings := view.findings(window, settings.kind_of(view.signal)):
            np.copyto(heights, findings.heights, where=np.isfinite(findings.steps) & np.isfinite(findings.heights))
    return heights
