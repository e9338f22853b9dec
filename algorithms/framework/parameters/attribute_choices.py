"""The attributes that dialogs offer. Saved models hold these positions, so add only at the end."""

from __future__ import annotations

from ....core.base.messages import Message
from ..wording import render, tr
from . import basic as p

CHOICES = (
    (Message("For deforestation: NDVI, SWIR1 and entropy"), ("ndvi", "mean_swir1", "entropy_pc1")),
    (Message("Mean of each band"), ("mean_*",)),
    (Message("Standard deviation of each band"), ("std_*",)),
    (Message("Ratio of each band"), ("ratio_*",)),
    (Message("Brightness"), ("brightness",)),
    (Message("Maximum difference"), ("max_diff",)),
    (Message("NDVI"), ("ndvi",)),
    (Message("Entropy of each band"), ("entropy_*", "entropy_pc1")),
    (Message("Tasseled cap"), ("tc_brightness", "tc_greenness", "tc_wetness")),
    (Message("Fractions of vegetation, soil and shade"), ("frac_vegetation", "frac_soil", "frac_shade")),
    (Message("Area"), ("area",)),
    (Message("Border length"), ("border_length",)),
    (Message("Length"), ("length",)),
    (Message("Width"), ("width",)),
    (Message("Length over width"), ("length_width",)),
    (Message("Compactness"), ("compactness",)),
    (Message("Shape index"), ("shape_index",)),
    (Message("Density"), ("density",)),
    (Message("Main direction"), ("main_direction",)),
    (Message("Asymmetry"), ("asymmetry",)),
    (Message("Elliptic fit"), ("elliptic_fit",)),
    (Message("Rectangular fit"), ("rectangular_fit",)),
    (Message("GLCM homogeneity"), ("glcm_homogeneity",)),
    (Message("GLCM contrast"), ("glcm_contrast",)),
    (Message("GLCM dissimilarity"), ("glcm_dissimilarity",)),
    (Message("GLCM entropy"), ("glcm_entropy",)),
    (Message("GLCM angular second moment"), ("glcm_asm",)),
    (Message("GLCM mean"), ("glcm_mean",)),
    (Message("GLCM standard deviation"), ("glcm_std",)),
    (Message("GLCM correlation"), ("glcm_correlation",)),
    (Message("Standard deviation of NDVI"), ("std_ndvi",)),
)
FOR_DEFORESTATION = (0,)
FOR_LAND_COVER = (1, 2, 3, 4, 6, 17, 22)


def parameter(default: tuple[int, ...], more_help: str = "") -> p.Parameter:
    labels = [render(label) for label, _ in CHOICES]
    skipped = tr("Those that the image's bands do not allow are skipped.")
    return p.choices("ATTRIBUTES", tr("Attributes"), f"{skipped} {more_help}".strip(), labels, default)


def names_of(positions: list[int]) -> list[str]:
    return [name for position in positions for name in CHOICES[position][1]]
