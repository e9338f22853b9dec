"""Chooses the defaults of `detectchange`, and scores each set with the settings chosen without its place.

A setting's merit on a set is its kappa, less the share that it wrongly maps when given only the set's quietest window.
Meeting the set's targets comes before both. Places count alike, however many sets they have. The method's form and its
other constants were chosen with all the sets in view, so even the left-out scores are hopeful. `make tune` runs it.
"""

import itertools
from dataclasses import replace

import numpy as np
from scipy import ndimage
from support import DATA
from support.files import read
from support.scores import f1, kappa
from validation.tuning import require_data

from clareira.core.base.scene import Scene
from clareira.core.change.levels import measure_levels
from clareira.core.change.thresholding import find_thresholds, hysteresis, sample_grid
from clareira.core.change.uneven_haze import HazeSettings
from clareira.core.change.unsupervised import (
    OpticalSettings,
    RadarSettings,
    detect_optical_change,
    noise_of,
    optical_score,
    radar_score,
)

QUIET_SIDE = 128
SHORTFALL_WEIGHT = 100
OPTICAL_TARGETS = {
    "taizhou": 0.96,
    "nanjing": 0.75,
    "mulargia": 0.82,
    "bastrop": 0.87,
    "beijing-a": 0.68,
    "tiszadob-3": 0.35,
}
RADAR_TARGETS = {
    "ottawa-sar": 0.93,
    "bern-sar": 0.85,
    "yellowriver-b-sar": 0.80,
    "yellowriver-d-sar": 0.80,
    "wenchuan-sar": 0.78,
    "sulzberger-sar": 0.94,
}
CLIPPED_TARGETS = {"taizhou": (64, 0.6)}
"""Analysts clip to what interests them: the side of a set's busiest window, and the least F1 on it alone."""
HAZES = [HazeSettings(width=width, step=step) for width in (16.0, 24.0) for step in (2.0, 2.5)]
OPTICAL = {
    "places": [["bastrop"], ["beijing-a"], ["mulargia"], ["nanjing"], ["taizhou"], ["tiszadob-3"]],
    "score": {"rounds": (2, 3, 4, 5), "smoothing": (0.8, 1.1), "haze": HAZES},
    "noise": {
        "extent_share": (0.22, 0.26, 0.32),
        "core_share": (0.4, 0.5, 0.6),
        "least_extent": (1.5, 2.0, 2.5),
        "least_core": (3.5, 4.0, 4.5),
    },
}
RADAR = {
    "places": [
        ["bern-sar"],
        ["ottawa-sar"],
        ["sulzberger-sar"],
        ["wenchuan-sar"],
        ["yellowriver-b-sar", "yellowriver-d-sar"],
    ],
    # More smoothing would fit these wide changes a little better, and lose the small ones that the sets lack.
    "score": {"power": (0.25, 0.5), "smoothing": (0.7, 0.9)},
    "noise": {
        "extent_share": (0.36, 0.4, 0.44, 0.48),
        "extent_rise": (0.0, 0.07, 0.14),
        "reach": (20, 24),
        "core_share": (0.8, 1.0),
        "least_core": (5.0, 6.0),
    },
}
NOT_TUNED_ON = ("change/levir-*", "burns/*")
"""Their references mark one kind of change only."""


def load(folder):
    reference = read(folder / "reference.tif")
    before, after = (
        read(folder / f"{date}.tif").astype(np.float32).reshape(-1, *reference.shape) for date in ("before", "after")
    )
    return before, after, reference


def scenes(*images):
    return [Scene(image, tuple(map(str, range(len(image))))) for image in images]


