"""The ground burnt between two images."""

from __future__ import annotations

from functools import partial

from ....core.burns.mapping import map_burns, map_burns_as_published
from ...reports.page import Page
from ...reports.pixel_methods import add_detection, add_mixture
from ..inputs import ImageInputs
from ..job import Job
from .change_outputs import open_pair, write_change


def map_burned_area(
    inputs: ImageInputs, published: bool, fill_holes: bool, rounds: int | None, min_area: float, job: Job
) -> float:
    """Map burns. Writes OUTPUT, POLYGONS and REPORT, and returns the hectares. `rounds` is for the published method."""
    mapping, writing = job.progress.split(2, 1)
    images = open_pair(inputs, job)
    earlier, later = images.scenes
    if published:
        burns = map_burns_as_published(earlier, later, rounds, mapping)
        job.warn_of(burns.doubts)

        def add_fit(page: Page, *_: object) -> None:
            add_mixture(page, burns.fit, ["nir"])

        return write_change(job, images, burns.change, burns.fit.membership, min_area, add_fit, writing, is_burn=True)
    found = map_burns(earlier, later, fill_holes, mapping)
    job.warn_of(found.doubts)
    describe = partial(add_detection, detection=found)
    return write_change(job, images, found.change, found.membership, min_area, describe, writing, is_burn=True)
