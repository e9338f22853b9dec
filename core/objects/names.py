"""The names of attributes, and what each needs. `docs/methods.md` defines them."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.conventions import ROLES
from ..radiometry.indices import has_ndvi, main_bands
from ..radiometry.units import ENTROPY_TO_WORKING, REFLECTANCE_TO_WORKING, working_scale
from . import shape, texture

PAPER_ATTRIBUTES = ("ndvi", "mean_swir1", "entropy_pc1")
CLEARING_ATTRIBUTES = ("ndvi", "mean_swir1", "mean_swir2")
PER_BAND = ("mean", "std", "ratio", "entropy")
TASSELED_CAP = ("tc_brightness", "tc_greenness", "tc_wetness")
FRACTIONS = ("frac_vegetation", "frac_soil", "frac_shade")
OF_ALL_BANDS = ("brightness", "max_diff")

_SHARE_TO_WORKING = 255.0


def can_measure(name: str, bands: Sequence[str]) -> bool:
    """Whether `name` is an attribute that an image with these bands allows."""
    kind, _, band = name.partition("_")
    if name in TASSELED_CAP:
        return set(bands) >= set(ROLES[: 6 if name == TASSELED_CAP[2] else 4])
    if name in FRACTIONS:
        return "red" in bands and "nir" in bands
    if name in ("ndvi", "std_ndvi"):
        return has_ndvi(bands)
    return name in ("entropy_pc1", *OF_ALL_BANDS, *shape.MEASURES, *texture.MEASURES) or (
        kind in PER_BAND and band in bands
    )


def measurable(names: Sequence[str], bands: Sequence[str]) -> tuple[str, ...]:
    """The attributes among `names` that the bands allow, with `mean_*` and the like spelt out for every band."""
    spelt = (name.replace("*", band) for name in names for band in (bands if "*" in name else [""]))
    return tuple(dict.fromkeys(name for name in spelt if can_measure(name, bands)))


def paper_attributes(bands: Sequence[str]) -> tuple[str, ...]:
    """Zanotta's (2014) attributes, as far as the bands allow: NDVI, mean SWIR1 and the first component's entropy."""
    return measurable(PAPER_ATTRIBUTES, bands)


def clearing_attributes(bands: Sequence[str]) -> tuple[str, ...]:
    """The default method's attributes: the paper's, with SWIR2 in place of the entropy where there is that band."""
    return measurable(CLEARING_ATTRIBUTES if "swir2" in bands else PAPER_ATTRIBUTES, bands)


def candidate_attributes(bands: Sequence[str]) -> tuple[str, ...]:
    """The attributes that Zanotta (2014, chapter 5) chooses from."""
    entropies = [f"entropy_{band}" for band in (*main_bands(bands), "pc1")]
    return measurable(["mean_*", *FRACTIONS, *TASSELED_CAP, "ndvi", *entropies], bands)


def needs_all_means(names: Sequence[str]) -> bool:
    """Whether any of these attributes is computed from the means of all bands."""
    return any(name in OF_ALL_BANDS or name.startswith("ratio_") for name in names)


def bands_needed(names: Sequence[str], bands: Sequence[str]) -> tuple[str, ...]:
    """The main bands, then any other that the attributes use."""
    if needs_all_means(names) or set(names) & {*TASSELED_CAP, *FRACTIONS, *texture.MEASURES}:
        return tuple(bands)
    named = [band for band in bands if any(name.partition("_")[2] == band for name in names)]
    return tuple(dict.fromkeys([*main_bands(bands), *named]))


def attribute_scale(name: str) -> float:
    """The factor that turns an attribute into working units, in which all attributes span about 0 to 255."""
    kind, _, band = name.partition("_")
    if kind in ("mean", "std", "ndvi"):
        return working_scale(band or name)
    if name in ("brightness", *TASSELED_CAP):
        return REFLECTANCE_TO_WORKING
    if kind == "entropy" or name == "glcm_entropy":
        return ENTROPY_TO_WORKING
    is_share = kind in ("ratio", "frac", "max") or name in ("glcm_homogeneity", "glcm_asm", "glcm_correlation")
    return _SHARE_TO_WORKING if is_share else 1.0
