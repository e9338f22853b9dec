"""The toolbox as QGIS reports it: for the pinned interface, and for the tool reference."""

from qgis.core import QgsApplication

from .headless import start

_INTRODUCTION = """# Tool reference

Generated from the code by `make docs`. On the command line a tool is `qgis_process run clareira:<id>`, and a choice
is given by its number. Inputs marked * are required; those marked † are under "Advanced parameters".
"""


def algorithms():
    start()
    found = QgsApplication.processingRegistry().providerById("clareira").algorithms()
    return sorted(found, key=lambda tool: (tool.group(), tool.name()))


def is_required(parameter):
    return not parameter.flags() & parameter.FlagOptional and parameter.defaultValue() is None


def choices(parameter):
    return parameter.options() if parameter.type() == "enum" else []


def interface():
    """One line for each thing that a saved model or a script can rely on."""
    for tool in algorithms():
        for parameter in tool.parameterDefinitions():
            if not (tool.groupId() == "models" and parameter.flags() & parameter.FlagHidden):
                yield f"{tool.name()} {parameter.name()} {parameter.type()}"
            for position, label in enumerate(choices(parameter)):
                yield f"{tool.name()} {parameter.name()} {position} = {label}"
        for output in tool.outputDefinitions():
            yield f"{tool.name()} -> {output.name()} {output.type()}"


def required_inputs():
    """Those with a default count too: a saved model that lacks one fails QGIS's validation."""
    for tool in algorithms():
        for parameter in tool.parameterDefinitions():
            if not parameter.flags() & (parameter.FlagOptional | parameter.FlagHidden):
                yield f"{tool.name()} {parameter.name()} required"


def reference():
    lines, group = [_INTRODUCTION], None
    for tool in algorithms():
        if tool.group() != group:
            group = tool.group()
            lines.append(f"## {group}\n")
        about = tool.helpContent()["ALG_DESC"] if tool.groupId() == "models" else tool.shortHelpString()
        lines += [f"### `{tool.name()}`: {tool.displayName()}\n", f"{about}\n"]
        if tool.groupId() != "models":
            lines += ["| Name | Label | Default | Notes |", "|---|---|---|---|", *_rows(tool), ""]
    return "\n".join(lines)


def _rows(tool):
    for parameter in tool.parameterDefinitions():
        marks = "*" * is_required(parameter) + "†" * bool(parameter.flags() & parameter.FlagAdvanced)
        default = "" if parameter.defaultValue() is None else parameter.defaultValue()
        listed = "; ".join(f"{position}: {label}" for position, label in enumerate(choices(parameter)))
        notes = " ".join(filter(None, [parameter.help(), listed])).replace("|", "\\|").replace("\n", " ")
        shown = "output" if parameter.isDestination() else default
        yield f"| `{parameter.name()}`{marks} | {parameter.description()} | {shown} | {notes} |"
    for output in tool.outputDefinitions():
        if not tool.parameterDefinition(output.name()):
            yield f"| `{output.name()}` | {output.description()} | result | |"
