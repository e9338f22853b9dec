"""A layer of labelled points as the sample that an estimate rests on. Every other point is accounted for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ....core.accuracy.area_estimate import AreaEstimate
from ....core.accuracy.stratified import OFF_MAP, Sample
from ....core.alerts.fate import CLEARED_STATES
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ...geodata.labels.sample_points import SampleFields, SamplePoint
from ...geodata.labels.strata import FORMER_NAMES_OF_ZERO, MAP_FIELD, Strata
from ...geodata.labels.verdicts import UNSURE, verdict_of
from ...geodata.text import class_key, class_name
from ...geodata.vector.typed_numbers import is_number, read_numbers
from .sample_design import SampleDesign, clusters_of, note_other_strata

_UNLABELLED, _UNSURE = -2, -3


def estimate_from(
    points: Sequence[SamplePoint],
    fields: SampleFields,
    design: SampleDesign,
    strata: Strata,
    confidence: float,
    progress: Progress,
) -> AreaEstimate:
    """The area estimate from the points' true classes, which their label may give by code or by name."""
    legend = {**strata.labels, **strata.legend}
    legend = dict(sorted(legend.items())) if strata.is_series or strata.are_states else legend
    if not any(point.code is not None for point in points):
        raise UserError(
            'No point of "{layer}" lies on "{map}". Check their coordinates and CRS.',
            layer=fields.layer,
            map=strata.site.name,
        )
    if not design.is_of_this_map:
        note_other_strata(design, fields.layer, strata, progress)
    truths = _true_classes(fields.texts(points, fields.label), legend, fields, strata)
    used = _usable(points, truths, design, fields.layer, progress)
    codes = [list(strata.labels)[design.strata[at] or 0] if design.is_of_this_map else points[at].code for at in used]
    rows = np.array(
        [
            (design.strata[at], OFF_MAP if code is None else list(legend).index(code), truths[at])
            for at, code in zip(used, codes)
        ],
        int,
    ).reshape(-1, 3)
    is_sure = rows[:, 2] >= 0
    stratum_of, mapped, true = rows[is_sure].T
    for name, count in zip(design.names, np.bincount(stratum_of, minlength=len(design.names))):
        if count < 2:
            raise UserError(
                'The map class "{name}" has fewer than two labelled points in "{layer}". '
                'Label more in the field "{field}".',
                name=name,
                layer=fields.layer,
                field=fields.label,
            )
    sure = [points[at] for at, is_kept in zip(used, is_sure) if is_kept]
    sample = Sample(
        stratum_of,
        mapped,
        true,
        design.areas,
        clusters_of(sure, stratum_of, design.areas, strata, fields.layer, progress),
    )
    own_areas = dict(zip(strata.labels, strata.areas))
    areas, unsure = (
        np.array([own_areas.get(code, 0.0) for code in legend]),
        rows[~is_sure & (rows[:, 1] != OFF_MAP), :2],
    )
    change = CLEARED_STATES if strata.are_states else ()
    return AreaEstimate(list(legend.values()), list(legend), areas, sample, design.names, confidence, unsure, change)


def _true_classes(labels: Sequence[str], legend: Mapping[int, str], fields: SampleFields, strata: Strata) -> list[int]:
    """Each label's position in the legend, or else `_UNLABELLED` or `_UNSURE`."""
    positions = dict.fromkeys(map(class_key, FORMER_NAMES_OF_ZERO * strata.is_series), 0)
    positions.update(
        {class_key(text): at for at, (code, name) in enumerate(legend.items()) for text in (name, str(code))}
    )

    def position(label: str) -> int:
        if not label or (class_key(label) not in positions and verdict_of(label) == UNSURE):
            return _UNSURE if label else _UNLABELLED
        if class_key(label) not in positions and is_number(label):
            label = class_name(read_numbers([[label]], lambda *_: fields.place(fields.label)).item())
        if class_key(label) not in positions:
            raise UserError(
                '{place} holds "{name}", which is no class of "{map}". Use one of these, by name or code: {classes}.',
                place=fields.place(fields.label),
                name=label,
                map=strata.site.name,
                classes=", ".join(name if name == str(code) else f"{name} ({code})" for code, name in legend.items()),
            )
        return positions[class_key(label)]

    return list(map(position, labels))


def _usable(
    points: Sequence[SamplePoint], truths: Sequence[int], design: SampleDesign, layer: str, progress: Progress
) -> list[int]:
    """The positions of the labelled points that are in a stratum, without repeats. Warnings count the others."""
    in_strata = [at for at, stratum in enumerate(design.strata) if stratum is not None]
    labelled = [at for at in in_strata if truths[at] != _UNLABELLED]
    used = sorted({(points[at].pixel or at, truths[at]): at for at in reversed(labelled)}.values())
    outside = [(point, truth) for point, truth, own in zip(points, truths, design.strata) if own is None]
    if repeated := len(labelled) - len(used):
        progress.warn(
            '{count:# point|# points} of "{layer}" {count:repeats|repeat} the pixel and the label of another, and '
            "{count:counts|count} only once.",
            count=repeated,
            layer=layer,
        )
    if count := sum(point.is_placed and truth != _UNLABELLED for point, truth in outside):
        progress.warn(
            "{count:# labelled point|# labelled points} {count:lies|lie} on ground that the map does not cover and "
            "{count:is|are} left out.",
            count=count,
        )
    if count := sum(not points[at].is_placed for at in in_strata):
        progress.warn(
            '{count:# point|# points} of "{layer}" {count:has no position. It counts|have no position. They count} in '
            'the class that {count:its|their} field "{field}" gives.',
            count=count,
            layer=layer,
            field=MAP_FIELD,
        )
    if count := sum(not point.is_placed for point, _ in outside):
        progress.warn(
            '{count:# point|# points} of "{layer}" {count:has no position and is|have no position and are} left out. '
            "Restore {count:its|their} coordinates.",
            count=count,
            layer=layer,
        )
    if count := len(in_strata) - len(labelled):
        progress.warn(
            "{count:# point|# points} {count:has no label and is|have no label and are} left out. If "
            "{count:it was a hard one|they were the hard ones}, the estimate is biased.",
            count=count,
        )
    return used
