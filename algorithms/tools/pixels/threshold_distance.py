"""The tool `thresholddistance`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ThresholdDistance(Tool):
    ID = "thresholddistance"
    GROUP = Group.PIXELS
    TITLE = "Threshold a distance"
    TAGS = "threshold,hysteresis,Otsu,Kullback-Leibler"
    HELP = (
        "Turns a Kullback-Leibler distance into a change map, by two thresholds that its own distribution sets. A "
        "patch is everything above the lower one, and is kept if it also passes the higher. It works best on the "
        "robust distance."
    )

    def parameters(self) -> list[p.Parameter]:
        return [p.raster("INPUT", tr("Distance"), tr("0 where the two dates are alike.")), shared.change_output()]

    def figures(self) -> dict[str, str]:
        return shared.doubts_figure()

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.threshold_distance import map_distance

        map_distance(run.raster("INPUT"), run.job)
