"""The tool `mapburnedarea`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class MapBurnedArea(Tool):
    ID = "mapburnedarea"
    GROUP = Group.WORKFLOWS
    TITLE = "Map burned area"
    TAGS = "fire,burn,scar,NBR,dNBR"
    REHEARSAL = "mapburnedarea"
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
                    default=True,
                ),
                p.integer(
                    "ROUNDS",
                    tr("Rounds of erosion and dilation"),
                    tr("For the published method. Blank chooses them from the data."),
                    high=200,
                ),
                shared.min_area(0),
                shared.selected_only(),
            ),
            shared.change_output(),
            shared.polygons_output(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {**shared.area_figure(), **shared.doubts_figure(), **shared.seen_figure()}

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.map_burned_area import map_burned_area

        run.results["AREA_HA"] = map_burned_area(
            run.images("BEFORE", "AFTER"),
            run.choice("METHOD") == 1,
            run.switch("FILL_HOLES"),
            run.optional_integer("ROUNDS"),
            run.real("MIN_AREA"),
            run.job,
        )
        run.titles.update(OUTPUT=tr("Burn map"), POLYGONS=tr("Burned area"))