def quietest(before, after, reference):
    change = ndimage.uniform_filter((reference == 1).astype(float), QUIET_SIDE + 8, mode="constant", cval=1)
    top, left = (at - QUIET_SIDE // 2 for at in np.unravel_index(change.round(6).argmin(), change.shape))
    return [image[..., top : top + QUIET_SIDE, left : left + QUIET_SIDE] for image in (before, after, reference)]


def busiest(before, after, reference, side):
    change = ndimage.uniform_filter((reference == 1).astype(float), side, mode="constant")
    top, left = (max(at - side // 2, 0) for at in np.unravel_index(change.argmax(), change.shape))
    return [image[..., top : top + side, left : left + side] for image in (before, after, reference)]


def clipped_shortfall(name, defaults, plan):
    if name not in CLIPPED_TARGETS:
        return 0
    side, target = CLIPPED_TARGETS[name]
    *pair, reference = busiest(*load(DATA / "change" / name), side)
    labelled = reference != 255
    scores = [f1(change[labelled] == 1, reference[labelled] == 1) for change in maps(*pair, defaults, plan)]
    return np.maximum(target - np.array(scores), 0)


def agreement(change, reference):
    labelled = reference != 255
    return kappa(change[labelled] == 1, reference[labelled] == 1)


def combinations(choices):
    return [dict(zip(choices, values)) for values in itertools.product(*choices.values())]


def maps(before, after, defaults, plan):
    """The map of each setting, as `detect` makes it, with each score worked out once."""
    for choice in combinations(plan["score"]):
        settings = replace(defaults, **choice)
        if isinstance(settings, RadarSettings):
            score, width = radar_score(*scenes(before, after), settings)
            measured, bands = True, None
        else:
            score, measured, _ = optical_score(*scenes(before, after), settings)
            width, bands = settings.smoothing, len(before)
        score = score[...]
        levels = measure_levels(np.where(measured, sample_grid(score), np.nan), settings.noise.least_spread)
        made = {}
        for limits in combinations(plan["noise"]):
            thresholds = find_thresholds(levels, noise_of(replace(settings.noise, **limits), width, bands))
            if thresholds not in made:
                made[thresholds] = hysteresis(score, thresholds)[...]
            yield made[thresholds]


def tune(defaults, plan):
    """Prints a row for each set, and returns the settings that are best on all places."""
    kappas, false_shares, merit = {}, {}, {}
    for name in itertools.chain(*plan["places"]):
        *pair, reference = load(DATA / "change" / name)
        kappas[name] = np.array([agreement(change, reference) for change in maps(*pair, defaults, plan)])
        *pair, reference = quietest(*pair, reference)
        false_shares[name] = np.array([(change[reference == 0] == 1).mean() for change in maps(*pair, defaults, plan)])
        shortfall = np.maximum({**OPTICAL_TARGETS, **RADAR_TARGETS}[name] - kappas[name], 0)
        shortfall += clipped_shortfall(name, defaults, plan)
        merit[name] = kappas[name] - false_shares[name] - SHORTFALL_WEIGHT * shortfall
    merits = np.array([np.mean([merit[name] for name in place], 0) for place in plan["places"]])
    fitted = merits.mean(axis=0).argmax()
    for position, place in enumerate(plan["places"]):
        left_out = np.delete(merits, position, axis=0).mean(axis=0).argmax()
        for name in place:
            own = kappas[name]
            print(f"| {name} | {own[fitted]:.3f} | {own[left_out]:.3f} | {false_shares[name][fitted]:.1%} |")
    score, noise = list(itertools.product(combinations(plan["score"]), combinations(plan["noise"])))[fitted]
    return replace(defaults, **score, noise=replace(defaults.noise, **noise))


def main():
    require_data()
    print("| Set | Kappa, fitted | Kappa, its place left out | Wrongly mapped in its quietest window |")
    print("|---|---|---|---|")
    chosen = [tune(defaults, plan) for defaults, plan in ((OpticalSettings(), OPTICAL), (RadarSettings(), RADAR))]
    for folder in itertools.chain(*(sorted(DATA.glob(pattern)) for pattern in NOT_TUNED_ON)):
        *pair, reference = load(folder)
        score = agreement(detect_optical_change(*scenes(*pair)).change[...], reference)
        print(f"| {folder.name} (not tuned on) | | {score:.3f} | |")
    for settings in chosen:
        print(f"\n{settings}", "is the default." if settings == type(settings)() else "IS NOT THE DEFAULT.")


if __name__ == "__main__":
    main()
