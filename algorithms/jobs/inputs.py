"""The inputs that many jobs share: images, and the layers that come beside them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...core.radiometry.tasseled_cap import Sensor
from ..geodata.imagery.facts import Content, Reading
from ..geodata.imagery.series import Series
from ..geodata.labels.dated_loss import Beginning
from ..geodata.labels.masks import read_mask
from ..geodata.layers import Layer, PathLike, RasterLayer
from ..geodata.raster.site import Site
from .job import Job


@dataclass(frozen=True)
class ImageInputs:
    layers: Sequence[RasterLayer]
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    mask: Sequence[Layer] = ()
    sensor: Sensor | None = None

    def open(self, job: Job, content: Content = Content.REFLECTANCE, site: Site | None = None) -> Series:
        """Open the images on the grid of `site`, or else of the first, and blank the ground in the mask."""
        images = job.open_images(self.layers, Reading(content, self.band_numbers, self.sensor), site)
        left_out = read_mask(self.mask, images.site, Beginning.of_pair(images.acquisitions[0]), job.progress.still())
        return replace(images, scenes=tuple(scene.without(left_out) for scene in images.scenes), left_out=left_out)


@dataclass(frozen=True)
class Ancillary:
    """What the analyst brings beside the images. Each part is optional."""

    prodes: Sequence[Layer] = ()
    mask: Sequence[Layer] = ()
    reference: Sequence[Layer] = ()
    reference_area: Sequence[Layer] = ()
    rule: PathLike | None = None
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    screen_clouds: bool = True
