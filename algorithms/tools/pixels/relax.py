"""The tool `relax`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Relax(Tool):
    ID = "relax"
    GROUP = Group.PIXELS
    TITLE = "Relax memberships"
    TAGS = "relaxation,context,fuzzy,smoothing"
    HELP = (
        "Corrects each pixel's membership of change by its eight neighbours', round after round, until they settle "
        "(Zanotta 2010). Lone pixels fade, and gaps in solid change close."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Membership"), tr("From 0 to 1; change starts at 0.5.")),
            *for_pixels.relaxation(with_anchored=True),
            *p.advanced(
                p.real(
                    "TOLERANCE",
                    tr("Tolerance (thousandths)"),
                    tr("The mean change of membership in a round under which it stops."),
                    default=0.1,
                    high=1000,
                )
            ),
            for_pixels.membership_output("OUTPUT"),
            for_pixels.change_beside(),
        ]

    def figures(self) -> dict[str, str]:
        return {"ITERATIONS": tr("Rounds run")}

    def execute(self, run: Run) -> None:
        from ....core.mixtures.relaxation import Compatibility
        from ...jobs.pixels.relax import relax_membership

        form, tolerance = Compatibility(run.choice("COMPATIBILITY")), run.real("TOLERANCE") / 1000
        run.results["ITERATIONS"] = relax_membership(
            run.raster("INPUT"), form, run.integer("MAX_ITERATIONS"), tolerance, run.job
        )
