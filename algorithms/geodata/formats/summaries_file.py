"""What a watch has worked out from its tiles, as the bytes of a file. All of it can be worked out again."""

from __future__ import annotations

import json
from collections.abc import Mapping

import numpy as np

from ....core.base.arrays import Array, Window
from ....core.base.summaries import Key, Summary
from ....core.base.version import VERSION


def packed_summaries(summaries: Mapping[Key, Summary]) -> list[bytes]:
    """A line of JSON that lists the arrays, and then their bytes."""
    every = sorted(summaries.items(), key=lambda item: item[0])
    listed = [(*key, [(own.dtype.str, own.shape) for own in arrays]) for key, arrays in every]
    heading = json.dumps({"plugin": VERSION, "summaries": listed}, separators=(",", ":")).encode()
    return [heading + b"\n", *(own.tobytes() for _, arrays in every for own in arrays)]


def unpacked_summaries(packed: bytes) -> dict[Key, Summary]:
    """The summaries; or none if another release made them, since it may have meant something else by them."""
    offset = packed.index(b"\n") + 1
    content, summaries = json.loads(packed[:offset]), {}
    for name, window, listed in content["summaries"] if content["plugin"] == VERSION else ():
        arrays: list[Array] = []
        for kind, shape in listed:
            arrays.append(np.ndarray(shape, kind, packed, offset).copy())
            offset += arrays[-1].nbytes
        summaries[name, Window(*window)] = tuple(arrays)
    return summaries
