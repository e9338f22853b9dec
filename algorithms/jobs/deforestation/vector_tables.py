"""Change vectors from the stage tools' tables."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.objects.names import PAPER_ATTRIBUTES
from ....core.regions.seams import Labels
from ....core.regions.totals import label_totals
from ....core.rules.decision import MOST_ATTRIBUTES
from ....core.rules.vectors import ChangeVectors
from ...geodata.formats.object_tables import field_key, read_vectors
from ...geodata.labels.class_maps import segments_of
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.raster.site import Site, open_site


def rule_attributes(
    available: Sequence[str], wanted: Sequence[str], layer: str, default: Sequence[str] = PAPER_ATTRIBUTES
) -> list[str]:
    """The attributes that the user named; else all if they are few, or else the `default` ones."""
    unless_named = available if len(available) <= MOST_ATTRIBUTES else [name for name in default if name in available]
    names = [field_key(name) for name in wanted] or list(unless_named)
    if not 1 <= len(set(names)) == len(names) <= MOST_ATTRIBUTES or not set(names) <= set(available):
        raise UserError(
            'A rule takes one to three of the attributes of "{layer}", which are: {attributes}. Name the ones to use.',
            layer=layer,
            attributes=", ".join(available) or "-",
        )
    return names


def open_changes(segments: RasterLayer, vectors: VectorLayer, progress: Progress) -> tuple[Site, Labels, ChangeVectors]:
    opening, counting, reading = progress.split(1, 1, 2)
    raster, site = open_site(segments)
    labels = segments_of(raster, opening)
    return site, labels, read_vectors(vectors, label_totals(labels, progress=counting)[0], reading)
