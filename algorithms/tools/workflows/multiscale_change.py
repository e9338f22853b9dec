"""The tool `multiscalechange`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class MultiscaleChange(Tool):
    ID = "multiscalechange"
    GROUP = Group.WORKFLOWS
    TITLE = "Multiscale change (Kullback-Leibler)"
    TAGS = "Kullback-Leibler,multiscale,SVM,Fisher,radar,texture"
    REHEARSAL = "multiscalechange"
    HELP = (
        "Maps change in the local mean and variance of a band, so it also sees change in texture (Castro Filho and "
        "Stelle).\n\n"
        "With samples of change (1) and no change (0), every band and NDVI is ranked at every window size by "
        "Fisher's criterion, and a linear SVM classifies the best. A third of the samples is kept aside for the "
        "accuracy. Without samples, the mean distance over all bands is thresholded automatically."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            for_pixels.optical_or_radar(),
            shared.samples(
                "SAMPLES", tr("Samples"), tr("Polygons or points of change (1) and no change (0)."), optional=True
            ),
            shared.class_field("FIELD", "SAMPLES"),
            for_pixels.largest_window(None, tr("Windows are 3, 7, 11, ... Blank is 51 with samples and 3 without.")),
            shared.mask(),
            *p.advanced(shared.method(), shared.min_area(0), shared.selected_only()),
            *shared.bands("BEFORE", "RED", "NIR"),
            shared.change_output(),
            p.raster_output(
                "DISTANCE", tr("Distance"), tr("The Kullback-Leibler distance that the map was made from.")
            ),
            p.table_output(
                "TABLE",
                tr("Ranking of attributes"),
                tr("Fisher's criterion, window and accuracy of each; empty without samples."),
            ),
            shared.polygons_output(),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            **shared.doubts_figure(),
            "WINDOW": tr("Largest window used (pixels)"),
            "KAPPA": tr("Kappa on the test samples"),
            **shared.seen_figure(),
        }

    def execute(self, run: Run) -> None:
        from ...jobs.pixels.multiscale_change import MultiscaleSettings, multiscale_change

        settings = MultiscaleSettings(
            run.choice("SENSOR") == 1,
            run.choice("METHOD") == 1,
            run.optional_integer("MAX_WINDOW"),
            run.real("MIN_AREA"),
        )
        found = multiscale_change(
            run.images("BEFORE", "AFTER"), run.layers("SAMPLES"), run.text("FIELD"), settings, run.job
        )
        run.results.update(AREA_HA=found.area, WINDOW=found.window, KAPPA=found.kappa)
