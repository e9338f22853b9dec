"""A tool's settings as its report lists them, with the command that repeats the run."""

from __future__ import annotations

import shlex

from qgis.core import Qgis

from ..reports.provenance import Call
from .inputs import Inputs


def call_of(inputs: Inputs) -> Call:
    rows, arguments = [], []
    for parameter in inputs.tool.parameterDefinitions():
        name = parameter.name()
        if parameter.isDestination() or not (inputs.has(name) or parameter.defaultValue() not in (None, "", [])):
            continue
        values = inputs.sources(name) or _setting(inputs, name, parameter.type())
        shown = [parameter.options()[int(value)] for value in values] if parameter.type() == "enum" else values
        rows.append((parameter.description(), name, "; ".join(shown)))
        arguments += [shlex.quote(f"{name}={value}") for value in values]
    command = f"qgis_process run clareira:{inputs.tool.name()} -- {' '.join(arguments)} OUTPUT=..."
    return Call(inputs.tool.displayName(), rows, command, [f"QGIS {Qgis.version()}"])


def _setting(inputs: Inputs, name: str, kind: str) -> list[str]:
    if kind == "enum":
        return [str(position) for position in inputs.choices(name)]
    if kind == "boolean":
        return [str(inputs.switch(name)).lower()]
    return [f"{inputs.real(name):g}" if kind == "number" else inputs.text(name)]
