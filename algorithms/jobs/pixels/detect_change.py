"""Change of any kind between two optical or two radar images."""

from __future__ import annotations

from functools import partial

from ....core.change.thresholding import Thresholds
from ....core.change.unsupervised import detect_optical_change, detect_radar_change
from ...geodata.imagery.facts import Content
from ...geodata.imagery.scenes import linear_backscatter, matching_bands
from ...reports.pixel_methods import add_detection
from ..inputs import ImageInputs
from ..job import Job
from .change_outputs import open_pair, write_change


def detect_change(inputs: ImageInputs, is_radar: bool, min_area: float, job: Job) -> tuple[float, Thresholds]:
    """Map change of any kind. Writes OUTPUT, MEMBERSHIP, POLYGONS and REPORT; returns the hectares and thresholds."""
    detecting, writing = job.progress.split(2, 1)
    images = open_pair(inputs, job, Content.RADAR if is_radar else Content.ANY)
    earlier, later = linear_backscatter(matching_bands(images.scenes), images.facts)
    found = (detect_radar_change if is_radar else detect_optical_change)(earlier, later, detecting)
    job.warn_of(found.doubts)
    describe = partial(add_detection, detection=found)
    area = write_change(job, images, found.change, found.membership, min_area, describe, writing)
    return area, found.thresholds
