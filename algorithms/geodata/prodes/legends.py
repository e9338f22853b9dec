"""The codes of the PRODES raster, which changed between releases: 8 was 2009 and is now 2008."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ..reading.raster import Raster
from ..reading.side_files import style_labels, text_legend
from .classes import Cover, ProdesClass, class_of_label

Legend = dict[int, ProdesClass]


def _run(cover: Cover, first_code: int, first_year: int, last_year: int) -> Legend:
    return {first_code + step: ProdesClass(cover, year) for step, year in enumerate(range(first_year, last_year + 1))}


_FOREST, _NOT_FOREST = ProdesClass(Cover.FOREST), ProdesClass(Cover.NOT_FOREST)
RELEASES: dict[int, Legend] = {
    2021: {
        1: _FOREST,
        **dict.fromkeys((2, 3, 4), _NOT_FOREST),
        **_run(Cover.CLEARING, 6, 2007, 2018),
        **_run(Cover.RESIDUAL, 18, 2010, 2018),
        **{code: ProdesClass(Cover.CLEARING, year) for code, year in ((27, 2019), (29, 2020), (33, 2021))},
        **{code: ProdesClass(Cover.RESIDUAL, year) for code, year in ((28, 2019), (31, 2020), (34, 2021))},
        32: ProdesClass(Cover.CLOUD, 2021),
    },
    2025: {
        **_run(Cover.CLEARING, 7, 2007, 2025),
        **_run(Cover.RESIDUAL, 50, 2010, 2025),
        **dict.fromkeys((91, 101), _NOT_FOREST),
        100: _FOREST,
    },
}


def legend_of(raster: Raster, codes: set[float], progress: Progress) -> Legend:
    """The legend from the layer's style or side file; failing that, the one release that fits `codes`."""
    legend = stated_legend(raster)
    if legend is None:
        fitting = [release for release, known in RELEASES.items() if codes <= known.keys()]
        if len(fitting) > 1 or codes <= {1, 2, 3, 4}:
            raise UserError(
                'The codes of "{layer}" mean different years in different PRODES releases, and it has no legend. '
                "Load the .qml style that came with the download, or save it beside the raster under the same name.",
                layer=raster.name,
            )
        release = fitting[0] if fitting else min(RELEASES, key=lambda release: len(codes - RELEASES[release].keys()))
        legend = RELEASES[release]
        if fitting:
            progress.info(
                '"{layer}" has no legend, but its codes fit only the PRODES release of {year}.',
                layer=raster.name,
                year=release,
            )
    if unknown := sorted(codes - legend.keys()):
        raise UserError(
            '"{layer}" holds codes that are not in its PRODES legend ({codes}). It was probably resampled with '
            "interpolation, or is no PRODES raster. Use the original download, with the style that came with it.",
            layer=raster.name,
            codes=", ".join(f"{code:g}" for code in unknown[:8]),
        )
    return legend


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
