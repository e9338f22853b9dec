"""The report of an imported scene."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Sliceable, per_pixel
from ...core.base.progress import Progress
from ...core.base.scene import Scene
from ..geodata.grid import Grid
from ..geodata.output.rasters import RasterSpec
from .maps import BaseMap
from .page import Page
from .translation import tr


def describe_import(
    page: Page, stored: Sliceable, grid: Grid, spec: RasterSpec, clear_share: float, progress: Progress
) -> None:
    """Add an imported scene's picture and metadata. `stored` holds the numbers that were written."""
    page.finding(tr("{share:.1%} of the output has clear values.", share=clear_share))
    values = per_pixel(
        lambda image: np.where(image == spec.nodata, np.nan, image), stored, dtype=np.float32, bands=len(spec.bands)
    )
    base_map, scene = BaseMap(grid), Scene(values, tuple(spec.bands))
    page.figures([(spec.metadata["PRODUCT"], base_map.image(base_map.pictures([scene], progress)[0], scene.bands))])
    page.table([tr("Name"), tr("Value")], [(tr("Bands"), ", ".join(spec.bands)), *spec.metadata.items()], words=True)
