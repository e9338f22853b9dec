"""Rule files: a learnt rule as JSON. `docs/formats.md` describes them."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import reprlib
from typing import Any, cast

import numpy as np

from ....core.base.errors import UserError
from ....core.rules.decision import MOST_ATTRIBUTES
from ....core.rules.program import ProgramRule
from ....core.rules.published import PublishedRule
from ....core.rules.robust import RobustRule
from ....core.rules.rule import Rule
from ..layers import PathLike
from ..text import plain
from ..text_files import decoded, read_bytes

FORMAT = "clareira-rule"
VERSION = 2
LARGEST_BYTES = 2**20

_METHODS: dict[str, type[Rule]] = {"robust": RobustRule, "published": PublishedRule, "program": ProgramRule}
_HUGE = 1e12
_RANGES = {
    "version": (1, _HUGE),
    "weights": (0, 1),
    "noise": (1e-9, _HUGE),
    "threshold_share": (0.01, 1),
    "threshold": (1e-9, _HUGE),
    "towards_forest": (0, 1),
    "axis": (-1, 1),
    "base_width": (0, _HUGE),
    "widening": (0, _HUGE),
    "half_opening": (1, 180),
    "radius_factor": (0, _HUGE),
    "elevation_ratio": (0, _HUGE),
    "azimuth_ratio": (0, _HUGE),
    "no_change_radius": (0, _HUGE),
    "azimuth": (0, 360),
    "elevation": (-90, 90),
    "azimuth_opening": (0, 360),
    "elevation_opening": (0, 180),
}


def rule_text(rule: Rule) -> str:
    method = next(name for name, kind in _METHODS.items() if kind.METHOD == rule.METHOD)
    content = {"format": FORMAT, "version": VERSION, "method": method, **dataclasses.asdict(rule)}
    return json.dumps(content, indent=2) + "\n"


def read_rule(path: PathLike) -> Rule:
    name = os.path.basename(path)
    data = read_bytes(os.fspath(path), LARGEST_BYTES + 1)
    if data is None:
        raise UserError('The rule file "{path}" does not exist. Check the path.', path=os.fspath(path))
    if len(data) > LARGEST_BYTES:
        raise UserError(
            '"{file}" is larger than 1 MB, so it is not a rule file. Choose a rule saved by Clareira.', file=name
        )
    if not data.strip():
        raise UserError('The rule file "{file}" is empty. Restore it, or learn the rule again.', file=name)
    try:
        content = json.loads(decoded(data))
    except json.JSONDecodeError as error:
        raise UserError(
            'The rule file "{file}" is damaged: it is not valid JSON in line {line}, at "{text}". '
            "Correct it, or learn the rule again.",
            file=name,
            line=error.lineno,
            text=error.doc[error.pos : error.pos + 20].partition("\n")[0],
        ) from None
    except (ValueError, RecursionError):
        raise UserError(
            'The rule file "{file}" is damaged: it is not valid JSON. Restore it, or learn the rule again.', file=name
        ) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise UserError('"{file}" is not a rule file. Choose a rule saved by Clareira.', file=name)
    version: Any = content.get("version")
    if not _in_range(version, "version") or version % 1:
        raise _damaged(name, "version", content)
    if version > VERSION:
        raise UserError(
            'The rule file "{file}" has format version {version}, from a newer Clareira; this one reads up to '
            "version {known}. Update the plugin.",
            file=name,
            version=version,
            known=VERSION,
        )
    if isinstance(content.get("method"), str):
        content["method"] = plain(content["method"])
    if version == 1 and content.get("method") == "robust":
        return _from_version_1(content, name)
    return _rule_from(content, name)


def _from_version_1(content: dict[str, Any], name: str) -> Rule:
    """A robust rule from version 1, which derived its threshold thus and moved no vector's start towards forest."""
    rule = cast(RobustRule, _rule_from({**content, "threshold": 1, "towards_forest": 0}, name))
    axis, learnt = (np.array(change) * rule.whitening for change in (rule.typical_change, rule.learnt_change))
    noise = np.linalg.norm(axis * rule.whitening * rule.noise) / (axis @ axis)
    floor = 0.15 * np.linalg.norm(learnt) / np.linalg.norm(axis)
    return dataclasses.replace(rule, threshold=max(rule.threshold_share, 3 * float(noise), float(floor)))


def _rule_from(content: dict[str, Any], name: str) -> Rule:
    kind = _METHODS.get(str(content.get("method")))
    attributes: Any = content.get("attributes")
    if kind is None:
        raise _damaged(name, "method", content)
    named = isinstance(attributes, list) and all(isinstance(attribute, str) and attribute for attribute in attributes)
    if not named or not 1 <= len(attributes) == len(set(attributes)) <= MOST_ATTRIBUTES:
        raise _damaged(name, "attributes", content)
    values: dict[str, Any] = {"attributes": tuple(attributes)}
    for field in dataclasses.fields(kind)[1:]:
        value = content.get(field.name)
        if field.type == "bool":
            is_valid = isinstance(value, bool)
        elif field.type == "float":
            is_valid = _in_range(value, field.name)
        else:
            items = value if isinstance(value, list) else []
            is_valid = len(items) == len(attributes) and all(_in_range(item, field.name) for item in items)
        if not is_valid:
            raise _damaged(name, field.name, content)
        values[field.name] = tuple(map(float, value)) if isinstance(value, list) else value
    for change in ("learnt_change", "typical_change") if kind is RobustRule else ():
        if math.hypot(*(weight * size for weight, size in zip(values["weights"], values[change]))) < 1e-6:
            raise _damaged(name, change, content)
    return kind(**values)


def _in_range(value: object, field: str) -> bool:
    low, high = _RANGES.get(field, (-_HUGE, _HUGE))
    return isinstance(value, (int, float)) and not isinstance(value, bool) and low <= value <= high


def _damaged(name: str, field: str, content: dict[str, Any]) -> UserError:
    if field not in content:
        return UserError(
            'The rule file "{file}" is damaged: its "{field}" is missing. Restore it, or learn the rule again.',
            file=name,
            field=field,
        )
    return UserError(
        'The rule file "{file}" is damaged: its "{field}" cannot be {value}. Correct it, or learn the rule again.',
        file=name,
        field=field,
        value=reprlib.repr(content[field]),
    )
