"""The tool `changevectors`."""

from ...framework.parameters import basic as p
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ChangeVectors(Tool):
    ID = "changevectors"
    GROUP = Group.RULES
    TITLE = "Change vectors"
    TAGS = "change vector analysis,CVA,difference"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Subtracts two attribute tables of the same segments, later minus earlier. The differences are in working "
        "units, in which every attribute spans about 0 to 255, and come with their magnitude, azimuth and elevation"
        " in degrees."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.features("BEFORE_TABLE", tr("Attributes on the earlier date"), tr("From the object attributes tool.")),
            p.features("AFTER_TABLE", tr("Attributes on the later date"), tr("Of the same segments.")),
            p.text(
                "ATTRIBUTES",
                tr("Attributes"),
                tr(
                    "Up to three field names, with commas. "
                    "Blank takes NDVI, SWIR1, entropy and SWIR2, or all if there are few."
                ),
            ),
            p.switch(
                "FIND_FOREST",
                tr("Tell the forest from the earlier image"),
                tr("For segments made without a PRODES mask."),
            ),
            p.table_output("OUTPUT", tr("Change vectors"), tr("One row for each segment.")),
        ]

    def execute(self, run: Run) -> None:
        from ...jobs.deforestation.change_vectors import subtract_tables

        subtract_tables(
            run.vector("BEFORE_TABLE"),
            run.vector("AFTER_TABLE"),
            run.words("ATTRIBUTES"),
            run.switch("FIND_FOREST"),
            run.job,
        )
