"""Change vectors from two tables of attributes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.objects.names import CLEARING_ATTRIBUTES, PAPER_ATTRIBUTES
from ....core.rules.vectors import OPENING, change_vectors
from ...geodata.formats.object_tables import (
    attribute_fields,
    check_same_segments,
    is_attribute,
    read_attributes,
    vector_columns,
    warn_of_unused,
)
from ...geodata.layers import VectorLayer
from ..job import Job
from .vector_tables import rule_attributes


def subtract_tables(
    earlier: VectorLayer, later: VectorLayer, wanted: Sequence[str], find_forest: bool, job: Job
) -> None:
    """Subtract each segment's earlier attributes from its later ones. Writes OUTPUT, the change vectors."""
    progress, writing = job.progress.split(2, 1)
    before, after = attribute_fields(earlier), attribute_fields(later)
    shared = [name for name in after if name in before]
    if shared != [name for name in before if name in after]:
        # The order sets the vectors' axes.
        shared.sort(key=lambda name: (*PAPER_ATTRIBUTES, *before).index(name))
    names = rule_attributes(shared, wanted, later.name)
    if not wanted and set(CLEARING_ATTRIBUTES) <= set(shared):
        names = list(dict.fromkeys([*names, *CLEARING_ATTRIBUTES]))  # So that the table serves every method.
    for layer, fields in ((earlier, before), (later, after)):
        expected = [name for name in fields if is_attribute(name) and (wanted or name in shared)]
        if unused := [name for name in fields if name not in names and name not in expected]:
            warn_of_unused(unused, layer.name, progress)
    if foreign := [name for name in names if not is_attribute(name)]:
        progress.warn(
            "These are not attributes that Clareira measures, so they are taken as they are, without scaling: "
            "{fields}. If one was renamed, restore its name.",
            fields=", ".join(foreign),
        )
    forest_attributes = [name for name in OPENING if name in shared]
    first = read_attributes(earlier, list(dict.fromkeys([*names, *forest_attributes])), progress=progress)
    second = read_attributes(later, names, progress=progress)
    check_same_segments(first.pixels, second.pixels, later.name)
    for layer, table in ((earlier, first), (later, second)):
        for name in names:
            if blank := int(np.sum((table.pixels > 0) & ~np.isfinite(table.columns[name]))):
                progress.warn(
                    '{count:# segment|# segments} {count:has|have} no "{field}" in "{layer}", and {count:is|are} not '
                    "analysed.",
                    count=blank,
                    field=name,
                    layer=layer.name,
                )
    job.write_table("OUTPUT", vector_columns(change_vectors(first, second, find_forest)), writing)
