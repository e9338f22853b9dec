"""Describing segments by the image under them.

Attributes go by name: `ndvi`, `mean_<band>`, `entropy_<band>`, and `entropy_pc1` for the first
principal component. Means are in the band's own units and entropies in bits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Window, per_pixel
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene
from ..base.statistics import principal_axes
from ..base.tiles import each_tile
from ..radiometry.indices import has_ndvi, main_bands, ndvi
from ..radiometry.units import ENTROPY_TO_WORKING, working_scale
from ..regions.seams import Labels
from .entropy import LEVELS, EntropyTotals
from .totals import compact_labels, label_totals, sum_by_label

PixelFunction = Callable[[Array], Array]

PAPER_ATTRIBUTES = ("ndvi", "mean_swir1", "entropy_pc1")


@dataclass(frozen=True)
class Attributes:
    """One row for each label, in order. A segment with no valid pixel has NaN."""

    pixels: Array
    columns: dict[str, Array]


def paper_attributes(bands: Sequence[str]) -> tuple[str, ...]:
    """NDVI, SWIR1 and the entropy of the first component, as far as the bands allow."""
    return tuple(name for name in PAPER_ATTRIBUTES if can_measure(name, bands))


def can_measure(name: str, bands: Sequence[str]) -> bool:
    kind, _, band = name.partition("_")
    if name == "ndvi":
        return has_ndvi(bands)
    return name == "entropy_pc1" or (kind in ("mean", "entropy") and band in bands)


def bands_needed(names: Sequence[str], bands: Sequence[str]) -> tuple[str, ...]:
    """The main bands, then any other that the attributes name."""
    named = [band for band in bands if any(name.partition("_")[2] == band for name in names)]
    return tuple(dict.fromkeys([*main_bands(bands), *named]))


def attribute_scale(name: str) -> float:
    """What turns an attribute into working units, in which all attributes span about 0 to 255."""
    kind, _, band = name.partition("_")
    return ENTROPY_TO_WORKING if kind == "entropy" else working_scale(band or name)


def measure(segments: Labels, scene: Scene, names: Sequence[str], progress: Progress = SILENT) -> Attributes:
    for name in names:
        if not can_measure(name, scene.bands):
            raise UserError(
                'The attribute "{attribute}" cannot be measured on "{layer}", whose bands are {bands}. '
                "Give the band numbers, or choose other attributes.",
                attribute=name,
                layer=scene.name,
                bands=", ".join(scene.bands),
            )
    counting, measuring = progress.split(1, 6)
    sizes = label_totals(segments, progress=counting)[0]
    averaged = {name: _values(name, scene) for name in names if not name.startswith("entropy_")}
    textured = {name: _grey(name, scene, segments, progress.still()) for name in names if name not in averaged}

    def measure_tile(window: Window) -> tuple[Array, list[Array], list[tuple[Array, Array]]]:
        local, present = compact_labels(segments.map[window.index])
        if len(present) == 0:
            return present, [], []
        image = scene.pixels[window.index]
        sums = [sum_by_label(local, values(image), len(present)) for values in averaged.values()]
        if not textured:
            return present, sums, []
        whole = np.bincount(local.ravel() + 1)[1:] == sizes[present]
        return present, sums, [EntropyTotals.of_tile(local, grey(image), present, whole) for grey in textured.values()]

    totals = {name: np.zeros((2, segments.count)) for name in averaged}
    entropies = {name: EntropyTotals(segments.count) for name in textured}
    for _, (present, sums, histograms) in each_tile(measure_tile, segments.shape, measuring):
        for total, part in zip(totals.values(), sums):
            total[:, present] += part
        for entropy, (bits, unfinished) in zip(entropies.values(), histograms):
            entropy.add(present, bits, unfinished)
    with np.errstate(invalid="ignore"):
        columns = {
            name: totals[name][0] / totals[name][1] if name in totals else entropies[name].bits() for name in names
        }
    return Attributes(sizes.astype(np.int64), columns)


def _values(name: str, scene: Scene) -> PixelFunction:
    if name == "ndvi":
        return lambda image: ndvi(image, scene.bands)
    position = scene.bands.index(name.partition("_")[2])
    return lambda image: image[position]


def _grey(name: str, scene: Scene, segments: Labels, progress: Progress) -> PixelFunction:
    """Grey levels one working unit wide, with the segmented ground's mean in the middle."""
    band = name.partition("_")[2]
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
