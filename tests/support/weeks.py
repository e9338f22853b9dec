"""Following a watch of SIMULATED images from update to update, and reviewing its layers by hand."""

import shutil

import numpy as np
from osgeo import gdal, ogr

from . import drawn
from .files import point, read_features
from .headless import Feedback, run

GROWING = [(np.s_[5:15, 5 : 15 + 4 * step], f"2020-{2 + 3 * step:02}", drawn.EVER, drawn.BARE) for step in range(3)]
"""A clearing that begins in February 2020, and grows in May and August."""


class Weeks:
    """A watch in `folder`, with images from 2019 to `last` on which the `events` are drawn."""

    def __init__(self, folder, events, last=2020):
        self.folder, self.watch, self.count = folder, folder / "watch", 0
        self.images = drawn.write_drawn(folder / "images", events, last=last)

    def until(self, month):
        return [image for image in self.images if image[-14:-7] <= month]

    def of(self, *months):
        return [image for image in self.images if image[-14:-7] in months]

    def update(self, images=(), **more):
        self.count += 1
        feedback, layers = (
            Feedback(),
            {name: self.folder / f"{name}_{self.count}.gpkg" for name in ("POLYGONS", "CASES")},
        )
        inputs = {"IMAGES": list(images), "START": drawn.START, "WATCH": self.watch, **layers, **more}
        result = run("monitoralerts", feedback, **inputs)
        return {**result, "warnings": feedback.warnings}


def row_at(layer, place):
    """The one row over the middle of a place."""
    rows, columns = place
    middle = ogr.CreateGeometryFromWkt(point((rows.start + rows.stop) // 2, (columns.start + columns.stop) // 2))
    (found,) = (row for row in read_features(layer) if row["geometry"].Contains(middle))
    return found


def review(layer, place, copy_to=None, **values):
    """Fill in fields of the row at a place, as in the attribute table. Returns the layer, or its copy."""
    layer = str(shutil.copy(layer, copy_to)) if copy_to else layer
    row, dataset = row_at(layer, place), gdal.OpenEx(layer, gdal.OF_VECTOR | gdal.OF_UPDATE)
    key = "alert_id" if "alert_id" in row else "case_id"
    table = dataset.GetLayer(0)
    (feature,) = (own for own in table if own[key] == row[key])
    for field, value in values.items():
        feature[field] = value
    table.SetFeature(feature)
    return layer
