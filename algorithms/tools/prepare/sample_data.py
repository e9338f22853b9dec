"""The tool `sampledata`."""

from pathlib import Path

from ...framework.parameters import basic as p
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class SampleData(Tool):
    ID = "sampledata"
    GROUP = Group.PREPARE
    TITLE = "Create sample data"
    TAGS = "sample,demo,tutorial,simulated"
    HELP = (
        "Writes a simulated Amazon series to try the tools on: six-band images for 2017 to 2021 and a PRODES-style "
        "polygon layer. The year 2020 is hazy and has no clearing. For alerts, the subfolder dates "
        "has optical and radar images from August 2019 to July 2021.\n\n"
        "The same seed gives the same files. The scene is invented, so its accuracies say nothing about real "
        "imagery."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *p.advanced(
                p.integer(
                    "SIZE", tr("Side (pixels of 30 m)"), tr("The images are square."), default=400, low=120, high=4000
                ),
                p.integer("SEED", tr("Random seed"), tr("The same seed gives the same result."), default=1),
            ),
            p.switch(
                "LOAD", tr("Add the layers to the project"), tr("When the tool is run from the toolbox."), default=True
            ),
            p.folder_output(
                "OUTPUT",
                tr("Folder"),
                tr("It receives image_2017.tif to image_2021.tif, prodes.gpkg, plots.geojson and the folder dates."),
            ),
        ]

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.prepare.sample_data import sample_data

        prodes = sample_data(Path(run.folder("OUTPUT")), run.integer("SIZE"), run.integer("SEED"), run.job)
        if run.switch("LOAD"):
            for name in run.job.written:
                run.load_when_done(run.job.targets[name].final, run.style_for(name))
            run.load_when_done(prodes, styles.outlines_only)
