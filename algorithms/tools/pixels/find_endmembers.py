"""The tool `findendmembers`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class FindEndmembers(Tool):
    ID = "findendmembers"
    GROUP = Group.PIXELS
    TITLE = "Find endmembers"
    TAGS = "endmembers,pure pixels,mixture model"
    HELP = (
        "Writes an endmember file for unmixing. Without samples it finds vegetation, soil and shade in the image, "
        "ignoring clouds and single odd pixels. With samples, each class's mean spectrum is an endmember. Values "
        "are reflectance."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.image(),
            shared.samples("SAMPLES", tr("Samples"), tr("Pure areas or points of two to six classes."), optional=True),
            shared.class_field("FIELD", "SAMPLES"),
            shared.mask(),
            *shared.bands("INPUT", "RED", "NIR"),
            p.file_output("OUTPUT", tr("Endmembers"), tr("A CSV with one endmember a row."), "CSV (*.csv)"),
        ]

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.find_endmembers import pick_endmembers

        pick_endmembers(run.images("INPUT"), run.optional_vector("SAMPLES"), run.text("FIELD"), run.job)
