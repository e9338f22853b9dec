"""Describing segments by their shape and by the image under them.

Attributes go by name (see `names`). Means are in the band's own units, and entropies in bits.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

import numpy as np

from ..base.arrays import Array, Window, per_pixel
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.runs import runs_in
from ..base.sampling import sample_pixels
from ..base.scene import Scene
from ..base.statistics import principal_axes
from ..base.tiles import map_tiles
from ..fractions.endmembers import find_endmembers
from ..fractions.unmixing import Endmembers, unmix
from ..radiometry.indices import main_bands, ndvi
from ..radiometry.tasseled_cap import Sensor, tasseled_cap
from ..radiometry.units import working_scale
from ..regions.seams import Labels
from ..regions.totals import add_by_label, compact_labels, label_totals, sums_of_runs
from . import shape, texture
from .histograms import LEVELS, HistogramTotals, entropy, grey_levels
from .names import FRACTIONS, TASSELED_CAP, can_measure, needs_all_means

PixelFunction = Callable[[Array], Array]
_Averaged = dict[tuple[str, ...], PixelFunction]
"""Functions from a tile to `(names, rows, columns)`, by those names: what is computed together is listed together."""


@dataclass(frozen=True)
class Attributes:
    """The attributes of segments, with one row for each label, in order. A segment with no valid pixel has NaN."""

    pixels: Array
    columns: dict[str, Array]


@dataclass(frozen=True)
class Models:
    """What fractions and the tasseled cap rest on. Two dates are comparable only with the same ones."""

    sensor: Sensor = Sensor.OLI
    endmembers: Endmembers | None = None
    """Vegetation, soil and shade; found in the image if None."""


def measure(
    segments: Labels, scene: Scene, names: Sequence[str], models: Models = Models(), progress: Progress = SILENT
) -> Attributes:
    """The named attributes of every segment, from a scene on the same grid. Nodata pixels are skipped.

    Values are in their own units, which `attribute_scale` turns into working units; shape is in pixels. Raises
    `UserError` for a name that the scene's bands do not allow.
    """
    for name in names:
        if not can_measure(name, scene.bands):
            raise UserError(
                'The attribute "{attribute}" cannot be measured on "{layer}", whose bands are {bands}. '
                "Give the band numbers, or choose other attributes.",
                attribute=name,
                layer=scene.name,
                bands=", ".join(scene.bands),
            )
    if TASSELED_CAP[2] in names and models.sensor is Sensor.CBERS:
        raise UserError(
            'The tasseled cap of CBERS has no wetness. Choose other attributes, or check the sensor of "{layer}".',
            layer=scene.name,
        )
    wants_shape, wants_texture = (bool(set(names) & set(module.MEASURES)) for module in (shape, texture))
    counting, averaging, outlining, texturing = progress.split(1, 6, 6 * wants_shape, 12 * wants_texture)
    averaged = _pixel_functions(names, scene, models, counting.still())
    graded = {
        name: _grey(name.partition("_")[2], scene, segments, counting.still())
        for name in names
        if name.startswith("entropy_")
    }
    # Histograms must know the sizes beforehand. Without any, they are counted along the way.
    known = label_totals(segments, progress=counting)[0] if graded else None
    sizes, columns = _means_and_entropies(segments, scene, known, averaged, graded, averaging)
    if needs_all_means(names):
        columns.update(_from_band_means(columns, scene.bands))
    if wants_shape:
        columns.update(shape.measure_shape(segments, bool(set(names) & set(shape.FITS)), outlining))
        columns = {name: columns[name] for name in names if name in columns}  # A scene's table is large.
    if wants_texture:
        scales = np.array([working_scale(band) for band in scene.bands], np.float32)[:, None, None]
        brightness = per_pixel(lambda image: (image * scales).mean(axis=0), scene.pixels, dtype=np.float32)
        columns.update(texture.measure_texture(segments, brightness, sizes, names, texturing))
    return Attributes(sizes.astype(np.int64), {name: columns[name] for name in names})


def _pixel_functions(names: Sequence[str], scene: Scene, models: Models, progress: Progress) -> _Averaged:
    """What must be averaged over each segment to arrive at `names`."""
    functions: _Averaged = {("ndvi",): lambda image: ndvi(image, scene.bands)[None]} if "ndvi" in names else {}
    if "std_ndvi" in names and not scene.has("ndvi"):
        functions[("mean_ndvi", "square_ndvi")] = partial(_ndvi_moments, scene.bands)
    for position, band in enumerate(scene.bands):
        if needs_all_means(names) or {f"mean_{band}", f"std_{band}"} & set(names):
            functions[(f"mean_{band}",)] = itemgetter(slice(position, position + 1))
        if f"std_{band}" in names:
            functions[(f"square_{band}",)] = partial(_square, position)
    if set(names) & set(TASSELED_CAP):
        sensor = models.sensor if can_measure(TASSELED_CAP[2], scene.bands) else Sensor.CBERS
        functions.update(_components(TASSELED_CAP, names, scene, lambda tile: tasseled_cap(tile, sensor)))
    if set(names) & set(FRACTIONS):
        endmembers = models.endmembers or find_endmembers(scene, progress)
        functions.update(_components(FRACTIONS, names, scene, lambda tile: unmix(tile, endmembers)))
    return functions


def _square(position: int, image: Array) -> Array:
    return np.square(image[position], dtype=np.float64)[None]


def _ndvi_moments(bands: Sequence[str], image: Array) -> Array:
    index = ndvi(image, bands).astype(np.float64)
    return np.array([index, index**2])


def _components(
    components: Sequence[str], names: Sequence[str], scene: Scene, transform: Callable[[Scene], Scene]
) -> _Averaged:
    """The `components` that are among `names`, all from one transform of the tile."""
    wanted = tuple(name for name in components if name in names)
    positions = [components.index(name) for name in wanted]
    return {wanted: lambda image: transform(scene.with_pixels(image)).pixels[...][positions]}


def _means_and_entropies(
    segments: Labels,
    scene: Scene,
    known_sizes: Array | None,
    averaged: _Averaged,
    graded: Mapping[str, PixelFunction],
    progress: Progress,
) -> tuple[Array, dict[str, Array]]:
    sizes = np.zeros((1, segments.count))
    totals = {name: np.zeros((2, segments.count)) for names in averaged for name in names}
    entropies = {name: HistogramTotals(entropy, LEVELS, segments.count) for name in graded}

    def measure_tile(window: Window) -> tuple[Array, list[Array], list[tuple[Array, Array, Array]]]:
        runs = runs_in(segments.map, window)
        sums, histograms = [runs.lengths()[None].astype(float)], []
        if runs.values.any() and (averaged or graded):
            image = scene.pixels[window.index]
            sums += [sums_of_runs(runs, values) for compute in averaged.values() for values in compute(image)]
            if known_sizes is not None:
                local, present, counts = compact_labels(runs.painted())
                whole = counts == known_sizes[present]
                histograms = [
                    (present, *entropies[name].of_tile(local, grey_levels(grey(image)), present, whole))
                    for name, grey in graded.items()
                ]
        return runs.values, sums, histograms

    for owners, sums, histograms in map_tiles(measure_tile, segments.shape, progress):
        for total, part in zip((sizes, *totals.values()), sums):
            add_by_label(total, owners, part)
        for gathered, histogram in zip(entropies.values(), histograms):
            gathered.add(*histogram)
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = {name: total / count for name, (total, count) in totals.items()}
        for name in [name for name in totals if name.startswith("square_")]:
            band, count = name.partition("_")[2], totals[name][1]
            # With n - 1, as in the paper; a lone pixel has none.
            columns[f"std_{band}"] = np.sqrt(
                np.maximum(columns[name] - columns[f"mean_{band}"] ** 2, 0) * count / np.maximum(count - 1, 1)
            )
    return sizes[0], {**columns, **{name: gathered.values()[0] for name, gathered in entropies.items()}}


def _from_band_means(columns: Mapping[str, Array], bands: Sequence[str]) -> dict[str, Array]:
    means = np.array([columns[f"mean_{band}"] for band in bands])
    brightness = means.mean(axis=0)
    divisor = np.where(brightness == 0, np.inf, brightness)
    ratios = {f"ratio_{band}": mean / (divisor * len(bands)) for band, mean in zip(bands, means)}
    return {"brightness": brightness, "max_diff": np.ptp(means, axis=0) / divisor, **ratios}


def _grey(band: str, scene: Scene, segments: Labels, progress: Progress) -> PixelFunction:
    """Grey levels one working unit wide, with the segmented ground's mean in the middle."""
    bands = main_bands(scene.bands) if band == "pc1" else (band,)
    outside = per_pixel(lambda labels: labels == 0, segments.map, dtype=bool)
    sample = sample_pixels(scene.select(bands).without(outside).pixels, progress=progress).T.astype(np.float64)
    if len(sample) == 0:
        return lambda image: np.full(image.shape[1:], np.nan, np.float32)
    weights = principal_axes(sample)[1][:, 0] * [working_scale(band) for band in bands]
    weights *= np.sign(weights.sum()) or 1
    shift = np.float32(np.rint(LEVELS / 2 - sample.mean(axis=0) @ weights))
    positions = [scene.bands.index(band) for band in bands]
    return lambda image: np.einsum("b,bij->ij", weights.astype(np.float32), image[positions]) + shift
