"""What a PRODES or DETER class means, in every vintage's spelling."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

from ....core.base.calendar import prodes_year_of
from ....core.base.errors import UserError
from ..text import plain
from ..written_dates import day_in

CLASS_FIELDS = ("main_class", "mainclass", "classname", "class_name")
CLASS_AND_YEAR_FIELDS = (*CLASS_FIELDS, "year", "ano", "view_date", "image_date")
"""All the fields that `class_of_feature` reads."""


class Cover(Enum):
    """A kind of ground in PRODES. Values match class names and legend labels made `plain`; the first match wins."""

    NOT_FOREST = r"\bn\w?on? ?(florest|forest)|hidrograf|hydrograph|water|\bagua|reservatorio"
    RESIDUAL = r"resid|\br ?\d{4}"
    CLOUD = r"nuve[mn]|cloud|\bnv ?\d{4}"
    STANDING = r"^degrada|\bcs |corte seletivo|cicatriz"
    CLEARING = r"desmat|desflorest|deforest|supressao|mineracao|\bdsf|\bd ?\d{4}"
    FOREST = r"florest|forest|vegetacao (nativa|natural|primaria)|native vegetation"


class ProdesClass(NamedTuple):
    cover: Cover
    year: int | None = None

    def is_gone_before(self, year: int) -> bool:
        """Whether this ground is not standing primary forest when `year` begins."""
        if self.cover is Cover.CLEARING:
            return self.year is not None and self.year < year
        if self.cover is Cover.RESIDUAL:
            return self.year is not None and self.year <= year
        return self.cover is Cover.NOT_FOREST


def class_of_label(label: object) -> ProdesClass | None:
    """The PRODES class in text such as `d2019`, `Clouds2021` or `91 Hidrografia`."""
    return _class_of_text(plain(label))


@lru_cache(maxsize=1024)
def _class_of_text(text: str) -> ProdesClass | None:
    cover = next((cover for cover in Cover if re.search(cover.value, text)), None)
    year = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text)
    return ProdesClass(cover, int(year.group()) if year else None) if cover else None


def has_class_field(fields: Sequence[str]) -> bool:
    return any(name in fields for name in CLASS_FIELDS)


def class_of_feature(values: Mapping[str, Any], layer: str) -> ProdesClass:
    labels = [values[name] for name in CLASS_FIELDS if values.get(name) not in (None, "")]
    classes = [found for found in map(class_of_label, labels) if found]
    if not classes:
        raise UserError(
            '"{layer}" has a polygon of class "{value}", which is not a PRODES or DETER class. '
            "Filter it out, or give the layer as a mask.",
            layer=layer,
            value=labels[0] if labels else "",
        )
    cover = classes[0].cover
    year = next((found.year for found in classes if found.year), None) or _year_from_fields(values)
    if year is None and cover in (Cover.CLEARING, Cover.RESIDUAL):
        raise UserError(
            '"{layer}" has clearing without a year in class_name, year, ano or view_date. '
            "Fill in the year, or give the layer as a mask.",
            layer=layer,
        )
    return ProdesClass(cover, year)


def _year_from_fields(values: Mapping[str, Any]) -> int | None:
    for name in ("year", "ano"):
        if year := re.match(r"\s*((?:19|20)\d\d)(?!\d)", str(values.get(name))):
            return int(year.group(1))
    # An alert counts towards the PRODES year it falls in; PRODES's own images close their year.
    if day := day_in(str(values.get("view_date"))):
        return prodes_year_of(day)
    image = re.search(r"(19|20)\d\d", str(values.get("image_date")))
    return int(image.group()) if image else None
