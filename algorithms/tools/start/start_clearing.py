"""The tool `startclearing`."""

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputVectorLayer

from ...framework.parameters import basic as p
from ...framework.parameters import for_fetching, shared
from ...framework.start_tool import StartTool, new_folder
from ...framework.tool import Inputs, Run
from ...framework.wording import tr


class StartClearing(StartTool):
    ID = "startclearing"
    TITLE = "Map a year's clearing"
    TAGS = "start,deforestation,download,PRODES,year"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Maps the forest that was cleared in one year, from nothing but an extent and the year.\n\nSet the extent "
        "with the button beside its field: draw it on the map, or take it from a layer. If the map is empty, first "
        "add OpenStreetMap from XYZ Tiles in the Browser panel. Begin with some 10 km a side.\n\nIt says how much "
        "there is to download, and then fetches the satellite images and a map of the forest. The folder gets the "
        "clearing as polygons with hectares, a report and a QGIS project. If it stops, run it again on the same "
        "folder."
    )

    @staticmethod
    def proposed() -> dict[str, object]:
        from ....core.base.calendar import last_whole_year

        return {"YEAR": last_whole_year(), "OUTPUT": new_folder(tr("Clearing"))}

    def parameters(self) -> list[p.Parameter]:
        about_year = tr("As in PRODES, 2024 is from August 2023 to July 2024. Blank is the last year that has ended.")
        about_days = tr("Images are fetched for so many days before and after 1 August. Raise it where that is cloudy.")
        return self.with_common(
            [for_fetching.extent(optional=False), p.year("YEAR", tr("Year (August to July)"), about_year)],
            [shared.min_area(), p.integer("DAYS", tr("Days around 1 August"), about_days, 30, low=5, high=150)],
            tr("One for each extent. Other years may share it."),
        )

    def figures(self) -> dict[str, str]:
        return {**shared.area_figure(), **shared.seen_figure(), **super().figures()}

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [QgsProcessingOutputVectorLayer("POLYGONS", tr("Clearing")), *super().other_results()]

    def replaced_rasters(self, inputs: Inputs) -> list[str]:
        from ....core.base.calendar import last_whole_year
        from ...jobs.start.start_clearing import MAP

        return [MAP.format(year=inputs.optional_integer("YEAR") or last_whole_year())]

    def execute(self, run: Run) -> None:
        from ....core.base.calendar import last_whole_year, turn_of_year
        from ....core.deforestation.pair import Settings
        from ...jobs.fetch.ground import in_degrees
        from ...jobs.start.start_clearing import start_clearing

        (folder, sources), year = self.begin(run), run.optional_integer("YEAR") or last_whole_year()
        extent, settings = (
            in_degrees(run.extent("EXTENT") or ((0, 0, 0, 0), "")),
            Settings(min_area=run.real("MIN_AREA")),
        )
        found, mapped = start_clearing(folder, extent, year, run.integer("DAYS"), settings, sources, run.job)
        run.results["SIZE_MB"] = found.megabytes
        if mapped:
            run.results["AREA_HA"] = mapped.polygons.area
            layers = {"POLYGONS": f"{tr('Clearing')} {year}", "OUTPUT": f"{tr('Clearing map')} {year}"}
            self.show(run, f"clearing_{year}.qgz", layers, [turn_of_year(year - 1), turn_of_year(year)], found)
