"""The tool `fuzzychange`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class FuzzyChange(Tool):
    ID = "fuzzychange"
    GROUP = Group.WORKFLOWS
    TITLE = "Fuzzy change from fractions"
    TAGS = "fuzzy,unmixing,fractions,EM,relaxation"
    REHEARSAL = "fuzzychange"
    HELP = (
        "Gives each pixel a degree of change from 0 to 1, from how its fractions of vegetation, soil and shade "
        "changed (Zanotta 2010). Two Gaussians are fitted to the differences, and neighbours then correct each "
        "other.\n\n"
        "Without endmember files, the endmembers are found in the images, which then need red and near-infrared "
        "bands. The default normalises the earlier image and uses one set for both dates; the published method "
        "finds a set for each date."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            for_pixels.endmembers("ENDMEMBERS_BEFORE", tr("Endmembers of the earlier image")),
            for_pixels.endmembers("ENDMEMBERS_AFTER", tr("Endmembers of the later image")),
            shared.mask(),
            *p.advanced(
                shared.method(), *for_pixels.relaxation(with_anchored=False), shared.min_area(0), shared.selected_only()
            ),
            *shared.bands("BEFORE", "RED", "NIR"),
            shared.change_output(),
            for_pixels.membership_output(),
            shared.polygons_output(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {**shared.area_figure(), **shared.doubts_figure(), **shared.seen_figure()}

    def execute(self, run: Run) -> None:
        from ....core.mixtures.relaxation import Compatibility
        from ...jobs.pixels.fuzzy_change import map_fuzzy_change

        files = run.file("ENDMEMBERS_BEFORE"), run.file("ENDMEMBERS_AFTER")
        form = Compatibility(run.choice("COMPATIBILITY")) if run.choice("METHOD") else Compatibility.ANCHORED
        run.results["AREA_HA"] = map_fuzzy_change(
            run.images("BEFORE", "AFTER"), files, form, run.integer("MAX_ITERATIONS"), run.real("MIN_AREA"), run.job
        )
