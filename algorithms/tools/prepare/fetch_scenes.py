"""The tool `fetchscenes`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_fetching
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...jobs.fetch.fetch_settings import FetchSettings


class FetchScenes(Tool):
    ID = "fetchscenes"
    GROUP = Group.PREPARE
    TITLE = "Fetch scenes"
    TAGS = "download,STAC,catalogue,Sentinel-2,Landsat,Sentinel-1,CBERS,Amazonia-1"
    HELP = (
        "Fills a folder with an area's satellite images, one GeoTIFF a date, as reflectance with the clouds masked. "
        "Only the area is downloaded, and its cloud is judged before its bands are.\n\n"
        "Run it again on the same folder to get only what is new, or to go on after a Cancel. Give the folder to "
        '"Monitor deforestation" or "Monitor alerts".\n\n'
        "It has been tried against local servers and recorded replies, not yet against the live catalogues."
    )

    def parameters(self) -> list[p.Parameter]:
        sources = [*for_fetching.catalogue_names(), tr("Another STAC API")]
        return [
            p.choice("SOURCE", tr("Source"), tr("For another API, give its URL and a collection."), sources),
            for_fetching.extent(),
            p.features(
                "PLOTS",
                tr("Plots, in place of an extent"),
                tr("Only the ground around them is fetched, into a subfolder for each place."),
                optional=True,
            ),
            p.text("START", tr("First day (2021-07-01)"), tr("For alerts, a year before their start."), optional=False),
            p.text("END", tr("Last day (2021-08-31)"), tr("Blank is today.")),
            p.real("MAX_CLOUD", tr("Most cloud (%)"), tr("With its shadow, inside the extent."), default=70, high=100),
            p.switch("LIST_ONLY", tr("Only list the scenes"), tr("With footprints and sizes. Nothing is fetched.")),
            *p.advanced(
                p.text("URL", tr("URL of the STAC API"), tr("It overrides the source's.")),
                p.text("COLLECTION", tr("Collection"), tr("It overrides the source's. Part several with commas.")),
                for_fetching.timeout(),
            ),
            *p.added_later(
                p.switch("TIER_2", tr("Take Landsat Tier 2"), tr("Those scenes may lie pixels off. Co-register them."))
            ),
            p.folder_output("OUTPUT", tr("Folder of scenes"), tr("One for each extent. Sources may share it.")),
            p.vector_output("FOOTPRINTS", tr("Footprints"), tr("Each item that was found, with its status and size.")),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "SCENES": tr("Scenes of the period in the folder, or dates listed"),
            "NEW": tr("New scenes"),
            "FAILED": tr("Items left out"),
            "SIZE_MB": tr("Size of what was new (MB, estimated)"),
        }

    def check(self, inputs: Inputs) -> None:
        _settings(inputs)

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.fetch.fetch_around_plots import fetch_around_plots
        from ...jobs.fetch.fetch_scenes import fetch_scenes

        settings = replace(_settings(run), network=for_fetching.network(run))
        folder, plots = run.folder("OUTPUT"), run.optional_vector("PLOTS")
        done = (
            fetch_around_plots(folder, plots, settings, run.job) if plots else fetch_scenes(folder, settings, run.job)
        )
        scenes = done.listed_dates if settings.list_only else len(done.scenes)
        run.results.update(SCENES=scenes, NEW=done.new, FAILED=done.failed, SIZE_MB=done.megabytes)
        run.styles["FOOTPRINTS"] = styles.for_footprints


def _settings(inputs: Inputs) -> FetchSettings:
    from ...jobs.fetch.fetch_settings import ANYWHERE, FetchSettings

    return FetchSettings(
        for_fetching.extent_or_plots(inputs) or ANYWHERE,
        inputs.day("START"),
        inputs.day("END"),
        inputs.choice("SOURCE"),
        inputs.text("URL"),
        inputs.words("COLLECTION"),
        inputs.real("MAX_CLOUD"),
        inputs.switch("LIST_ONLY"),
        inputs.switch("TIER_2"),
    )
