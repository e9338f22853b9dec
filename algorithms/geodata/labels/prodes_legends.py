"""The codes of the PRODES raster, which changed between releases: 8 was 2009 and is now 2008."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator, Mapping

from ....core.base.errors import UserError
from ....core.base.messages import InputNote, first_few
from ....core.base.progress import Progress
from ..raster.raster import Raster
from ..text_files import style_labels, text_legend
from .prodes_classes import Cover, ProdesClass, class_of_label

Legend = dict[int, ProdesClass]

_FOREST, _NOT_FOREST = ProdesClass(Cover.FOREST), ProdesClass(Cover.NOT_FOREST)
_FOREST_2021, _ACCUMULATED_2021, _LATE_CLEARING_2021 = 1, 6, {27: 2019, 29: 2020, 33: 2021}
FOREST_CODE, _CLOUD_CODE, _RESIDUAL_CODES = 100, 99, 40


def _yearly_codes(cover: Cover, first_code: int, first_year: int, last_year: int) -> Legend:
    return {first_code + step: ProdesClass(cover, year) for step, year in enumerate(range(first_year, last_year + 1))}


LEGEND_OF_2021: Legend = {
    _FOREST_2021: _FOREST,
    **dict.fromkeys((2, 3, 4), _NOT_FOREST),
    **_yearly_codes(Cover.CLEARING, _ACCUMULATED_2021, 2007, 2018),
    **_yearly_codes(Cover.RESIDUAL, 18, 2010, 2018),
    **{code: ProdesClass(Cover.CLEARING, year) for code, year in _LATE_CLEARING_2021.items()},
    **{code: ProdesClass(Cover.RESIDUAL, year) for code, year in ((28, 2019), (31, 2020), (34, 2021))},
    32: ProdesClass(Cover.CLOUD, 2021),
}


def current_legend(release: int) -> Legend:
    """The legend of a release since 2022: clearing is its year less 2000 (0 is all up to 2000), a residual 40 more."""
    return {
        **_yearly_codes(Cover.CLEARING, 0, 2000, release),
        **_yearly_codes(Cover.RESIDUAL, _RESIDUAL_CODES, 2000, release),
        **dict.fromkeys((91, 101), _NOT_FOREST),
        _CLOUD_CODE: ProdesClass(Cover.CLOUD, release),
        FOREST_CODE: _FOREST,
    }


def legend_of(raster: Raster, codes: set[float], progress: Progress) -> Legend:
    """The legend from the layer's style or side file; failing that, the one that `codes` leave no doubt of.

    A 0 that the legend lacks is fill.
    """
    legend = stated_legend(raster)
    if legend:
        progress.note('"{layer}" is read by its own PRODES legend.', layer=raster.name)
    else:
        legend = _inferred_legend(raster, codes, progress)
    if unknown := sorted(codes - legend.keys() - {0}):
        raise _unknown_codes(raster, unknown)
    return legend


def _inferred_legend(raster: Raster, codes: set[float], progress: Progress) -> Legend:
    """The legend that typical codes point to. A mere fit is not enough: MapBiomas and Global Forest Change fit too."""
    this_year = min(datetime.date.today().year, 2000 + _RESIDUAL_CODES - 1)
    years = [2000 + int(code) % _RESIDUAL_CODES for code in codes if 0 < code < 2 * _RESIDUAL_CODES]
    if FOREST_CODE in codes and years:
        legend = current_legend(min(max(2022, *years), this_year))
        note = InputNote(
            '"{layer}" has no legend, but its codes fit only PRODES releases since 2022.', layer=raster.name
        )
        if raster.nodata[0] == 0:
            del legend[0]
    elif _looks_like_2021(codes):
        legend = LEGEND_OF_2021
        note = InputNote(
            '"{layer}" has no legend, but its codes fit only the PRODES release of 2021.', layer=raster.name
        )
    elif any(code % 1 for code in codes):
        raise _unknown_codes(raster, sorted(code for code in codes if code % 1))
    else:
        raise UserError(
            '"{layer}" has no legend, and its codes ({codes}) mean different years in different PRODES releases, or '
            "are not PRODES at all. Load the .qml style that came with the download, or save it beside the raster "
            "under the same name. A map of MapBiomas, the JRC or Hansen is known by its name, such as mapbiomas_2020. "
            "Of any other, make a mask with 1 where there is no forest.",
            layer=raster.name,
            codes=_listed(sorted(codes)),
        )
    progress.on_message(note, False)
    return legend


def _looks_like_2021(codes: set[float]) -> bool:
    """Whether codes are typical of the release of 2021. Years of loss have the low ones too, but also a 0."""
    has_old_clearing = _ACCUMULATED_2021 in codes and 0 not in codes
    return _FOREST_2021 in codes and (has_old_clearing or not codes.isdisjoint(_LATE_CLEARING_2021))


def _unknown_codes(raster: Raster, codes: list[float]) -> UserError:
    return UserError(
        '"{layer}" holds codes that are not in its PRODES legend ({codes}). It was probably resampled with '
        "interpolation, or is no PRODES raster. Use the original download, with the style that came with it.",
        layer=raster.name,
        codes=_listed(codes),
    )


def _listed(codes: list[float]) -> str:
    return first_few(f"{code:g}" for code in codes) or "-"


def stated_legend(raster: Raster) -> Legend | None:
    for labels in _label_sources(raster):
        # Styles repeat the code before the label, where it could pass for a year.
        classes = {code: class_of_label(re.sub(rf"^\s*{code}\b", "", label)) for code, label in labels.items()}
        legend = {code: found for code, found in classes.items() if found}
        dated = [found.year for found in legend.values() if found.cover in (Cover.CLEARING, Cover.RESIDUAL)]
        if dated and all(dated):
            # A release shows only its own year's clouds.
            latest = max(year or 0 for year in dated)
            return {
                code: found._replace(year=found.year or latest) if found.cover is Cover.CLOUD else found
                for code, found in legend.items()
            }
    return None


def _label_sources(raster: Raster) -> Iterator[Mapping[int, str]]:
    yield raster.layer.legend
    yield style_labels(raster.layer.source)
    yield text_legend(raster.layer.source)
    yield dict(enumerate(raster.categories))
