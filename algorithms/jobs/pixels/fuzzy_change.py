"""Fuzzy change from the fractions of two images (Zanotta 2010)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ....core.mixtures.fuzzy_change import fuzzy_change
from ....core.mixtures.relaxation import Compatibility
from ...geodata.layers import PathLike
from ...reports.pixel_methods import add_fuzzy
from ..inputs import ImageInputs
from ..job import Job
from .change_outputs import open_pair, write_change
from .fractions import fractions_of_pair


def map_fuzzy_change(
    inputs: ImageInputs,
    endmember_files: Sequence[PathLike | None],
    form: Compatibility,
    most_rounds: int,
    min_area: float,
    job: Job,
) -> float:
    """Map change from the images' fractions. Writes OUTPUT, MEMBERSHIP, POLYGONS and REPORT, and returns the hectares.

    The anchored `form` is the improved method, and the other two are the published one.
    """
    unmixing, mapping, writing = job.progress.split(2, 6, 2)
    images = open_pair(inputs, job)
    earlier, later = fractions_of_pair(images, endmember_files, form == Compatibility.ANCHORED, unmixing)
    result = fuzzy_change(earlier, later, form, most_rounds, mapping)
    job.warn_of(result.doubts)
    describe = partial(add_fuzzy, result=result)
    return write_change(job, images, result.change, result.relaxed.membership, min_area, describe, writing)
