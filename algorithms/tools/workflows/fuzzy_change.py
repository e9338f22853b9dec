"""The tool `fuzzychange`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class FuzzyChange(Tool):
    ID = "fuzzychange"
    GROUP = Group.WORKFLOWS
    TITLE = "Fuzzy change from fractions"
    TAGS = "fuzzy,unmixing,fractions,EM,relaxation"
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
        return shared.area_figure()

    def execute(self, run: Run) -> None:
        from ....core.mixtures.fuzzy_change import fuzzy_change
        from ....core.mixtures.relaxation import Compatibility
        from ...jobs.steps.change_outputs import open_pair, write_change
        from ...jobs.steps.fractions import fractions_of_pair
        from ...reports.pixel_methods import add_fuzzy

        unmixing, mapping, writing = run.progress.split(2, 6, 2)
        images = open_pair(run)
        files = run.file("ENDMEMBERS_BEFORE"), run.file("ENDMEMBERS_AFTER")
        improved = run.choice("METHOD") == 0
        form = Compatibility.ANCHORED if improved else Compatibility(run.choice("COMPATIBILITY"))
        earlier, later = fractions_of_pair(images, files, improved, unmixing)
        result = fuzzy_change(earlier, later, form, run.integer("MAX_ITERATIONS"), mapping)
        write_change(
            run,
            images,
            result.change,
            result.relaxed.membership,
            lambda page, step: add_fuzzy(page, result, step),
            writing,
        )
