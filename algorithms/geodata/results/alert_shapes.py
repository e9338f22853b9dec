"""The shapes of a watch's alerts and cases. Each is traced once, and found again by its ground while that stays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ....core.alerts.runs import ID, fingerprints, windows_of
from ....core.base.arrays import Sliceable
from ....core.base.progress import Progress
from ....core.cases.cases import Case
from ....core.cases.ground import Ground
from ....core.regions.seams import Labels
from ..formats.watch_record import WatchRecord
from ..vector.lazy_shapes import LazyShapes
from ..vector.outlines import outlines


def shapes_of(cases: Sequence[Case], record: WatchRecord, pixel_area: Sliceable, progress: Progress) -> LazyShapes:
    """Each case's shape. The watch remembers them."""
    watch, grid, known = record.watch, record.site.grid, record.outlines
    runs, _ = watch.runs(pixel_area, progress.still())
    grounds = {position: own for position, case in enumerate(cases) if (own := _ground_if_ended(case))}
    labels = np.zeros(len(watch.is_confirmed), np.int32)
    members = [(own.id, position + 1) for position, case in enumerate(cases) for own in case.alerts if not own.ending]
    labels[[number for number, _ in members]] = [label for _, label in members]
    keys = list(map(int, fingerprints(runs, labels[runs[:, ID]], len(cases))))
    for position, ground in grounds.items():
        keys[position] = ground.fingerprint
        if keys[position] not in known:
            ((_, shape),) = outlines(
                Labels(ground.mask.astype(np.int32), 1), grid.part(ground.window), progress.still()
            )
            known[keys[position]] = bytes(shape.ExportToWkb(ogr.wkbNDR))
    labels *= np.array([False, *(key not in known for key in keys)])[labels]
    if labels.any():
        new = Labels(Labels(watch.ids, len(labels) - 1).paint(labels[1:]), len(cases))
        for position, shape in outlines(new, grid, progress, windows_of(runs, labels[runs[:, ID]], len(cases))):
            known[keys[position]] = bytes(shape.ExportToWkb(ogr.wkbNDR))
    record.outlines_in_use.update(keys)
    return LazyShapes(len(keys), lambda position: known[keys[position]])


def _ground_if_ended(case: Case) -> Ground | None:
    grounds = [own.ending.ground for own in case.alerts if own.ending]
    return Ground.joined(grounds) if len(grounds) > 1 else next(iter(grounds), None)
