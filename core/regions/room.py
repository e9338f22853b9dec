"""Telling beforehand whether a scene's segments will fit the memory budget. Their tables cannot go to the disk."""

from __future__ import annotations

import math

from ..base.arrays import Window, valid_pixels
from ..base.errors import UserError
from ..base.progress import Progress
from ..base.resources import RESOURCES
from ..base.sampling import scattered_windows
from ..base.scene import Scene
from ..base.tiles import in_parallel
from .multiresolution import MultiresolutionSettings, multiresolution

_WINDOWS = 24
_OTHER_MIB, _LEAST_ROOM_MIB = 300, 128
"""What a run takes beside its segments; and what these may take under any budget."""
_BYTES_A_SEGMENT, _BYTES_A_BAND = 480, 56
"""At the peak of `landcoverchange`, as measured on a Sentinel-2 tile."""


def require_room(scene: Scene, settings: MultiresolutionSettings, progress: Progress) -> None:
    """Refuse a scene whose segments would not fit, as far as a sample of it tells."""
    room = max(RESOURCES.memory_mib - _OTHER_MIB, _LEAST_ROOM_MIB)
    mib_a_segment = (_BYTES_A_SEGMENT + _BYTES_A_BAND * len(scene.bands)) / 2**20
    if math.prod(scene.shape) * mib_a_segment <= room:
        return

    def segments_in(window: Window) -> int:
        image = scene.pixels[window.index]
        return multiresolution(scene.with_pixels(image), settings).count if valid_pixels(image).any() else 0

    windows = scattered_windows(scene.shape)[:_WINDOWS]
    sampled = sum(math.prod(window.shape) for window in windows)
    count = sum(in_parallel(segments_in, windows, progress)) * math.prod(scene.shape) / sampled
    if count * mib_a_segment > room:
        raise UserError(
            '"{layer}" would have about {count:,.0f} segments, which need about {needed:,.0f} MiB. Clareira\'s memory '
            "budget is {budget:,} MiB. Raise it in the Processing options, or raise the scale, or clip the image.",
            layer=scene.name,
            count=round(count, -3),
            needed=math.ceil((_OTHER_MIB + count * mib_a_segment) / 50) * 50,
            budget=RESOURCES.memory_mib,
        )
