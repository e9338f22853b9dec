"""Chooses the alerts' tests on the real series, and scores the optical one with one place left out at a time.

Only bolivia has labelled radar, so that test has no score on an unseen place. The method's form was chosen with all the
series in view, so even the left-out scores are somewhat hopeful. `make tune` runs it.
"""

import itertools
import sys
from dataclasses import replace
from datetime import date

import numpy as np
from support import DATA
from validation.series import SERIES

from clareira.algorithms.geodata.reading.dated_images import dated_images
from clareira.algorithms.geodata.reading.layers import raster_layer
from clareira.algorithms.geodata.reading.series import EPOCH, open_series, site_of
from clareira.core.alerts.evidence import FIRST_SEEN, Test
from clareira.core.alerts.history import learn_history
from clareira.core.alerts.results import date_map
from clareira.core.alerts.watch import AlertSettings, Watch
from clareira.core.base.progress import SILENT

OPTICAL_PLACES = ("dry-forest-points", "abuna-west", "bolivia, optical")
SLACKS, LIMITS, CAP_SHARES = (2.0, 2.5, 3.0, 3.5, 4.0), (4.5, 6.0, 9.0), (0.4, 0.75)
CANDIDATES = [
    Test(slack, limit, share * limit) for slack, limit, share in itertools.product(SLACKS, LIMITS, CAP_SHARES)
]


def scorer(series):
    """Reads a series once, and returns a function from settings to F1."""
    images = open_series(dated_images(list(map(raster_layer, series.images)), None, SILENT), {}, SILENT)
    start = date.fromisoformat(series.start)
    site = site_of([image for image in images if image.day < start])
    views = [image.view(site, True) for image in images]
    views = [replace(view, tracks={name: values[...] for name, values in view.tracks.items()}) for view in views]
    day, areas = start.toordinal() - EPOCH, site.pixel_areas()[...]
    history = learn_history([view for view in views if view.day < day], site.grid.shape, None, False)

    def score(settings):
        watch = Watch.begin(history, day)
        for view in views:
            if view.day >= day:
                watch.take(view, areas, settings)
        return series.score(date_map(watch, FIRST_SEEN)[...])

    return score


def main():
    if not DATA.is_dir():
        sys.exit(f"Skipped: the validation data is not in {DATA}. Set CLAREIRA_DATA to its folder.")
    scorers = [scorer(SERIES[name](DATA)) for name in OPTICAL_PLACES]
    scores = np.array([[score(AlertSettings(optical=test)) for score in scorers] for test in CANDIDATES])
    print("| Place | F1, default | F1, left out | Chosen without it |\n|---|---|---|---|")
    for place, name in enumerate(OPTICAL_PLACES):
        chosen = np.delete(scores, place, axis=1).mean(axis=1).argmax()
        default = scorers[place](AlertSettings())
        print(f"| `{name}` | {default:.3f} | {scores[chosen, place]:.3f} | {CANDIDATES[chosen]} |")
    best = scores.mean(axis=1).argmax()
    print(f"\nBest on all: {CANDIDATES[best]}, {scores[best].round(3)}. Default: {AlertSettings().optical}.")
    radar = scorer(SERIES["bolivia, radar"](DATA))
    scores = np.array([radar(AlertSettings(radar=test)) for test in CANDIDATES])
    print(
        f"Radar: the default scores {radar(AlertSettings()):.3f}; the candidates' median is {np.median(scores):.3f}, "
        f"and their best {scores.max():.3f}, with {CANDIDATES[scores.argmax()]}."
    )


if __name__ == "__main__":
    main()
