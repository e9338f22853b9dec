"""Permits to clear: polygons with their days of validity, or Sinaflor's table, which has no outlines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from osgeo import ogr

from ....core.base.conventions import LAST_YEAR
from ....core.base.errors import UserError
from ....core.base.messages import Message, first_few
from ....core.base.progress import Progress
from ..labels.zones import CODE, NAMES, PROPERTY_CODE, fields_like, fields_named
from ..layers import Feature, Layer, VectorLayer, as_vector
from ..text import class_name, plain
from ..vector.table_layer import NoCoordinates
from ..written_dates import Order, is_ambiguous, order_of, parse_day
from .overlays import on_plots
from .plot_list import Plot, PlotList

_FIRST_DAY = (r"valid ?from", r"(data|dat|dt) (de )?(e|emi\w*|inicio\w*)|emissao|inicio")
_LAST_DAY = (r"valid ?(to|until)", r"(data|dat|dt) (de )?(v|val\w*|venc\w*|fim)|validade|vencimento")
_NAMES = (r"(nro|num|numero|n) auto\w*|permit( \w+)?|autorizacao|licenca", *NAMES[1:3], CODE, "id")
_PROPERTY = (r"nro car\w*( \w+)*", PROPERTY_CODE)
_STATUS = (r"situacao|status",)
_WAS_GRANTED = (
    r"|(autorizacao |licenca )?(emitid|valid|vigente|ativ|aprovad|autorizad|deferid|concedid|vencid|expir|conclu|encerr"
    r"|issued|active|approved|granted|in force)[a-z]*"
)
"""Statuses of a permit that was in force between its days. Any other excuses nothing."""
_NO_END = r"(?<!\d)(9999|2999|3000)(?!\d)"


@dataclass(eq=False)
class PermitRecord:
    name: str
    first_day: date
    last_day: date
    shape: ogr.Geometry | None
    """In the plots' CRS. A permit without one is named, and excuses nothing."""
    doubtful_status: str
    """Its status, unless that says that it was granted."""
    plots: list[Plot]

    @property
    def can_excuse(self) -> bool:
        return self.shape is not None and not self.doubtful_status

    def description(self) -> Message:
        days = Message("{name} ({first} to {last})", name=self.name, first=str(self.first_day), last=str(self.last_day))
        if self.doubtful_status:
            return Message(
                '{permit}, which is "{status}" and excuses nothing', permit=days, status=self.doubtful_status
            )
        return days if self.shape else Message("{permit}, which has no outline and excuses nothing", permit=days)


def read_permits(layers: Sequence[Layer], plots: PlotList, progress: Progress) -> list[PermitRecord]:
    """The permits that lie on a plot, or that name its CAR code."""
    return [permit for layer in map(as_vector, layers) for permit in _permits(layer, plots, progress)]


def _permits(layer: VectorLayer, plots: PlotList, progress: Progress) -> list[PermitRecord]:
    first, last = (next(iter(fields_named(patterns, layer)), "") for patterns in (_FIRST_DAY, _LAST_DAY))
    if not (first and last):
        raise UserError(
            'The permits in "{layer}" have no dates, so nobody can tell when they were in force. Give them the fields '
            "valid_from and valid_to, or Sinaflor's DATA_DE_EMISSAO and DATA_DE_VALIDADE.",
            layer=layer.name,
        )
    found = _with_plots(layer, plots, progress)
    features = [feature for feature, _ in found]
    name, status = (next(iter(fields_like(patterns, layer, features)), "") for patterns in (_NAMES, _STATUS))
    texts = {class_name(day) for row in layer.rows([first, last], None) for day in row}
    if not (order := order_of(texts)) and any(map(is_ambiguous, texts)):
        progress.note('The dates in "{layer}" are read with the day first.', layer=layer.name)
    permits = []
    for number, ((shape, values), own) in enumerate(found, 1):
        title = class_name(values.get(name)) or f"{layer.name} #{number}"
        days = [
            _day(class_name(values[field]), order or Order.DAY_FIRST, title, field, layer) for field in (first, last)
        ]
        if days[0] > days[1]:
            raise UserError(
                'The permit "{name}" in "{layer}" ends before it begins. Correct its dates.',
                name=title,
                layer=layer.name,
            )
        state = class_name(values.get(status))
        permits.append(
            PermitRecord(title, days[0], days[1], shape, "" if re.fullmatch(_WAS_GRANTED, plain(state)) else state, own)
        )
    progress.note(
        'Permits of "{layer}" that concern the plots: {count:,}, of which {outlined:,} have an outline.',
        layer=layer.name,
        count=len(permits),
        outlined=sum(own.shape is not None for own in permits),
    )
    if states := dict.fromkeys(own.doubtful_status for own in permits if own.doubtful_status):
        progress.note("Permits with these statuses excuse nothing: {names}.", names=first_few(states))
    return permits


def _with_plots(layer: VectorLayer, plots: PlotList, progress: Progress) -> list[tuple[Feature, list[Plot]]]:
    """The permits with the plots that they lie on; then those without an outline, with the property they name."""
    code = next(iter(fields_named(_PROPERTY, layer)), "")
    try:
        found = [(own, [plot for plot, _ in shared]) for own, shared in on_plots(layer, plots, progress)]
    except NoCoordinates:
        if not code:
            raise
        found = []
    if not code:
        return found
    fields = [plots.name_field, *fields_named([PROPERTY_CODE], plots.layer)]
    owners: dict[str, dict[Plot, None]] = {}
    for plot, name in ((plot, name) for plot in plots.plots for name in fields):
        owners.setdefault(_code(plot.features[0].values.get(name)), {})[plot] = None
    owners.pop("", None)
    found = [own for own in found if own[0].geometry or _code(own[0].values[code]) not in owners]
    unoutlined = (values for shape, values in layer.features() if not (shape and shape.GetDimension() == 2))
    return found + [
        (Feature(None, own), list(owners[_code(own[code])])) for own in unoutlined if _code(own[code]) in owners
    ]


def _code(value: object) -> str:
    """A CAR code without its dots and dashes."""
    return plain(class_name(value)).replace(" ", "")


def _day(text: str, order: Order, name: str, field: str, layer: VectorLayer) -> date:
    try:
        day = date(LAST_YEAR, 12, 31) if re.search(_NO_END, text) else parse_day(text, order)
    except UserError:
        day = None
    if day is None:
        raise UserError(
            'The permit "{name}" in "{layer}" has no date in "{field}", but "{value}". Write it as 2021-08-01.',
            name=name,
            layer=layer.name,
            field=layer.headings[layer.fields.index(field)],
            value=text,
        )
    return day
