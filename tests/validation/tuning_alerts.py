"""Chooses the alerts' tests on the real series, and scores the optical one with one place left out at a time.

Only bolivia has labelled radar, so that test has no score on an unseen place. The method's form was chosen with all the
series in view, so even the left-out scores are somewhat hopeful. `make tune` runs it.
"""

import itertools
import sys

import numpy as np
from support import DATA
from validation.series import SERIES, read_series

from clareira.core.alerts.evidence import FIRST_SEEN, Cusum
from clareira.core.alerts.results import date_map
from clareira.core.alerts.watch import AlertSettings, Watch

OPTICAL_PLACES = ("dry-forest-points", "abuna-west", "bolivia, optical")
SLACKS, LIMITS, CAP_SHARES = (2.0, 2.5, 3.0, 3.5, 4.0), (4.5, 6.0, 9.0), (0.4, 0.75)
CANDIDATES = [
    Cusum(slack, limit, share * limit) for slack, limit, share in itertools.product(SLACKS, LIMITS, CAP_SHARES)
]


def scorer(series):
    """Reads a series once, and returns a function from settings to F1."""
    views, day, areas, history = read_series(series)

    def score(settings):
        watch = Watch.begin(history, day)
        for view in views:
            if view[0] >= day:
                watch.take(*view, areas, settings)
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
