"""The tool `morphology`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Morphology(Tool):
    ID = "morphology"
    GROUP = Group.PIXELS
    TITLE = "Erode and dilate"
    TAGS = "morphology,erosion,dilation,opening,closing,speckle"
    HELP = (
        "Cleans a change map. Opening erodes and then dilates as many times, which removes specks and thin lines "
        "and leaves large patches as they were. Closing does the reverse, and fills gaps. Neither shifts the map."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Change map"), tr("1 is change, 0 is none and 255 was not analysed.")),
            p.choice(
                "OPERATION",
                tr("Operation"),
                tr("Opening is the published cleaning of burn scars."),
                [tr("Open"), tr("Close"), tr("Erode"), tr("Dilate")],
            ),
            p.choice(
                "ELEMENT",
                tr("Window"),
                tr("Its shape decides what one round takes away."),
                ["2 x 2", "3 x 3", tr("Cross")],
            ),
            p.integer(
                "ROUNDS",
                tr("Rounds"),
                tr("Blank chooses as many as it takes an opening to remove the speckle."),
                high=200,
            ),
            shared.change_output(),
        ]

    def figures(self) -> dict[str, str]:
        return {"ROUNDS_USED": tr("Rounds run")}

    def execute(self, run: Run) -> None:
        from ....core.change.morphology import Element, Operation
        from ...jobs.pixels.morphology import clean_map

        operation, element = Operation(run.choice("OPERATION")), Element(run.choice("ELEMENT"))
        run.results["ROUNDS_USED"] = clean_map(
            run.raster("INPUT"), operation, element, run.optional_integer("ROUNDS"), run.job
        )
