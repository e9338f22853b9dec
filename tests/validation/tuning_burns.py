"""How `BurnSettings` fare on a fire that had no part in choosing them. `make tune` runs it.

The method's form was chosen with all the fires in view, so even the left-out scores are somewhat hopeful.
"""

import numpy as np
from osgeo import gdal
from support import DATA
from support.scores import kappa
from validation.tuning import draws, print_left_out, require_data

from clareira.core.base.scene import Scene
from clareira.core.burns.mapping import map_burns
from clareira.core.burns.model import BurnSettings

CHOICES = {
    # More smoothing would fit generalised perimeters better still, and lose the narrow burns that these fires lack.
    "smoothing": (1.0, 1.5),
    "extent_share": (0.2, 0.3, 0.4),
    "extent_spreads": (1.0, 1.5, 2.0, 3.0),
    "bare_red_rise": (0.025, 0.04, 0.06),
    "least_extent": (0.55, 0.8, 1.05),
    "sure_falls": [(index, nir) for index in (0.07, 0.1, 0.13) for nir in (0.03, 0.04, 0.055)],
    "sure_spreads": [(index, nir) for index in (2.0, 3.0, 4.0) for nir in (2.0, 3.0, 4.0)],
    "window_spreads": (1.5, 2.0, 2.5),
    "dark_as_char": ((0.25, 0.15), (0.3, 0.2), (0.35, 0.25)),
    "bright_as_soil": ((0.14, 0.2), (0.18, 0.24), (0.22, 0.28)),
}
DRAWS = 300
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


def agreement(fire, settings):
    earlier, later, reference = fire
    labelled = reference != 255
    return kappa(map_burns(earlier, later, settings=settings).change[...][labelled] == 1, reference[labelled] == 1)


def main():
    require_data()
    fires = {folder.name: read_fire(folder) for folder in sorted((DATA / "burns").iterdir())}
    fitted, *trials = (
        {name: agreement(fire, settings) for name, fire in fires.items()}
        for settings in (BurnSettings(), *draws(BurnSettings(), CHOICES, DRAWS))
    )
    print_left_out("Kappa", [(name,) for name in fires], fitted, trials)


if __name__ == "__main__":
    main()
