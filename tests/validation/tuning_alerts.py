"""How the alerts' settings fare on a place that had no part in choosing them. `make tune` runs it.

The method's form was chosen with all the series in view, so even the left-out scores are somewhat hopeful.
"""

from dataclasses import replace

import numpy as np
from support import DATA
from support.files import read
from validation.series import SERIES, history_of, radar_scores, read_series, state_scores
from validation.tuning import draws, print_left_out, require_data, with_value

from clareira.core.alerts.forest_states import states_on
from clareira.core.alerts.results import date_map
from clareira.core.alerts.settings import AlertSettings, Cusum
from clareira.core.alerts.state import CONFIRMED, FIRST_SEEN
from clareira.core.alerts.watch import Watch

RONDONIA = "rondonia-2021-points", "rondonia-2022-points"
CUSUMS = [
    Cusum(slack, limit, share * limit)
    for slack in (2.0, 2.5, 3.0, 3.5)
    for limit in (4.0, 5.0, 6.0, 8.0)
    for share in (0.6, 0.8)
]
CANOPY = {
    "canopy.cusum": CUSUMS,
    "canopy.cusum.drop": (1.0, 2.0, 3.0),
    "canopy.least_deviation": (0.028, 0.035, 0.045),
    "canopy.thin_height": (0.35, 0.45, 0.55),
    "canopy.most_skew": (1.0, 1.2, 1.5),
    "haze.bias": (2.0, 3.0, 4.0),
    "haze.deviation": (1.5, 2.0, 3.0),
}
NDVI = {
    "ndvi.cusum": CUSUMS,
    "ndvi.cusum.drop": (1.0, 2.0, 3.0),
    "ndvi.dense_height": (0.05, 0.075, 0.1),
    "ndvi.least_deviation": (0.015, 0.025, 0.035),
}
OPENNESS = {
    "canopy.open_height": (0.25, 0.3, 0.35),
    "openness.latest_share": (0.6, 0.7, 0.8),
    "openness.bare": (1.0, 1.25, 1.5),
    "openness.stays_open": (1.5, 1.85, 2.2),
    "openness.share_of_peak": (0.65, 0.75, 0.85),
}
RADAR = {
    "backscatter.cusum": [
        Cusum(slack, limit, limit) for slack in (1.0, 1.25, 1.5, 1.75, 2.0) for limit in (2.0, 2.5, 3.0, 3.5, 4.0, 5.0)
    ],
    "backscatter.cusum.drop": (1.0, 2.0),
    "backscatter.thin_height": (1.5, 2.0),
    "backscatter.least_deviation": (0.4, 0.55),
}
DRAWS, BLOCK, MOST_FALSE = 120, 9, 0.01


def watcher(name):
    """Reads a series once. Gives it, and a function from settings and a map of a watch to that map at the end.

    A point set is watched at its blocks' centres alone, which is quick and gives no point a neighbour.
    """
    series = SERIES[name](DATA)
    views, start, areas = read_series(series)
    side = BLOCK if series.is_point_set else 1
    centres = np.s_[..., side // 2 :: side, side // 2 :: side]
    views = [(day, {signal: own[centres].copy() for signal, own in signals.items()}) for day, signals in views]
    areas = areas[centres] * side**2

    def watched(settings, draw):
        watch = Watch.begin(history_of(views, start, areas, settings), start)
        for view in views:
            if view[0] >= start:
                watch.take(*view, areas, settings)
        return draw(watch, views[-1][0], start)[...].repeat(side, axis=0).repeat(side, axis=1)

    return series, watched


def left_out(measure, places, choices, score, count=DRAWS):
    watchers = {name: watcher(name) for place in places for name in place}
    fitted, *trials = (
        {name: score(name, *own, settings) for name, own in watchers.items()}
        for settings in (AlertSettings(), *draws(AlertSettings(), choices, count))
    )
    print_left_out(measure, places, fitted, trials)


def alerts_f1(_, series, watched, settings):
    return series.score(watched(settings, lambda watch, *_: date_map(watch, FIRST_SEEN)))


def clearing_f1(name, _, watched, settings):
    states = watched(settings, lambda watch, day, start: states_on(day, watch, start))
    return state_scores(states, read(DATA / "forest" / name / "reference.tif"))[0]


def radar_halves():
    """Of the settings with few enough false alarms in one half, the quickest is scored on the other."""
    defaults = with_value(
        AlertSettings(), "backscatter.cusum", replace(AlertSettings().backscatter.cusum, near_clearing=1)
    )
    trials, scores = [defaults, *draws(defaults, RADAR, DRAWS)], {}
    for half in ("west", "east"):
        series, watched = watcher(f"amazon-radar-points, {half}")
        maps = (watched(settings, lambda watch, *_: date_map(watch, CONFIRMED)) for settings in trials)
        scores[half] = np.array([radar_scores(series, confirmed) for confirmed in maps])
    print("| Half | Settings | Found | Within 30 days | False |\n|---|---|---|---|---|")
    for half, other in (("west", "east"), ("east", "west")):
        best = 1 + np.argmax(scores[other][1:, 1] * (scores[other][1:, 2] <= MOST_FALSE))
        for label, number in (("the defaults", 0), (f"the {other}'s, {trials[best].backscatter.cusum}", best)):
            print(f"| {half} | {label} | " + " | ".join(f"{share:.1%}" for share in scores[half][number]) + " |")


def main():
    require_data()
    left_out("F1", [(name,) for name in (*RONDONIA, "sentinel-points", "dry-forest-points")], CANOPY, alerts_f1)
    left_out("F1", [("abuna-west",), ("bolivia, optical",)], NDVI, alerts_f1, DRAWS // 2)
    left_out("F1 of clearing", [(name,) for name in RONDONIA], OPENNESS, clearing_f1, DRAWS // 2)
    radar_halves()


if __name__ == "__main__":
    main()
