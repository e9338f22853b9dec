"""The tool `fetchbaseline`."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputMapLayer, QgsProcessingOutputString

from ...framework.parameters import basic as p
from ...framework.parameters import for_fetching
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class FetchBaseline(Tool):
    ID = "fetchbaseline"
    GROUP = Group.PREPARE
    TITLE = "Fetch a baseline"
    TAGS = "download,PRODES,DETER,Hansen,JRC,MapBiomas,forest,WFS"
    HELP = (
        "Downloads a public map of forest or of its loss for an area alone, ready to give as PRODES to the other "
        "tools. PRODES, DETER and Hansen's loss also serve as a reference.\n\n"
        "The file records its release and the day, and reports that use it give its credit. Run it again on the same "
        "folder to go on after a failure or a Cancel, or to get a newer PRODES or DETER.\n\n"
        "It has been tried against local servers, not yet against the live services."
    )

    def parameters(self) -> list[p.Parameter]:
        about_sources = tr("PRODES, DETER and MapBiomas cover Brazil. Hansen and the JRC cover the world.")
        about_url = tr("It overrides the source's: the address of a WFS, or of a GeoTIFF or its folder.")
        return [
            p.choice("SOURCE", tr("Source"), about_sources, for_fetching.baseline_names()),
            for_fetching.extent(),
            p.features(
                "PLOTS",
                tr("Plots, in place of an extent"),
                tr("Only the ground around them is fetched."),
                optional=True,
            ),
            p.year("YEAR", tr("Year, for MapBiomas"), tr("The last before the time that you will map. Blank is 2020.")),
            *p.advanced(p.text("URL", tr("URL"), about_url), for_fetching.timeout()),
            p.folder_output("OUTPUT", tr("Folder of baselines"), tr("One for each area. Sources may share it.")),
        ]

    def figures(self) -> dict[str, str]:
        return {"SIZE_MB": tr("Size of what was new (MB, estimated)")}

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [
            QgsProcessingOutputMapLayer("LAYER", tr("Baseline")),
            QgsProcessingOutputString("RELEASE", tr("Release")),
        ]

    def check(self, inputs: Inputs) -> None:
        from ...jobs.fetch.ground import in_degrees

        if extent := for_fetching.extent_or_plots(inputs):
            in_degrees(extent)

    def execute(self, run: Run) -> None:
        from ...framework import baseline_styles
        from ...jobs.fetch.fetch_baseline import YEAR, BaselineSettings, fetch_baseline
        from ...jobs.fetch.ground import in_degrees, places_around

        extent, year = for_fetching.extent_or_plots(run), run.optional_integer("YEAR") or YEAR
        boxes = [in_degrees(extent)] if extent else places_around(run.vector("PLOTS"), run.progress)
        settings = BaselineSettings(run.choice("SOURCE"), run.text("URL"), year, for_fetching.network(run))
        file, record, megabytes = fetch_baseline(run.folder("OUTPUT"), boxes, settings, run.job)
        run.results.update(LAYER=str(file), RELEASE=record.release, SIZE_MB=megabytes)
        run.style_when_done(file, baseline_styles.for_baseline)
        run.load_when_done(file, baseline_styles.for_baseline)
