"""Known shifts of real imagery."""

import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage
from support.figures import Figure
from support.files import read, write_raster
from support.headless import run

SHIFTS = [(0.3, 0), (-0.4, 0.5), (1.7, -2.2), (-6.5, 11.3), (20, -19.6)]


def known_shifts(data):
    chip = data / "products" / "LT52240631988227CUB02"
    amazon = np.array([read(chip / f"{chip.name}_B{band}.TIF") for band in (3, 4, 5)], float)
    taizhou = [read(data / "change" / "taizhou" / f"{date}.tif").astype(float) for date in ("before", "after")]
    for name, (earlier, later) in {
        "Landsat 5 Amazon chip against itself": (amazon, amazon),
        "taizhou, 2000 against 2003": taizhou,
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            before = write_raster(Path(folder) / "before.tif", earlier)

            def found(shift, before=before, later=later, folder=folder):
                moved = write_raster(Path(folder) / "after.tif", ndimage.shift(later, (0, *shift), cval=np.nan))
                result = run("coregister", BEFORE=before, AFTER=moved)
                return np.array([result["SHIFT_Y"], result["SHIFT_X"]])

            # Two real dates are slightly off to begin with.
            own = found((0, 0))
            error = max(np.hypot(*(found(shift) - own - shift)) for shift in SHIFTS)
        yield Figure(name, "largest error over shifts of 0.3 to 20 pixels", error, at_most=0.1)


CHECKS = (known_shifts,)
