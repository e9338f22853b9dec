"""The tool `monitordeforestation`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import for_deforestation, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class MonitorDeforestation(Tool):
    ID = "monitordeforestation"
    GROUP = Group.WORKFLOWS
    TITLE = "Monitor deforestation (yearly series)"
    TAGS = "deforestation,series,increment,PRODES,Amazon"
    HELP = (
        "Maps each year's new clearing in a series of yearly images. The rule is learnt once, on the first pair, "
        "and adapts itself to every later pair. Each year's clearing is left out from then on.\n\n"
        "PRODES gives the state of the forest at the first image, and the reference belongs to the first pair. Both"
        " are optional.\n\n"
        "Ground under cloud (nodata) is not analysed that year. When it next shows, it is compared with its last "
        "clear view, and its polygon records how many years it was hidden."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.layers(
                "IMAGES",
                tr("Yearly images"),
                tr("One a year. The results take the earliest one's grid."),
                compat.RASTER,
                False,
            ),
            p.text(
                "YEARS",
                tr("Years (2017,2018,...)"),
                tr("One for each image, in the same order. Blank takes them from the images' dates."),
            ),
            shared.prodes(),
            *for_deforestation.method_parameters(None),
            p.raster_output(
                "OUTPUT", tr("Year of loss"), tr("The year of clearing; 0 is standing and 65535 was not analysed.")
            ),
            shared.polygons_output(),
            p.table_output("TABLE", tr("Table by year"), tr("Hectares cleared, seen and hidden in each year.")),
            shared.report(),
            shared.rule_output("RULE_OUTPUT"),
        ]

    def figures(self) -> dict[str, str]:
        return shared.area_figure()

    def execute(self, run: Run) -> None:
        from ...geodata.formats.rule_file import rule_text
        from ...geodata.writing import raster_specs
        from ...jobs.steps.deforestation import map_layer_series, parse_years
        from ...reports.deforestation import describe_series

        mapping, writing, tracing, reporting = run.progress.split(60, 1, 3, 8 if run.wants("REPORT") else 0)
        ancillary, settings = for_deforestation.ancillary(run), for_deforestation.settings(run)
        mapped = map_layer_series(run.rasters("IMAGES"), parse_years(run.text("YEARS")), ancillary, settings, mapping)
        for year in mapped.result.years:
            run.progress.info(
                "{year}: {area:,.2f} {unit} cleared, {hidden:,.2f} {unit} hidden.",
                year=year.year,
                area=year.cleared_area,
                hidden=year.hidden_area,
                unit="ha" if mapped.site.grid.crs else tr("pixels"),
            )
        run.report_area(mapped.polygons)
        run.write_raster(
            "OUTPUT", mapped.result.loss_year, mapped.site.grid, raster_specs.loss_years(mapped.years[1:]), writing
        )
        run.write_polygons("POLYGONS", mapped.polygons, tracing)
        run.write_table("TABLE", mapped.table())
        run.write_text("RULE_OUTPUT", rule_text(mapped.result.rule))
        run.write_report(lambda page: describe_series(page, mapped, reporting))
