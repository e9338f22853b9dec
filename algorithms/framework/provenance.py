"""The end of every report: what is needed to repeat the run."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from osgeo import gdal
from qgis.core import Qgis

from ...core.base.version import VERSION
from ..reports.page import Page
from .inputs import Inputs
from .wording import tr


def add_provenance(page: Page, inputs: Inputs, log: Sequence[tuple[str, bool]]) -> None:
    page.heading(tr("Log"))
    for line, is_warning in log:
        if is_warning:
            page.paragraph(line, "warning")
    page.preformatted("\n".join(line for line, is_warning in log if not is_warning))

    page.heading(tr("How to repeat this run"))
    page.paragraph(f"Clareira {VERSION}, QGIS {Qgis.version()}, GDAL {gdal.__version__}")
    rows, arguments = [], []
    for parameter in inputs.tool.parameterDefinitions():
        name = parameter.name()
        if parameter.isDestination() or not (inputs.has(name) or parameter.defaultValue() not in (None, "", [])):
            continue
        values = inputs.sources(name) or _setting(inputs, name, parameter.type())
        shown = [parameter.options()[int(value)] for value in values] if parameter.type() == "enum" else values
        rows.append((parameter.description(), name, "; ".join(shown)))
        arguments += [shlex.quote(f"{name}={value}") for value in values]
    page.table([tr("Setting"), tr("Name"), tr("Value")], rows, words=True)
    page.preformatted(f"qgis_process run clareira:{inputs.tool.name()} -- {' '.join(arguments)} OUTPUT=...")


def _setting(inputs: Inputs, name: str, kind: str) -> list[str]:
    if kind == "enum":
        return [str(position) for position in inputs.choices(name)]
    if kind == "boolean":
        return [str(inputs.switch(name)).lower()]
    return [f"{inputs.real(name):g}" if kind == "number" else inputs.text(name)]
