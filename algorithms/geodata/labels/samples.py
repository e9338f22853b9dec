"""Sample points and polygons, with their classes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.base.arrays import per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.samples import Samples
from ....core.classes.class_map import refuse_too_many
from ....core.regions.patches import find_patches
from ....core.regions.seams import Labels
from ....core.regions.totals import label_totals
from ..layers import Layer, RasterLayer, VectorLayer
from ..raster.raster import Raster
from ..raster.site import Site
from ..text import class_name, distinct_classes, plain
from ..vector.shapes import burn, features_on
from .class_maps import change_map_on

_CLASS_FIELDS = ("class", "classe", "class_name", "label", "rotulo", "change", "mudanca", "name", "nome")
_CHANGED = r"change\w*|mud\w*|altera\w*|desmat\w*|desflorest\w*|deforest\w*|clear(ed|ing)|burn\w*|queima\w*"
_NO_CHANGE = rf"0|false|n|nc|no|nao|(no|not|non|nao|sem|un) ?({_CHANGED})|inalterad\w|stable|estavel|floresta|forest"
_CHANGE = rf"1|true|y|s|c|yes|sim|{_CHANGED}"


def class_field(layer: VectorLayer, given: str = "") -> str:
    """The field that holds a layer's classes: the `given` one, else one with a usual name, or the only one."""
    own = [name for name in layer.fields if name not in ("fid", "id")]
    wanted = [given.lower()] if given else [*_CLASS_FIELDS, *(own if len(own) == 1 else [])]
    found = next((name for name in wanted if name in layer.fields), None)
    if found is None:
        raise UserError(
            'The class field of "{layer}" was not found among its fields ({fields}). '
            "Choose the field that holds the class.",
            layer=layer.name,
            fields=", ".join(layer.fields) or "-",
        )
    return found


def read_samples(layer: VectorLayer, field: str, site: Site, progress: Progress = SILENT) -> Samples:
    """A layer's samples on the site, with classes in order of first appearance. Features without one are skipped."""
    field = class_field(layer, field)
    everywhere = [name for feature in layer.features() if (name := class_name(feature.values[field]))]
    names = distinct_classes(everywhere)[0]
    refuse_too_many(len(names), layer.name)
    if not names:
        raise UserError(
            'The field "{field}" of "{layer}" is empty, or is not a class field. '
            "Choose the field that holds the class.",
            field=field,
            layer=layer.name,
        )
    on_site = features_on(layer, site, progress.still())
    near = [(shape, name) for shape, values in on_site if (name := class_name(values[field]))]
    classes = distinct_classes([*names, *(name for _, name in near)])[1][len(names) :]
    # Points go last, so that none is lost under a polygon.
    numbered = [(shape, number) for number, (shape, _) in enumerate(near, 1)]
    numbered.sort(key=lambda item: -item[0].GetDimension())
    features = burn(numbered, site.grid, np.int32, progress.still())
    sizes = label_totals(Labels(features, len(near)), progress=progress.still())[0]
    if not sizes.any():
        raise UserError(
            'The samples of "{layer}" all lie outside "{image}". Check their position and CRS.',
            layer=layer.name,
            image=site.name,
        )
    if (unused := len(everywhere) - np.count_nonzero(sizes)) > 0:
        progress.warn(
            '{count:# sample|# samples} of "{layer}" {count:lies|lie} outside the image or '
            "{count:covers no pixel of its own, and is|cover no pixel of their own, and are} not used.",
            count=unused,
            layer=layer.name,
        )
    samples = Samples(features, classes, names, int(sizes.sum()), layer.name)
    samples.require_every_class(classes[sizes > 0])
    return samples


def read_change_samples(layers: Sequence[Layer], field: str, site: Site, progress: Progress = SILENT) -> Samples:
    """Samples with class 0 for no change and 1 for change. In a raster, each patch is a sample."""
    layer = layers[0]
    if isinstance(layer, RasterLayer):
        labels = change_map_on(Raster(layer), site, progress.still())
        classes = per_pixel(lambda values: np.where(values > 1, 0, values + 1), labels, dtype=np.uint8)
        patches = find_patches(classes, progress.still())
        pixels = int(label_totals(patches.labels, progress=progress.still())[0].sum())
        return Samples(patches.labels.map, patches.values - 1, ("0", "1"), pixels, layer.name)
    samples = read_samples(layer, field, site, progress)
    meanings = list(map(change_meaning, samples.names))
    if None in meanings:
        raise UserError(
            'The class "{value}" in "{layer}" is neither change nor no change. Use 1 for change and 0 for none.',
            value=samples.names[meanings.index(None)],
            layer=layer.name,
        )
    return replace(samples, classes=np.array(meanings)[samples.classes], names=("0", "1"))


def change_meaning(name: str) -> int | None:
    """What a class's name means: 1 for change, 0 for no change, and None for neither."""
    found = (meaning for meaning, words in enumerate((_NO_CHANGE, _CHANGE)) if re.fullmatch(words, plain(name)))
    return None if name.startswith("-") else next(found, None)
