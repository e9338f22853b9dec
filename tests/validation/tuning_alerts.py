"""How the alerts' settings fare on a place that had no part in choosing them. `make tune` runs it.

Only bolivia has labelled radar, so radar has no score on an unseen place. The method's form was chosen with all the
series in view, so even the left-out scores are somewhat hopeful.
"""

import numpy as np
from support import DATA
from validation.series import SERIES, history_of, read_series
from validation.tuning import draws, print_left_out, require_data

from clareira.core.alerts.results import date_map
from clareira.core.alerts.settings import AlertSettings, Cusum
from clareira.core.alerts.state import FIRST_SEEN
from clareira.core.alerts.watch import Watch

PLACES = [("dry-forest-points",), ("abuna-west",), ("bolivia, optical",)]
CUSUMS = [
    Cusum(slack, limit, share * limit)
    for slack in (2.0, 2.5, 3.0, 3.5, 4.0)
    for limit in (4.5, 6.0, 9.0)
    for share in (0.4, 0.75)
]
OPTICAL = {
    "optical": CUSUMS,
    "optical.drop": (1.0, 2.0, 3.0),
    "swir.forest_width": (0.15, 0.21, 0.3),
    "swir.least_deviation": (0.035, 0.05, 0.07),
    "ndvi.forest_width": (0.05, 0.075, 0.1),
    "ndvi.least_deviation": (0.015, 0.025, 0.035),
    "most_views": (24, 36, 48),
}
RADAR = {
    "radar": CUSUMS,
    "radar.drop": (1.0, 2.0, 3.0),
    "backscatter.forest_width": (1.0, 1.5, 2.0),
    "backscatter.least_deviation": (0.3, 0.4, 0.55),
}
DRAWS = 200


def scorer(series):
    """Reads a series once, and returns a function from settings to F1."""
    views, start, areas = read_series(series)

    def score(settings):
        watch = Watch.begin(history_of(views, start, areas, settings), start)
        for view in views:
            if view[0] >= start:
                watch.take(*view, areas, settings)
        return series.score(date_map(watch, FIRST_SEEN)[...])

    return score


def main():
    require_data()
    scorers = {name: scorer(SERIES[name](DATA)) for (name,) in PLACES}
    fitted, *trials = (
        {name: score(settings) for name, score in scorers.items()}
        for settings in (AlertSettings(), *draws(AlertSettings(), OPTICAL, DRAWS))
    )
    print_left_out("F1", PLACES, fitted, trials)
    radar = scorer(SERIES["bolivia, radar"](DATA))
    scores = list(map(radar, draws(AlertSettings(), RADAR, DRAWS // 4)))
    print(
        f"Radar: the defaults score {radar(AlertSettings()):.3f}. Of {len(scores)} draws the median is "
        f"{np.median(scores):.3f}, and the best {max(scores):.3f}.\n"
    )


if __name__ == "__main__":
    main()
