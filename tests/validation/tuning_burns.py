"""Chooses `BurnSettings` on the real fires, and scores that choice with one fire left out at a time.

Only the settings in `GRID` are left out. The method's form and its other constants were chosen with all the fires in
view, so even the left-out scores are somewhat hopeful. `make tune` runs it.
"""

import itertools
import sys

import numpy as np
from osgeo import gdal
from support import DATA
from support.scores import kappa

from clareira.core.base.scene import Scene
from clareira.core.burns.mapping import map_burns
from clareira.core.burns.model import BurnSettings

GRID = {
    # More smoothing would fit generalised perimeters better still, and lose the narrow burns that these fires lack.
    "smoothing": (1.0, 1.5),
    "extent_share": (0.2, 0.3, 0.4),
    "extent_spreads": (1.0, 1.5, 2.0, 3.0),
    "bare_red_rise": (0.025, 0.04, 0.06),
}
TIE = 0.005
ROLES = {"B2": "blue", "B3": "green", "B4": "red", "B8": "nir", "B12": "swir2"}


def read_scene(path):
    dataset = gdal.Open(str(path))
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    values = dataset.ReadAsArray().astype(np.float32)
    values[:, (values == bands[0].GetNoDataValue()).any(axis=0) | (values == 0).all(axis=0)] = np.nan
    return Scene(values / 10_000, tuple(ROLES.get(band.GetDescription(), band.GetDescription()) for band in bands))


def read_fire(folder):
    reference = gdal.Open(str(folder / "reference.tif")).ReadAsArray()
    return read_scene(folder / "before.tif"), read_scene(folder / "after.tif"), reference


def outcome(fire, settings):
    """Kappa, and the share of the image that is mapped."""
    earlier, later, reference = fire
    labelled = reference != 255
    mapped = map_burns(earlier, later, settings=settings).change[...][labelled] == 1
    return kappa(mapped, reference[labelled] == 1), mapped.mean()


def choose(outcomes):
    """From `(candidates, fires, 2)`. Every pair here holds a fire, so a tie goes to the candidate that maps least."""
    kappas, shares = outcomes.mean(axis=1).T
    return np.where(kappas >= kappas.max() - TIE, shares, np.inf).argmin()


def main():
    if not DATA.is_dir():
        sys.exit(f"Skipped: the validation data is not in {DATA}. Set CLAREIRA_DATA to its folder.")
    fires = {folder.name: read_fire(folder) for folder in sorted((DATA / "burns").iterdir())}
    choices = list(itertools.product(*GRID.values()))
    candidates = [BurnSettings(**dict(zip(GRID, values))) for values in choices]
    outcomes = np.array([[outcome(fire, settings) for fire in fires.values()] for settings in candidates])
    scores, means = outcomes[..., 0], outcomes[..., 0].mean(axis=1)
    without = [choose(np.delete(outcomes, position, axis=1)) for position in range(len(fires))]
    fitted, left_out = scores[choose(outcomes)], scores[without, range(len(fires))]

    print(f"| Fire | Kappa, fitted | Kappa, left out | Chosen without it: {', '.join(GRID)} |\n|---|---|---|---|")
    for name, own, unseen, chosen in zip(fires, fitted, left_out, without):
        print(f"| `{name}` | {own:.3f} | {unseen:.3f} | {', '.join(map(str, choices[chosen]))} |")
    print(f"| Mean | {fitted.mean():.3f} | {left_out.mean():.3f} | |\n")
    best = candidates[choose(outcomes)]
    print(f"Fitted: {best}, which {'is' if best == BurnSettings() else 'is NOT'} the default.")
    print(f"The {len(candidates)} candidates' means run from {means.min():.3f} to {means.max():.3f}.")


if __name__ == "__main__":
    main()
