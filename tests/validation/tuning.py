"""What the tuning scripts share: seeded draws of settings, and the choice among them with one place left out."""

import sys
from dataclasses import replace
from functools import reduce

import numpy as np
from support import DATA


def require_data():
    if not DATA.is_dir():
        sys.exit(f"Skipped: the validation data is not in {DATA}. Set CLAREIRA_DATA to its folder.")


def with_value(settings, path, value):
    """The settings with one field changed. `path` may name a field of a field, as `rule.floor_share`."""
    name, _, rest = path.partition(".")
    return replace(settings, **{name: with_value(getattr(settings, name), rest, value) if rest else value})


def draws(defaults, choices, count):
    """Settings in which every field of `choices` takes one of its values at random."""
    random = np.random.default_rng(0)

    def drawn(settings, path):
        return with_value(settings, path, choices[path][random.integers(len(choices[path]))])

    return [reduce(drawn, choices, defaults) for _ in range(count)]


def print_left_out(measure, places, fitted, trials):
    """For each set, the score of the defaults and of the trial that is best on the other places' sets."""
    print(f"| Set | {measure}, fitted | {measure}, its place left out |\n|---|---|---|")
    for place in places:
        best = max(trials, key=lambda trial: np.mean([score for name, score in trial.items() if name not in place]))
        for name in place:
            print(f"| {name} | {fitted[name]:.3f} | {best[name]:.3f} |")
    means = [np.mean(list(trial.values())) for trial in trials]
    print(
        f"\nThe defaults' mean is {np.mean(list(fitted.values())):.3f}. Of {len(trials)} draws the median is "
        f"{np.median(means):.3f}, and the best {max(means):.3f}.\n"
    )
