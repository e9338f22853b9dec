"""One date's items as one scene: their masks first, and their bands only if the extent is clear enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ....core.base.arrays import Array, Sliceable, per_pixel, valid_pixels
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene, stacked
from ....core.base.scratch import scratch_array, stored
from ....core.base.tiles import in_parallel
from ....core.radiometry import clouds
from ....core.radiometry.tasseled_cap import Sensor
from ....core.regions.totals import count_where
from ...geodata.catalogues.assets import SATURATION
from ...geodata.catalogues.items import RADAR, Item
from ...geodata.catalogues.windows import RemoteBand
from ...geodata.imagery.bands import OLI_BANDS, TM_BANDS
from ...geodata.imagery.dates import DATE_TAG
from ...geodata.imagery.radar import refuse_raw
from ...geodata.layers import raster_layer
from ...geodata.output.rasters import RasterSpec
from ...geodata.products.product import COUNTS, SURFACE, TOP_OF_ATMOSPHERE, BandFile, Product, Quality
from ...geodata.products.stored_values import is_reflectance, sample_of
from ...geodata.raster.quality_bands import DECODERS
from ...geodata.raster.raster import Raster
from ...geodata.raster.site import Site
from ..prepare.product_scenes import CLOUD, CLOUD_BUFFER, FILL, encoded, product_scene, quality_flags
from .finding_scenes import Failure

_MASK_MARGIN, _BAND_MARGIN = 16, 1
_LEAST_GAIN = 0.001
"""The share of the extent that an item must add, to be fetched."""
_IMPOSSIBLE_REFLECTANCE, _IMPOSSIBLE_SHARE = -0.02, 0.05
_NODATA, _DECIBEL_STEP = -32768, 0.01


@dataclass
class DateFetch:
    """The download of one date's items: call `survey`, and then `scene`.

    An item that fails goes to `failures`, and a new survey does without it.
    """

    site: Site
    scratch: Path
    remote: Callable[[Item, str], RemoteBand]
    failures: list[Failure]
    used: dict[str, tuple[Item, Sliceable]] = field(default_factory=dict)
    """The items that add ground, by id, each with the map of that ground."""
    _files: dict[tuple[str, str], str] = field(default_factory=dict)

    @property
    def failed(self) -> set[str]:
        return {item.id for item, _ in self.failures}

    def survey(self, items: Sequence[Item], progress: Progress) -> float | None:
        """Choose the items that add ground. Returns the percentage of cloud on it, or None if there is no ground.

        `items` come best first, so of a tile's reprocessed copies only one counts, while neighbouring tiles all do.
        """
        pixels = math.prod(self.site.grid.shape)
        taken: Sliceable = scratch_array(self.site.grid.shape, bool)
        seen = cloudy = 0.0
        self.used.clear()
        for item, step in zip(items, progress.steps(len(items))):
            if seen >= (1 - _LEAST_GAIN) * pixels:
                break
            if item.id in self.failed:
                continue
            try:
                flags = self._flags(item, step)
            except UserError as error:
                self._note_failure(item, error)
                continue
            if flags is None:
                continue
            own = stored(per_pixel(lambda flag, old: (flag != FILL) & ~old, flags, taken, dtype=bool), step.still())
            if (added := count_where(own, step.still())) > _LEAST_GAIN * pixels:
                hidden = per_pixel(lambda flag, new: (flag == CLOUD) & new, flags, own, dtype=bool)
                cloudy += count_where(hidden, step.still()) if item.mask else added * (item.cloud or 0) / 100
                seen += added
                taken = stored(per_pixel(np.logical_or, taken, own, dtype=bool), step.still())
                self.used[item.id] = item, own
        return 100 * cloudy / seen if seen else None

    def scene(self, bands: Sequence[str], progress: Progress) -> tuple[Sliceable, RasterSpec] | None:
        """The numbers to write, or None if an item failed: another may then cover its ground."""
        parts: list[tuple[Sliceable, RasterSpec, Sliceable]] = []
        for (item, own), step in zip(self.used.values(), progress.steps(len(self.used))):
            try:
                self._fetch(item, [*bands, *([SATURATION] if SATURATION in item.assets else [])], step)
                parts.append((*(self._radar if item.kind == RADAR else self._optical)(item, bands, step.still()), own))
            except UserError as error:
                self._note_failure(item, error)
                return None
        (joined, spec, _), *others = parts
        for values, _, own in others:
            joined = per_pixel(np.where, own, values, joined, dtype=joined.dtype, bands=len(bands))
        return joined, spec

    def _note_failure(self, item: Item, error: UserError) -> None:
        """Its traceback would keep files open that are soon to be deleted, which Windows refuses."""
        error.__cause__ = error.__context__ = None
        self.failures.append((item, error.with_traceback(None)))

    def _fetch(self, item: Item, parts: Sequence[str], progress: Progress, must_overlap: bool = True) -> None:
        def copy(part: str) -> bool:
            margin = _MASK_MARGIN if part == item.mask else _BAND_MARGIN
            return self.remote(item, part).copy(self.site.grid, margin, paths[part])

        folder = self.scratch / str(len(list(self.scratch.iterdir())))
        folder.mkdir()
        paths = {part: folder / f"{part}.tif" for part in parts if (item.id, part) not in self._files}
        for (part, path), is_copied in zip(paths.items(), list(in_parallel(copy, list(paths), progress))):
            if is_copied:
                self._files[item.id, part] = str(path)
            elif must_overlap:
                raise UserError('The band {band} of "{item}" lies beside its other files.', band=part, item=item.id)

    def _flags(self, item: Item, progress: Progress) -> Sliceable | None:
        """An item's fill and cloud flags. Without a mask, the first band tells where there is ground."""
        part = item.mask or item.bands[0]
        self._fetch(item, [part], progress, must_overlap=False)
        if (path := self._files.get((item.id, part))) is None:
            return None
        if item.mask:
            return stored(quality_flags(Quality(path, DECODERS[part]), self.site, FILL), progress.still())
        return per_pixel(lambda image: ~valid_pixels(image) | (image[0] == 0), self._on_site(path), dtype=np.uint8)

    def _on_site(self, path: str) -> Sliceable:
        raster = Raster(raster_layer(path))
        return self.site.bring(raster.values([0]), raster, "near")

    def _band_file(self, item: Item, band: str) -> BandFile:
        path, asset = self._files[item.id, band], item.assets[band]
        if asset.scale or asset.offset:
            return BandFile(path, asset.scale or 1.0, asset.offset or 0.0)
        raster = Raster(raster_layer(path))
        return BandFile(path, float(raster.scales[0]), float(raster.offsets[0]))

    def _optical(self, item: Item, bands: Sequence[str], progress: Progress) -> tuple[Sliceable, RasterSpec]:
        files = {band: self._band_file(item, band) for band in bands}
        level = TOP_OF_ATMOSPHERE if "l1c" in f"{item.id} {item.collection}".lower() else SURFACE
        if is_reflectance(files["nir"].path, progress):
            files = {band: BandFile(file.path) for band, file in files.items()}
        elif any(file.scale == 1 for file in files.values()):
            files, level = {band: BandFile(file.path) for band, file in files.items()}, COUNTS
        quality = [Quality(self._files[item.id, item.mask], DECODERS[item.mask])] if item.mask else []
        product = Product(item.id, item.sensor, f"{item.time:%Y-%m-%d}", files, level, quality)
        if path := self._files.get((item.id, SATURATION)):
            roles = OLI_BANDS if item.sensor is Sensor.OLI else TM_BANDS
            saturated = partial(clouds.landsat_collection_2_saturation, bands=list(map(int, roles)))
            product = replace(product, defects=[Quality(path, saturated)])
        scene = product_scene(product, self.site, True, CLOUD_BUFFER, progress)
        if item.sensor is Sensor.MSI and files["red"].offset and _is_too_dark(scene, progress):
            product = replace(product, bands={band: replace(file, offset=0.0) for band, file in files.items()})
            scene = product_scene(product, self.site, True, CLOUD_BUFFER, progress)
        return encoded(scene, product)

    def _radar(self, item: Item, bands: Sequence[str], progress: Progress) -> tuple[Sliceable, RasterSpec]:
        files: Mapping[str, BandFile] = {band: self._band_file(item, band) for band in bands}
        first = files[bands[0]]
        sample = sample_of(first.path, progress) * first.scale + first.offset
        if first.scale == 1:
            refuse_raw(Raster(replace(raster_layer(first.path), name=item.id)), bands[:1])
        is_power = not sample.size or np.median(sample) > 0
        scales = np.array([file.scale for file in files.values()], np.float32)[:, None, None]
        offsets = np.array([file.offset for file in files.values()], np.float32)[:, None, None]

        def encode(image: Array) -> Array:
            values = np.where(image == 0, np.nan, image * scales + offsets)
            decibels = 10 * np.log10(np.where(values > 0, values, np.nan)) if is_power else values
            return np.where(valid_pixels(decibels), np.rint(decibels.clip(-99, 99) / _DECIBEL_STEP), _NODATA)

        image = stacked(*(self._on_site(file.path) for file in files.values()))
        tags = {"PRODUCT": item.id, "UNITS": "dB", DATE_TAG: f"{item.time:%Y-%m-%d}", **item.orbit}
        spec = RasterSpec(bands, _NODATA, metadata=tags, scale=_DECIBEL_STEP)
        return per_pixel(encode, image, dtype=np.int16, bands=len(bands)), spec


def _is_too_dark(scene: Scene, progress: Progress) -> bool:
    """Whether a scene has impossibly low reflectance, as when Sentinel-2's offset is applied twice.

    Earth Search may both apply the offset and declare it, whatever its flag says. Smoke and haze brighten blue and
    red, but hardly the long SWIR.
    """
    dark_bands = [band for band in ("blue", "red", "swir2") if scene.has(band)]
    darkest = sample_pixels(scene.select(dark_bands).pixels, 40_000, progress)
    return bool(darkest.size and np.mean(darkest.min(axis=0) < _IMPOSSIBLE_REFLECTANCE) > _IMPOSSIBLE_SHARE)
