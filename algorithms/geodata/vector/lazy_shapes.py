"""Many shapes that take little memory. Each is made anew when it is asked for, so a change to it is not kept."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from osgeo import ogr

from ....core.base.scratch import Kept

_KEPT_TOGETHER = 32


class LazyShapes(Sequence[ogr.Geometry]):
    """`count` shapes, whose well-known binary `wkb_at` gives by position."""

    def __init__(self, count: int, wkb_at: Callable[[int], bytes]) -> None:
        self._positions, self._wkb_at = range(count), wkb_at

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, position: Any) -> Any:
        return ogr.CreateGeometryFromWkb(self._wkb_at(self._positions[position]))

    def __iter__(self) -> Iterator[ogr.Geometry]:
        return map(self.__getitem__, self._positions)


def set_aside(shapes: Iterable[ogr.Geometry]) -> LazyShapes:
    """Copies of the shapes, which go to the temporary folder if the memory budget has no room for them."""
    waiting, bundles, count = iter(shapes), [], 0
    while parts := [bytes(shape.ExportToWkb()) for shape in islice(waiting, _KEPT_TOGETHER)]:
        bundles.append((np.cumsum([0, *map(len, parts)]), Kept(np.frombuffer(b"".join(parts), np.uint8))))
        count += len(parts)

    def wkb_at(position: int) -> bytes:
        (starts, kept), own = bundles[position // _KEPT_TOGETHER], position % _KEPT_TOGETHER
        return kept.read()[starts[own] : starts[own + 1]].tobytes()

    return LazyShapes(count, wkb_at)
