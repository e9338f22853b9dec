"""Small products with real names and layouts, and invented values."""

import numpy as np

from .files import CORNER, write_raster

LANDSAT = "LC08_L2SP_232067_20200715_20200912_02_T1"
CLEAR = 21824
MTL = """GROUP = LANDSAT_METADATA_FILE
  GROUP = IMAGE_ATTRIBUTES
    SPACECRAFT_ID = "LANDSAT_8"
    DATE_ACQUIRED = 2020-07-15
    SUN_ELEVATION = 30.0
  END_GROUP = IMAGE_ATTRIBUTES
  GROUP = LEVEL1_PROCESSING_RECORD
    PROCESSING_LEVEL = "L1TP"
  END_GROUP = LEVEL1_PROCESSING_RECORD
  GROUP = LEVEL1_RADIOMETRIC_RESCALING
{level_1}  END_GROUP = LEVEL1_RADIOMETRIC_RESCALING
  GROUP = LEVEL2_PROCESSING_RECORD
    PROCESSING_LEVEL = "L2SP"
  END_GROUP = LEVEL2_PROCESSING_RECORD
  GROUP = LEVEL2_SURFACE_REFLECTANCE_PARAMETERS
{level_2}  END_GROUP = LEVEL2_SURFACE_REFLECTANCE_PARAMETERS
END_GROUP = LANDSAT_METADATA_FILE
END
""".format(
    **{
        level: "".join(
            f"    REFLECTANCE_MULT_BAND_{band} = {scale}\n    REFLECTANCE_ADD_BAND_{band} = {offset}\n"
            for band in range(1, 8)
        )
        for level, scale, offset in (("level_1", "2.0000E-05", "-0.100000"), ("level_2", "2.75e-05", "-0.2"))
    }
)


def write_landsat(folder, name=LANDSAT, quality=None, band="SR_B{}", quality_name="QA_PIXEL", base=10_000, mtl=MTL):
    """Band n holds `base + 1000 n` on 40 x 40 pixels."""
    folder.mkdir(exist_ok=True)
    for number in range(1, 8):
        write_raster(folder / f"{name}_{band.format(number)}.TIF", np.full((40, 40), base + 1000 * number, np.uint16))
    if quality_name:
        write_raster(
            folder / f"{name}_{quality_name}.TIF",
            (np.full((40, 40), CLEAR) if quality is None else quality).astype(np.uint16),
        )
    if mtl:
        (folder / f"{name}_MTL.txt").write_text(mtl)
    return folder


def write_sentinel_bands(folder, value, classes=None):
    """Band n holds `value + n`, at 10 or 20 m."""
    for number, metres in ((2, 10), (3, 10), (4, 10), (8, 10), (4, 20), (11, 20), (12, 20), ("SCL", 20)):
        side, name = 400 // metres, number if number == "SCL" else f"B{number:02d}"
        values = np.full(
            (side, side), 4 if number == "SCL" else value + number + 500 * (name == "B04" and metres == 20), np.uint16
        )
        folder.mkdir(parents=True, exist_ok=True)
        values = classes.astype(np.uint8) if number == "SCL" and classes is not None else values
        write_raster(
            folder / f"T20LMR_20220801T143729_{name}_{metres}m.tif",
            values,
            transform=(CORNER[0], metres, 0, CORNER[3], 0, -metres),
        )
    return folder
