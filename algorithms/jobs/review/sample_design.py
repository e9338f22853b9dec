"""How a labelled sample was drawn: in which strata, of which sizes, and whether in clusters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.accuracy.clusters import find_clusters
from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ...geodata.labels.sample_points import SampleFields, SamplePoint, read_points
from ...geodata.labels.strata import MAP_FIELD, Strata
from ...geodata.layers import VectorLayer

_SAME_SIZE, _UNCOVERED_SHARE = 0.005, 0.02
_FEWEST_CLUSTERS = 5
"""The clusters that each stratum needs for a margin to be estimated from them."""


@dataclass(frozen=True)
class SampleDesign:
    names: list[str]
    areas: Array
    strata: list[int | None]
    """Each point's stratum, by its position among the names; None if it is in none."""
    is_of_this_map: bool = False
    """Whether the strata are the classes of the map that is assessed, in their order."""


def design_of(points: Sequence[SamplePoint], fields: SampleFields, strata: Strata, progress: Progress) -> SampleDesign:
    """The strata of a sample: the map's own classes, unless its fields show others. Those need their sizes."""
    codes, own_areas = list(strata.labels), dict(zip(strata.labels, strata.areas))
    recorded = [None if code != code else round(code) for code in fields.numbers(points, MAP_FIELD)]
    names, sizes = fields.texts(points, fields.stratum), fields.numbers(points, fields.stratum_size)
    classes = [point.code if point.is_placed else code for point, code in zip(points, recorded)]
    # Strata that each hold whole classes are as good as the classes.
    classes_and_strata = {(point.code, name) for point, name in zip(points, names) if name and point.code is not None}
    disagree = len(classes_and_strata) > len({code for code, _ in classes_and_strata}) or any(
        point.pixel and code not in (None, point.code) for point, code in zip(points, recorded)
    )
    is_resized = fields.size_is_in_hectares and any(
        abs(size / own_areas[code] - 1) > _SAME_SIZE for code, size in zip(classes, sizes) if code in own_areas
    )
    if not fields.stratum:
        progress.note(
            '"{layer}" names no strata, so it is taken as drawn at random within the classes of "{map}". If it was '
            "drawn on another map, give that as STRATA.",
            layer=fields.layer,
            map=strata.site.name,
        )
    if not (disagree or (is_resized and fields.stratum)):
        positions = [codes.index(code) if code in own_areas else None for code in classes]
        return SampleDesign(list(strata.labels.values()), strata.areas, positions, True)
    if not any(size > 0 for size in sizes):
        raise UserError(
            '"{layer}" was drawn on the strata of another map than "{map}": its field "{field}" disagrees with this '
            "one. Give that map as STRATA, or add each stratum's hectares in a field stratum_ha.",
            layer=fields.layer,
            map=strata.site.name,
            field=fields.stratum,
        )
    return _recorded_design(points, names, sizes, fields, strata)


def _recorded_design(
    points: Sequence[SamplePoint], names: Sequence[str], sizes: Sequence[float], fields: SampleFields, strata: Strata
) -> SampleDesign:
    every = sorted(set(names) - {""})
    given = [[size for name, size in zip(names, sizes) if name == own and size > 0] for own in every]
    for name, own in zip(every, given):
        if not own or max(own) > (1 + _SAME_SIZE) * min(own):
            raise UserError(
                'The stratum "{name}" has no size or several in the field "{field}" of "{layer}", as if some of its '
                "points were drawn on another map. Give each stratum one size.",
                name=name,
                field=fields.stratum_size,
                layer=fields.layer,
            )
    areas = np.array([own[0] for own in given])
    positions = [every.index(name) if name and point.is_placed else None for name, point in zip(names, points)]
    if not fields.size_is_in_hectares:
        # Sizes in another unit still weigh the strata, whose part on the map has the map's area.
        on_map = [
            [point.code is not None for at, point in zip(positions, points) if at == own] for own in range(len(every))
        ]
        areas *= strata.areas.sum() / (areas @ np.array([np.mean(own or [False]) for own in on_map]))
    return SampleDesign(every, areas, positions)


def design_on(drawn_on: Strata, samples: VectorLayer, progress: Progress) -> SampleDesign:
    """The strata of a sample that was drawn in the classes of a given map."""
    codes, points = list(drawn_on.labels), read_points(samples, drawn_on, progress)
    positions = [None if point.code is None else codes.index(point.code) for point in points]
    return SampleDesign(list(drawn_on.labels.values()), drawn_on.areas, positions)


def note_other_strata(design: SampleDesign, layer: str, strata: Strata, progress: Progress) -> None:
    progress.note(
        '"{layer}" was drawn in other strata than the classes of "{map}". Its points are weighed by the sizes of '
        "those strata (Stehman 2014).",
        layer=layer,
        map=strata.site.name,
    )
    if (share := design.areas.sum() / strata.areas.sum()) < 1 - _UNCOVERED_SHARE:
        progress.doubt(
            "The sample's strata cover only {share:.0%} of the map, so the estimates leave out the rest. Draw a new "
            "sample for all of it.",
            share=share,
        )


def clusters_of(
    points: Sequence[SamplePoint], stratum_of: Array, sizes: Array, strata: Strata, layer: str, progress: Progress
) -> Array:
    """A number for each point, which those share that lie in one cluster. A doubt tells of any clusters."""
    numbers, placed = np.arange(len(points)), [at for at, point in enumerate(points) if point.pixel]
    pixel_area = float(strata.site.pixel_areas()[..., :1, :1].item())
    # Around a point, others are as dense as they were drawn in its stratum, which need not be its class.
    drawn = (np.bincount(stratum_of, minlength=len(sizes)) * pixel_area / sizes)[stratum_of]
    codes = np.array([point.code for point in points])
    densities = {code: float(drawn[codes == code].mean()) for code in strata.labels if (codes == code).any()}
    found = find_clusters(np.array([points[at].pixel for at in placed]), strata.map, densities)
    if found is None:
        return numbers
    clusters = numbers + len(points)
    clusters[placed] = found
    values = {"layer": layer, "count": len(placed), "clusters": int(found.max()) + 1}
    if min(len(set(clusters[stratum_of == own])) for own in set(stratum_of.tolist())) < _FEWEST_CLUSTERS:
        progress.doubt(
            'The {count:,} points of "{layer}" lie close together, in only {clusters:# cluster|# clusters}. They were '
            "not drawn at random, so the estimate may be biased and its margins are too narrow. Draw a new sample.",
            **values,
        )
        return numbers
    progress.doubt(
        'The {count:,} points of "{layer}" lie in {clusters:,} clusters, and so are not independent. The margins '
        "count each cluster once.",
        **values,
    )
    return clusters
