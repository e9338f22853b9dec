"""Each pixel's probability of change, from a difference image."""

from __future__ import annotations

from ....core.mixtures.fuzzy_change import FRACTION_NOISE
from ....core.mixtures.gaussians import Mixture, change_membership, one_sided
from ....core.mixtures.robust import robust_membership
from ...geodata.imagery.facts import Content
from ...geodata.output.raster_specs import FRACTIONS_TAG
from ...reports.pixel_methods import describe_membership
from ...reports.translation import tr
from ..inputs import ImageInputs
from ..job import Job
from .change_outputs import write_membership


def fit_membership(inputs: ImageInputs, sign: int, robust: bool, job: Job) -> Mixture | None:
    """Fit the classes of change and no change to a difference image. Writes OUTPUT, CHANGE and REPORT.

    A `sign` of -1 or 1 keeps only change that lowers or raises the first band.
    """
    fitting, writing = job.progress.split(1, 1)
    images = inputs.open(job, Content.DERIVED)
    (scene,) = images.scenes
    least_deviation = FRACTION_NOISE if FRACTIONS_TAG in images.rasters[0].metadata else 0
    fit = (robust_membership if robust else change_membership)(scene, least_deviation, fitting)
    if sign:
        fit = one_sided(fit, scene, sign)
    job.warn_of(fit.doubts)
    write_membership(job, fit.membership, images.site.grid, writing)
    job.write_report(tr("Degree of change"), images.site, lambda page: describe_membership(page, fit, scene.bands))
    return fit.mixture
