"""The tool `multiscalechange`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class MultiscaleChange(Tool):
    ID = "multiscalechange"
    GROUP = Group.WORKFLOWS
    TITLE = "Multiscale change (Kullback-Leibler)"
    TAGS = "Kullback-Leibler,multiscale,SVM,Fisher,radar,texture"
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
            p.features(
                "SAMPLES",
                tr("Samples"),
                tr("Polygons or points of change (1) and no change (0)."),
                [compat.POLYGONS, compat.POINTS],
                True,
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
            "WINDOW": tr("Largest window used (pixels)"),
            "KAPPA": tr("Kappa on the test samples"),
        }

    def execute(self, run: Run) -> None:
        from ....core.divergence import multiscale
        from ...framework import styles
        from ...geodata.reading.samples import read_change_samples
        from ...geodata.reading.scenes import in_common_units, linear_backscatter
        from ...geodata.recognition.image import Content, Reading
        from ...geodata.writing import raster_specs
        from ...jobs.steps.change_outputs import open_pair, write_change
        from ...reports.pixel_methods import add_multiscale

        preparing, mapping, saving, writing = run.progress.split(1, 8, 1, 3)
        images = open_pair(run, Reading(Content.RADAR if run.choice("SENSOR") else Content.ANY))
        earlier, later = in_common_units(images, preparing)
        # The paper has no way without samples, so that one is always the improved one.
        improved = run.choice("METHOD") == 0 or not run.has("SAMPLES")
        if improved:
            earlier, later = linear_backscatter((earlier, later), images.facts)
        attributes = multiscale.attribute_pairs(earlier, later, run.choice("SENSOR") == 1, improved, preparing)
        if run.has("SAMPLES"):
            window = run.optional_integer("MAX_WINDOW") or multiscale.WINDOW_WITH_SAMPLES
            samples = read_change_samples(run.layers("SAMPLES"), run.text("FIELD"), images.site, mapping)
            result = multiscale.with_samples(attributes, samples, window, improved, mapping)
            run.results.update(WINDOW=result.trials[0].window, KAPPA=result.trials[0].test.kappa)
        else:
            window = run.results["WINDOW"] = run.optional_integer("MAX_WINDOW") or multiscale.WINDOW_WITHOUT_SAMPLES
            result = multiscale.without_samples(attributes, window, later.name, mapping)
        run.write_raster(
            "DISTANCE",
            result.distance,
            images.site.grid,
            raster_specs.RasterSpec(["distance"]),
            saving,
            styles.ramp(0, 3),
        )
        run.write_table("TABLE", result.table())
        write_change(
            run, images, result.change, None, lambda page, step: add_multiscale(page, result, window, step), writing
        )
