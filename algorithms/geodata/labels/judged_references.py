"""The reference that a rule learns from. Of reviewed polygons and sample points, only what has a verdict counts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ....core.base.arrays import NOT_ANALYSED, per_pixel
from ....core.base.conventions import REFERENCE_FIELD, REVIEW_FIELD
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.regions.seams import Labels
from ....core.rules.learning import Reference
from ....core.rules.verdicts import Verdicts
from ..imagery.origin import read_origin
from ..layers import Layer, RasterLayer, VectorLayer
from ..raster.site import Site
from ..text import class_name, plain
from ..vector.shapes import burn, features_on
from .dropped_alerts import without_dropped
from .masks import covered, names_of
from .reference_polygons import areas_of_year, change_field, years_in
from .references import is_prodes, read_reference, required_year
from .samples import change_meaning
from .strata import FORMER_NAMES_OF_ZERO
from .verdicts import ACCEPTED, REJECTED, UNSURE, verdict_of

_MEANINGS = {ACCEPTED: 1, REJECTED: 0, UNSURE: NOT_ANALYSED, "": NOT_ANALYSED}
_UNJUDGED, _REJECTED, _ACCEPTED, _STRUCK_OUT, _POINT = range(5)
"""Where items overlap, the later of these counts, as when a review is applied."""


class _Item(NamedTuple):
    rank: int
    value: int
    shape: ogr.Geometry


def reference_to_learn_from(
    layers: Sequence[Layer], site: Site, year: int | None, area: Sequence[Layer], progress: Progress
) -> Reference | None:
    """The verdicts of reviewed polygons and labelled points within the `area`; or else the reference as a map."""
    progress = progress.still()
    vectors = [without_dropped(layer) for layer in layers if not isinstance(layer, RasterLayer)]
    samples = [layer for layer in vectors if _holds_points(layer)]
    reviews = [layer for layer in vectors if layer not in samples and _is_reviewed(layer, site, progress)]
    if not reviews and len(samples) < max(len(layers), 1):
        return read_reference(layers, site, year, area, True, progress)
    name = names_of([*reviews, *samples])
    if len(reviews) + len(samples) < len(layers):
        progress.note('Of the reference\'s layers, only those with verdicts are used: "{layer}".', layer=name)
    items = [item for layer in reviews for item in _polygons(layer, site, year, progress)]
    items += [item for layer in samples for item in _points(layer, site, year, progress)]
    # By place, so that the rule does not depend on the order of the rows.
    items.sort(key=lambda item: (item.rank, item.shape.GetEnvelope(), item.value))
    numbers = burn(((item.shape, number) for number, item in enumerate(items, 1)), site.grid, np.int32, progress)
    if (inside := covered(area, site, progress)) is not None:
        numbers = per_pixel(np.multiply, numbers, inside, dtype=np.int32)
    values = np.array([item.value for item in items], np.uint8)
    verdicts = Verdicts(
        Labels(numbers, len(items)), values, np.array([item.shape.GetDimension() == 0 for item in items], bool)
    )
    progress.note(
        'Of the {total:# polygon or point|# polygons or points} of "{layer}", {change:# is|# are} judged to be change '
        "and {none:,} not to be. The others, and all ground outside them, count as unknown.",
        total=len(items),
        layer=name,
        change=int((values == 1).sum()),
        none=int((values == 0).sum()),
    )
    return Reference(verdicts.labels, name, verdicts)


def _holds_points(layer: VectorLayer) -> bool:
    dimensions = (shape.GetDimension() for shape, _ in layer.features() if shape is not None and not shape.IsEmpty())
    return next(dimensions, None) == 0 and not any(dimensions)


def _is_reviewed(layer: VectorLayer, site: Site, progress: Progress) -> bool:
    """Whether the polygons are there to be judged. Classes of change and no change are a judgement already."""
    return REVIEW_FIELD in layer.fields and not change_field(layer) and not is_prodes(layer, site, progress)


def _polygons(layer: VectorLayer, site: Site, year: int | None, progress: Progress) -> Iterator[_Item]:
    odd = set()
    for shape, values in areas_of_year(layer, site, year, progress):
        if (verdict := verdict_of(values[REVIEW_FIELD])) not in _MEANINGS:
            odd.add(verdict)
        was_drawn = class_name(values.get("pixels", 1)) in ("", "0")
        rank = {ACCEPTED: _ACCEPTED, REJECTED: _STRUCK_OUT if was_drawn else _REJECTED}.get(verdict, _UNJUDGED)
        yield _Item(rank, _MEANINGS.get(verdict, NOT_ANALYSED), shape)
    if odd:
        progress.warn(
            'The reviews {values} in "{layer}" are no verdicts, so nothing is learnt from those polygons. '
            "Write accept, reject or unsure.",
            values=first_few(f'"{word}"' for word in sorted(odd)),
            layer=layer.name,
        )


def _points(layer: VectorLayer, site: Site, year: int | None, progress: Progress) -> Iterator[_Item]:
    named = (name for name in layer.fields if plain(name) in (REFERENCE_FIELD, "referencia"))
    if not (field := next(named, None) or change_field(layer)):
        raise UserError(
            'The points of "{layer}" have no labels. Give them a field "reference", with 1 for change and 0 for none.',
            layer=layer.name,
        )
    origin = read_origin(layer.stored_at) if layer.stored_at else None
    if origin and origin.years and year and year not in origin.years:
        progress.warn(
            'The points of "{layer}" were labelled for {years}, and say nothing of {year}. '
            "Draw a sample on a map of that year.",
            layer=layer.name,
            years=first_few(map(str, origin.years)),
            year=year,
        )
        return
    classes = {str(code): name for code, name in origin.classes.items()} if origin else {}
    for shape, values in features_on(layer, site, progress):
        value = _meaning(class_name(values[field]), classes, year, layer.name, field)
        # A point without a label must not hide the verdict on a polygon under it.
        yield _Item(_UNJUDGED if value == NOT_ANALYSED else _POINT, value, shape)


def _meaning(label: str, classes: Mapping[str, str], year: int | None, layer: str, field: str) -> int:
    """What a point's label says of the year's change. A code goes by its name, as 1 may mean forest."""
    name = classes.get(label, label)
    if not label or verdict_of(label) == UNSURE:
        return NOT_ANALYSED
    if plain(name) in map(plain, FORMER_NAMES_OF_ZERO):
        return 0
    if (meaning := change_meaning(name)) is not None:
        return meaning
    if years := years_in(name):
        # What was cleared later still stood, and what was cleared before was no forest.
        year = required_year(year, layer)
        return 1 if year in years else 0 if year < years[0] else NOT_ANALYSED
    raise UserError(
        '"{value}" in the field "{field}" of "{layer}" is neither change nor no change. '
        "Use 1 for change and 0 for none, the year of clearing, or unsure.",
        value=name,
        field=field,
        layer=layer,
    )
