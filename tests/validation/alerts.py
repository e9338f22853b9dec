"""The figures for every date: default settings, through QGIS, scored without the plugin's own code."""

import numpy as np
from support.figures import Figure
from support.files import read
from support.headless import TEMPORARY, run

from .series import SERIES, as_days, radar_scores, state_scores

TARGETS = {
    "rondonia-2021-points": 0.92,
    "rondonia-2022-points": 0.78,
    "dry-forest-points": 0.87,
    "abuna-west": 0.79,
    "bolivia, radar": 0.95,
    "bolivia, both": 0.97,
}


def _alerts(images, start):
    result = run("monitoralerts", IMAGES=images, START=start, CONFIRMED=TEMPORARY)
    return read(result["OUTPUT"]), read(result["CONFIRMED"]), result


def labelled_series(data):
    for name, load in SERIES.items():
        series = load(data)
        first, confirmed, result = _alerts(series.images, series.start)
        yield Figure(name, "F1", series.score(first), at_least=TARGETS.get(name))
        yield Figure(name, "doubts", result["DOUBTS"])
        last = max(np.datetime64(path.stem[-10:]) for path in series.images)
        last = min(last, np.datetime64(series.labelled_until))
        years = (last - np.datetime64(series.start)).astype(int) / 365.25
        is_false = (as_days(first) <= last.astype(int))[series.standing & (first >= 0)]
        yield Figure(name, "% of uncleared forest confirmed, a year", 100 * is_false.mean() / years)
        waits = (as_days(confirmed) - as_days(first))[~series.standing]
        yield Figure(name, "median days from first seen to confirmed", np.nanmedian(waits))
        if np.isfinite(series.cleared_on).any():
            delays = as_days(confirmed) - series.cleared_on
            yield Figure(name, "median days from the labelled date to confirmed", np.nanmedian(delays))
        if name.startswith("amazon-radar"):
            found, soon, false = radar_scores(series, confirmed)
            yield Figure(name, "share of the cleared points found", found, at_least=0.9)
            yield Figure(name, "share confirmed within 30 days of the sighting", soon, at_least=0.55)
            yield Figure(name, "share of the undisturbed points that alert", false, at_most=0.01)
        if name.startswith("bolivia"):
            cleared = confirmed[read(data / "forest/bolivia/hansen_lossyear.tif") == 16]
            early = (cleared[cleared >= 0] > 0) & (cleared[cleared >= 0] <= 20160131)
            yield Figure(name, "share confirmed by 31 January", early.mean(), at_least=0.5 if "both" in name else None)


def forest_states(data):
    def states_of(name):
        series = SERIES[name](data)
        return series, read(run("foresthistory", IMAGES=series.images, START=series.start)["OUTPUT"])

    for name, targets in {"rondonia-2021-points": (0.88, 0.72), "rondonia-2022-points": (0.8,)}.items():
        scores = state_scores(states_of(name)[1], read(data / "forest" / name / "reference.tif"))
        for state, score, target in zip(("cleared", "degraded"), scores, targets):
            yield Figure(name, f"F1 of the state {state}", score, at_least=target)
    for name in ("sentinel-points", "dry-forest-points"):
        series, states = states_of(name)
        is_cleared = (
            read(data / "forest" / name / "reference.tif") == 1 if "sentinel" in name else series.cleared_on > 0
        )
        found = states[is_cleared & np.isin(states, (2, 3, 4))]
        yield Figure(name, "share of the clearing found that is called degraded", np.mean(found == 2))


def unlabelled_radar(data):
    for name, start in (("riau", "2016-07-01"), ("para-radar", "2019-07-01")):
        images = sorted((data / "forest" / name).rglob("*.tif"))
        first, _, result = _alerts(images, start)
        yield Figure(name, "% of the forest confirmed", 100 * np.mean(first[first >= 0] > 0))
        yield Figure(name, "ha provisional", result["PROVISIONAL_HA"])


def yearly_maps(data):
    """The year must be PRODES's own."""
    dry, abuna = data / "forest" / "dry-forest-points", data / "forest" / "abuna-west"
    lost = read(dry / "loss_date.tif")
    cases = {
        dry: (
            np.where(lost > 0, lost // 10_000 + (lost // 100 % 100 >= 8), lost),
            (dry / "yearly.txt").read_text().split(),
        ),
        abuna: (read(abuna / "prodes_month.tif") // 100, [f"ndvi_{year}-08-15.tif" for year in range(2015, 2020)]),
    }
    for folder, (years, names) in cases.items():
        first, last = (int(name[-14:-10]) for name in (names[0], names[-1]))
        judged, truth = (years == 0) | (years > first), np.where(years > last, 0, years)
        scores = []
        for given in (
            {"IMAGES": [folder / "images" / name for name in names]},
            {"FOLDER": folder / "images", "YEARS": f"{first}-{last}"},
        ):
            mapped = read(run("monitordeforestation", **given)["OUTPUT"]) % 65535
            right = ((mapped == truth) & (truth > 0))[judged].sum()
            scores.append(2 * right / ((mapped[judged] > 0).sum() + (truth[judged] > 0).sum()))
        yield Figure(f"{folder.name}, one image a year", "F1", scores[0])
        yield Figure(f"{folder.name}, every image", "F1", scores[1], at_least=scores[0])


CHECKS = (labelled_series, forest_states, unlabelled_radar, yearly_maps)
