"""How one date is segmented and described: the analyst's settings, and the method's where those are blank."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.objects.names import measurable
from ....core.radiometry.indices import has_ndvi
from ....core.regions.multiresolution import MultiresolutionSettings

_ATTRIBUTES = ("mean_*", "std_*", "ratio_*", "brightness", "ndvi", "density", "glcm_homogeneity")

# Casaroti (2015), 4.6. Pairs are for the earlier and the later date.
_PAPER_FIRST = MultiresolutionSettings(100, 0.1, 0.2)
_PAPER_NDVI_WEIGHTS = (3.0, 2.0)
_PAPER_SECOND = tuple(MultiresolutionSettings(30, shape, 0.9, from_single_pixels=True) for shape in (0.6, 0.5))
_PAPER_BAND_WEIGHTS = {"nir": 2.0}
_PAPER_FIRST_ATTRIBUTES = ("brightness", "ndvi", "std_nir", "std_ndvi", "area")
_PAPER_SECOND_ATTRIBUTES = ("brightness", "ndvi", "std_ndvi", "length_width", "rectangular_fit", "shape_index")


@dataclass(frozen=True)
class Choices:
    """What the analyst gave for one date. What is left out is the method's to choose."""

    published: bool = False
    segmentation: Mapping[str, Any] = field(default_factory=dict)
    """Values by field of `MultiresolutionSettings`, for the only level or the second."""
    first_segmentation: Mapping[str, Any] = field(default_factory=dict)
    band_weights: Sequence[float] = ()
    """One weight for each of the earlier image's bands."""
    attributes: Sequence[str] = ()
    refined: Sequence[str] = ()
    """The classes to cut finer. Naming any asks for two levels."""


@dataclass(frozen=True)
class Level:
    segmentation: MultiresolutionSettings
    attributes: tuple[str, ...]

    def log(self, number: int, scene: Scene, progress: Progress) -> None:
        settings = self.segmentation
        weights = zip(scene.bands, settings.band_weights or [1] * len(scene.bands))
        layers = [*weights, ("NDVI", settings.ndvi_weight)]
        progress.info(
            '"{layer}", level {number}: scale {scale:g}, shape {shape:g}, compactness {compactness:g}. '
            "Weights: {weights}. Attributes: {attributes}.",
            layer=scene.name,
            number=number,
            scale=settings.scale,
            shape=settings.shape,
            compactness=settings.compactness,
            weights="; ".join(f"{name} {weight:g}" for name, weight in layers if weight),
            attributes=", ".join(self.attributes),
        )


def weights_by_band(choices: Choices, scene: Scene) -> Mapping[str, float]:
    """The segmentation weights by band name, since matching the pair's bands may drop or reorder them."""
    if not choices.band_weights:
        return _PAPER_BAND_WEIGHTS if choices.published else {}
    if len(choices.band_weights) != len(scene.bands):
        raise UserError(
            '"{layer}" has {count:# band|# bands}. Give one weight for each, none negative and not all zero.',
            layer=scene.name,
            count=len(scene.bands),
        )
    return dict(zip(scene.bands, choices.band_weights))


def plan_levels(
    choices: Choices, date: int, weights: Mapping[str, float], scene: Scene, progress: Progress
) -> tuple[Level | None, Level]:
    """The coarse level, if there is one, and the final one. `date` is 0 for the earlier and 1 for the later."""
    default = MultiresolutionSettings()
    attributes: Sequence[str] = _ATTRIBUTES
    is_complete = scene.has("green", "red", "nir")
    if choices.published:
        default = _PAPER_SECOND[date]
        spectral = ("mean_green", "std_green") if is_complete else ("mean_*", "std_*")
        attributes = (*spectral, *_PAPER_SECOND_ATTRIBUTES)
        if not is_complete:
            progress.warn(
                'The paper uses green, red and near infrared, and "{layer}" is not known to have them all. The bands '
                "that it has stand in. Give the band numbers if it has them.",
                layer=scene.name,
            )
    band_weights = tuple(weights.get(band, 1.0) for band in scene.bands)
    final = Level(
        replace(default, band_weights=band_weights, **choices.segmentation),
        measurable(choices.attributes or attributes, scene.bands),
    )
    if not final.attributes:
        raise UserError(
            'None of the chosen attributes can be measured on "{layer}". Choose others, or give the band numbers.',
            layer=scene.name,
        )
    if not (choices.published or choices.refined):
        return None, final
    first = replace(
        _PAPER_FIRST,
        ndvi_weight=_PAPER_NDVI_WEIGHTS[date] * has_ndvi(scene.bands),
        from_single_pixels=choices.published,
    )
    # The paper's few attributes are meant for water. Other classes need the ordinary ones.
    is_paper = choices.published and is_complete
    names = measurable(_PAPER_FIRST_ATTRIBUTES, scene.bands) if is_paper else final.attributes
    return Level(replace(first, **choices.first_segmentation), names), final
