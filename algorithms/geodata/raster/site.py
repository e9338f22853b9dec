"""The grid that a run works on."""

from __future__ import annotations

from dataclasses import dataclass

from ....core.base.arrays import Sliceable
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.regions.totals import area_by_value
from ..areas import pixel_areas
from ..grid import Grid
from ..layers import RasterLayer
from .align import aligned, check_alignable
from .raster import Raster, open_main_raster


@dataclass(frozen=True)
class Site:
    """The grid of a run, and the layer that it comes from."""

    grid: Grid
    name: str

    def bring(
        self, image: Sliceable, raster: Raster, resampling: str | None = None, progress: Progress = SILENT
    ) -> Sliceable:
        """An image read from `raster`, on this grid."""
        check_alignable(raster.grid, raster.name, self.grid, self.name, progress)
        return aligned(image, raster.grid, self.grid, raster.name, resampling)

    def pixel_areas(self, progress: Progress = SILENT) -> Sliceable:
        return pixel_areas(self.grid, self.name, progress)


def note_left_out(left_out: Sliceable, by: Message, site: Site, progress: Progress) -> bool:
    """Log the area of a boolean map, and return whether that is all of the site."""
    kept, area = area_by_value(left_out, [False, True], site.pixel_areas(), progress.still())
    progress.note(
        "{by} leaves out {area:,.1f} {unit}, {share:.1%} of the image.",
        by=by,
        area=area,
        unit="ha" if site.grid.crs else Message("pixels"),
        share=area / (area + kept),
    )
    return not kept


def open_site(layer: RasterLayer) -> tuple[Raster, Site]:
    raster = open_main_raster(layer)
    return raster, Site(raster.grid, raster.name)
