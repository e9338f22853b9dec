"""The tool `membership`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class Membership(Tool):
    ID = "membership"
    GROUP = Group.PIXELS
    TITLE = "Membership of change (EM)"
    TAGS = "EM,expectation maximization,Bayes,fuzzy,threshold"
    HELP = (
        "Fits two Gaussians, no change and change, to a difference image of any number of bands, and writes each "
        "pixel's posterior probability of change. If the differences are only noise, it is 0 everywhere and the log"
        " says so."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Difference"), tr("Later minus earlier.")),
            p.choice(
                "DIRECTION",
                tr("Direction of the change"),
                tr("In the first band. A burn lowers the near infrared."),
                [tr("Any"), tr("Down"), tr("Up")],
            ),
            shared.mask(),
            for_pixels.membership_output("OUTPUT"),
            for_pixels.change_beside(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {"CHANGE_PRIOR": tr("Share of the change class"), "LOG_LIKELIHOOD": tr("Log-likelihood per pixel")}

    def execute(self, run: Run) -> None:
        from ....core.change.maps import from_membership
        from ....core.mixtures.fuzzy_change import FRACTION_NOISE
        from ....core.mixtures.gaussians import change_membership, one_sided
        from ...framework import styles
        from ...geodata.recognition.image import Content, Reading
        from ...geodata.writing import raster_specs
        from ...reports.pixel_methods import add_mixture

        fitting, writing, classifying = run.progress.split(2, 1, 1)
        images = run.images("INPUT", how=Reading(Content.DERIVED))
        (scene,), grid = images.scenes, images.site.grid
        fit = change_membership(
            scene, FRACTION_NOISE if raster_specs.FRACTIONS_TAG in images.rasters[0].metadata else 0, fitting
        )
        if direction := run.choice("DIRECTION"):
            fit = one_sided(fit, scene, -1 if direction == 1 else 1)
        run.results["CHANGE_PRIOR"] = float(fit.mixture.priors[1]) if fit.mixture else 0.0
        run.results["LOG_LIKELIHOOD"] = fit.mixture.log_likelihoods[-1] if fit.mixture else None
        run.write_raster("OUTPUT", fit.membership, grid, raster_specs.MEMBERSHIP, writing, styles.ramp())
        run.write_raster("CHANGE", from_membership(fit.membership), grid, raster_specs.CHANGE, classifying)
        run.write_report(lambda page: add_mixture(page, fit, scene.bands))
