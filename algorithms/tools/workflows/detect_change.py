"""The tool `detectchange`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class DetectChange(Tool):
    ID = "detectchange"
    GROUP = Group.WORKFLOWS
    TITLE = "Detect change (any two images)"
    TAGS = "change detection,unsupervised,reweighted differences,log-ratio,radar,SAR"
    REHEARSAL = "detectchange"
    HELP = (
        "Maps what changed between two images of one place, with no samples and no settings. The images need the "
        "same bands, in any units.\n\n"
        "Optical pairs are compared by reweighted differences, which ignore calibration and light; radar pairs by "
        "the log-ratio. Faint change is kept where it joins strong change, so thin features survive and noise does "
        "not. It finds change of every kind, crops and clouds included."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            for_pixels.optical_or_radar(),
            shared.mask(),
            *p.advanced(shared.min_area(0), shared.selected_only()),
            shared.change_output(),
            for_pixels.membership_output(),
            shared.polygons_output(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            **shared.doubts_figure(),
            "THRESHOLD": tr("Lower threshold of the score"),
            **shared.seen_figure(),
        }

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.detect_change import detect_change

        area, thresholds = detect_change(
            run.images("BEFORE", "AFTER"), run.choice("SENSOR") == 1, run.real("MIN_AREA"), run.job
        )
        run.results.update(AREA_HA=area, THRESHOLD=float(thresholds.extent))
