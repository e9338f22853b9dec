"""What a reference's polygons say: their year, and whether they mark change or its absence."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from osgeo import ogr

from ....core.base.arrays import NOT_ANALYSED
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ..layers import Feature, VectorLayer
from ..raster.site import Site
from ..text import class_name, plain
from ..vector.shapes import areas_on
from .masks import is_rejected
from .samples import change_meaning

_YEAR_FIELDS = (r"year|ano|yr|anio", r"(.* )?(year|ano)( .*)?|periodo?", r"(.* )?(date|data|dt)( .*)?")
_JOINED_YEAR_FIELDS = (r"(year|ano).+|.+year", r"(date|data|dt).+|.+date")
"""Names run together to fit a shapefile, such as ANODETEC. Other words start so too, so the values are checked."""
_CLASS_FIELDS = r"class\w*( .*)?|label|rotulo|change|mudanca|ref|referenc\w+|truth|type|tipo|dn|gridcode|valor|value"
_NOTHING = ("", "0", "null", "none", "na", "nan")


def labelled_shapes(
    layer: VectorLayer, site: Site, year: int | None, progress: Progress
) -> Iterator[tuple[ogr.Geometry, int]]:
    """Each polygon with 1 for change, 0 for none, or `NOT_ANALYSED`. Change of other years is left out."""
    class_field, unknown = change_field(layer), set()

    def name_of(feature: Feature) -> str:
        return class_name(feature.values[class_field]) if class_field else "1"

    for feature in areas_of_year(layer, site, year, progress, lambda own: change_meaning(name_of(own)) == 1):
        meaning = change_meaning(name_of(feature))
        if meaning is None:
            unknown.add(name_of(feature) or "-")
            yield feature.geometry, NOT_ANALYSED
        elif meaning == 0:
            yield feature.geometry, 0
        elif not is_rejected(feature):
            yield feature.geometry, 1
    if unknown:
        progress.warn(
            'Some classes in the field "{field}" of "{layer}" are neither change nor no change ({classes}), so their '
            "ground is left out. Use 1 for change and 0 for none.",
            field=class_field,
            layer=layer.name,
            classes=first_few(sorted(unknown)),
        )


def areas_of_year(
    layer: VectorLayer,
    site: Site,
    year: int | None,
    progress: Progress,
    is_dated: Callable[[Feature], bool] = lambda feature: True,
) -> Iterator[Feature]:
    """The areas on the site, less those dated to another year. `is_dated` says of which the date is heeded."""
    year_field, other_years = _year_field(layer, year) if year else None, 0
    for feature in areas_on(layer, site, progress):
        if (
            year_field
            and is_dated(feature)
            and not _is_of_year(feature.values[year_field], year, layer.name, year_field)
        ):
            other_years += 1
        else:
            yield feature
    if other_years:
        progress.note(
            '{count:# polygon|# polygons} of "{layer}" {count:is|are} not of {year}, by the field "{field}", and '
            "{count:does|do} not count.",
            count=other_years,
            layer=layer.name,
            year=year,
            field=year_field,
        )


def change_field(layer: VectorLayer) -> str | None:
    """The first field that tells change from no change. A field of zeros alone was just never filled in."""
    names = [name for name in layer.fields if re.fullmatch(_CLASS_FIELDS, plain(name))]
    seen: dict[str, set[int | None]] = {name: set() for name in names}
    for _, values in layer.features() if seen else ():
        for name, meanings in seen.items():
            meanings.add(change_meaning(class_name(values[name])))
            if {0, 1} <= meanings:
                return name
    return None


def _year_field(layer: VectorLayer, year: int) -> str | None:
    """The best-named field that holds a year; or one called just that, whose values will then be refused."""
    names = [name for words in _YEAR_FIELDS for name in layer.fields if re.fullmatch(words, plain(name))]
    for name in names:
        texts = (class_name(values[name]) for _, values in layer.features())
        is_plainly_named = re.fullmatch(_YEAR_FIELDS[0], name)
        if any(years_in(text) or (is_plainly_named and plain(text) not in _NOTHING) for text in texts):
            return name
    return _field_of_only_years(layer, year)


def _field_of_only_years(layer: VectorLayer, year: int) -> str | None:
    """A field that holds nothing but years: one whose name hints at it, or else any with `year` among others."""
    seen: dict[str, set[str]] = {name: set() for name in layer.fields if name not in ("fid", "id")}
    for _, values in layer.features():
        for name in list(seen):
            if plain(text := class_name(values[name])) in _NOTHING:
                continue
            if re.fullmatch(r"[-\d/.: TZ+]+", text) and years_in(text):
                seen[name].add(text)
            else:
                del seen[name]
        if not seen:
            break
    hinted = (name for words in _JOINED_YEAR_FIELDS for name in seen if seen[name] and re.fullmatch(words, plain(name)))
    others = (name for name, texts in seen.items() if {str(year)} < texts and all(len(text) == 4 for text in texts))
    return next(hinted, None) or next(others, None)


def years_in(text: str) -> range | None:
    """The years that a text names. 2018/2019 and 2018-19 are the PRODES year 2019; a date has its calendar year."""
    if span := re.fullmatch(r"\D*((?:19|20)\d\d)\D+((?:19|20)\d\d)\D*", text):
        first, last = sorted(map(int, span.groups()))
        return range(min(first + 1, last), last + 1)
    if (short := re.fullmatch(r"((?:19|20)\d\d) ?[-/_] ?(\d\d)", text)) and int(short[2]) == (int(short[1]) + 1) % 100:
        return range(int(short[1]) + 1, int(short[1]) + 2)
    years = re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)", text)
    return range(int(years[-1]), int(years[-1]) + 1) if years else None


def _is_of_year(value: object, year: int | None, layer: str, field: str) -> bool:
    text = class_name(value)
    if plain(text) in _NOTHING:
        return True
    if (years := years_in(text)) is None:
        raise not_a_year(text, field, layer)
    return year in years


def not_a_year(value: str, field: str, layer: str) -> UserError:
    return UserError(
        '"{value}" in the field "{field}" of "{layer}" is not a year. Write it as 2019 or 2018/2019.',
        value=value,
        field=field,
        layer=layer,
    )
