"""The tool `membership`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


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
            *p.added_later(
                p.switch(
                    "ROBUST",
                    tr("Make it robust"),
                    tr("Takes out uneven haze, and keeps clear patches even where the two classes overlap."),
                )
            ),
            for_pixels.membership_output("OUTPUT"),
            for_pixels.change_beside(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.doubts_figure(),
            "CHANGE_PRIOR": tr("Share of the change class"),
            "LOG_LIKELIHOOD": tr("Log-likelihood per pixel"),
        }

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.membership import fit_membership

        sign = (0, -1, 1)[run.choice("DIRECTION")]
        mixture = fit_membership(run.images("INPUT"), sign, run.switch("ROBUST"), run.job)
        run.results["CHANGE_PRIOR"] = float(mixture.priors[1]) if mixture else 0.0
        run.results["LOG_LIKELIHOOD"] = mixture.log_likelihoods[-1] if mixture else None
