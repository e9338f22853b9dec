"""What a watch has worked out from its tiles, as the bytes of files. All of it can be worked out again."""

from __future__ import annotations

import json
from collections.abc import Mapping
from itertools import accumulate, islice

import numpy as np

from ....core.base.arrays import Array
from ....core.base.summaries import Key, Summary
from ....core.base.version import VERSION


def packed_summaries(summaries: Mapping[Key, Summary]) -> bytes:
    """A line of JSON that lists the arrays, and then their bytes."""
    every = sorted(summaries.items(), key=lambda item: item[0])
    # One flat list, since thousands of small ones would set Python's garbage collector off.
    listed: list[str | int] = []
    for (name, window), arrays in every:
        listed += name, *window, len(arrays)
        for own in arrays:
            listed += own.dtype.str, own.ndim, *own.shape
    heading = json.dumps({"plugin": VERSION, "arrays": listed}, separators=(",", ":")).encode()
    return b"".join([heading, b"\n", *(own.tobytes() for _, arrays in every for own in arrays)])


def unpacked_summaries(packed: bytes) -> dict[Key, Summary]:
    """The summaries; or none if another release made them, since it may have meant something else by them."""
    offset = packed.index(b"\n") + 1
    content, summaries = json.loads(packed[:offset]), {}
    listed = iter(content["arrays"] if content["plugin"] == VERSION else ())
    for name in listed:
        window = tuple(islice(listed, 4))  # It equals the `Window`, and the garbage collector passes over it.
        arrays: list[Array] = []
        for _ in range(next(listed)):
            kind, shape = next(listed), tuple(islice(listed, next(listed)))
            arrays.append(np.ndarray(shape, kind, packed, offset))
            offset += arrays[-1].nbytes
        summaries[name, window] = tuple(arrays)
    return summaries


def packed_outlines(outlines: Mapping[int, bytes]) -> bytes:
    """Their number, their keys and their lengths as 64-bit numbers, and then the shapes."""
    heading = np.array([len(outlines), *outlines, *map(len, outlines.values())], "<u8")
    return b"".join([heading.tobytes(), *outlines.values()])


def unpacked_outlines(packed: bytes) -> dict[int, bytes]:
    count = int.from_bytes(packed[:8], "little")
    keys, lengths = np.frombuffer(packed[8 : 8 + 16 * count], "<u8").reshape(2, count).tolist()
    stops = list(accumulate(lengths, initial=8 + 16 * count))
    return {key: packed[start:stop] for key, start, stop in zip(keys, stops, stops[1:])}
