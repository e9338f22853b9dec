"""The tool `mapburnedarea`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class MapBurnedArea(Tool):
    ID = "mapburnedarea"
    GROUP = Group.WORKFLOWS
    TITLE = "Map burned area"
    TAGS = "fire,burn,scar,NBR,dNBR"
    HELP = (
        "Maps the ground burnt between two images. It needs a near-infrared band, and also uses SWIR2, SWIR1 or "
        "red, the first that both images have.\n\n"
        "The default starts from pixels that are surely burnt, learns from them how this fire looks, and fills "
        "small unburnt islands, as mapped perimeters do. The published method (Zanotta) splits the near-infrared "
        "difference by EM, then erodes and dilates."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            shared.mask(),
            shared.method(),
            *shared.bands("BEFORE", "NIR", "SWIR2", "SWIR1", "RED"),
            *p.advanced(
                p.switch(
                    "FILL_HOLES",
                    tr("Fill unburnt islands"),
                    tr("For the default method. Turn it off to measure only what burnt."),
                    True,
                ),
                p.integer(
                    "ROUNDS",
                    tr("Rounds of erosion and dilation"),
                    tr("For the published method. Blank chooses them from the data."),
                    None,
                    0,
                    200,
                ),
                shared.min_area(0),
                shared.selected_only(),
            ),
            shared.change_output(),
            shared.polygons_output(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return shared.area_figure()

    def execute(self, run: Run) -> None:
        from ....core.change.burns import map_burns, map_burns_as_published
        from ...jobs.steps.change_outputs import open_pair, write_change
        from ...reports.pixel_methods import add_detection, add_mixture

        mapping, writing = run.progress.split(2, 1)
        images = open_pair(run)
        earlier, later = images.scenes
        if run.choice("METHOD") == 0:
            found = map_burns(earlier, later, run.switch("FILL_HOLES"), mapping)
            write_change(
                run,
                images,
                found.change,
                found.membership,
                lambda page, step: add_detection(page, found, step),
                writing,
            )
        else:
            burns = map_burns_as_published(earlier, later, run.optional_integer("ROUNDS"), mapping)
            write_change(
                run,
                images,
                burns.change,
                burns.fit.membership,
                lambda page, _: add_mixture(page, burns.fit, ["nir"]),
                writing,
            )
