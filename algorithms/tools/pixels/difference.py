"""The tool `difference`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Difference(Tool):
    ID = "difference"
    GROUP = Group.PIXELS
    TITLE = "Difference between dates"
    TAGS = "difference,subtract,change"
    HELP = (
        "Subtracts the earlier image from the later, band by band. Of fraction images it takes all fractions but "
        "the last, which the others fix."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            p.band("BANDS", tr("Bands"), tr("Blank takes all that both images have."), "BEFORE", multiple=True),
            shared.mask(),
            p.raster_output("OUTPUT", tr("Difference"), tr("Later minus earlier, in the later image's units.")),
        ]

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.difference import subtract

        subtract(run.images("BEFORE", "AFTER"), run.integers("BANDS"), run.job)
