"""The tool `landcoverchange`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import attribute_choices, for_objects, shared
from ...framework.parameters import basic as p
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class LandCoverChange(Tool):
    ID = "landcoverchange"
    GROUP = Group.WORKFLOWS
    TITLE = "Land-cover change (object-based)"
    TAGS = "land cover,urban,very high resolution,OBIA,post-classification"
    HELP = (
        "Maps what became what between two very high resolution images (Casaroti 2015). It registers and normalises"
        " the pair, segments and classifies each date from its own samples, and compares the two class maps.\n\n"
        "Draw each date's samples on that date's image, and give the same classes the same names. To correct a "
        "classification, change the class in a date's polygon layer and run again with that layer as corrections."
    )

    def parameters(self) -> list[p.Parameter]:
        earlier, later = tr(", earlier date"), tr(", later date")
        return [
            *shared.pair(),
            shared.samples("SAMPLES_BEFORE", tr("Samples") + earlier),
            shared.samples("SAMPLES_AFTER", tr("Samples") + later),
            shared.class_field("FIELD", "SAMPLES_BEFORE"),
            *for_objects.multiresolution("_BEFORE", earlier),
            *for_objects.multiresolution("_AFTER", later),
            *for_objects.comparison(restore=True),
            *p.advanced(
                attribute_choices.parameter(attribute_choices.FOR_LAND_COVER),
                *for_objects.classification("SAMPLES_BEFORE"),
                shared.samples("TESTS_BEFORE", tr("Test samples") + earlier, True),
                shared.samples("TESTS_AFTER", tr("Test samples") + later, True),
                for_objects.corrections("CORRECTIONS_BEFORE", tr("Corrections") + earlier),
                for_objects.corrections("CORRECTIONS_AFTER", tr("Corrections") + later),
                p.switch(
                    "REGISTER", tr("Register the later image"), tr("By tie points that are found automatically."), True
                ),
                p.switch(
                    "NORMALIZE",
                    tr("Normalise the earlier image"),
                    tr("By regression on the unchanged areas, if there are any."),
                    True,
                ),
                p.layer("UNCHANGED", tr("Unchanged areas"), tr("Include both dark and bright ground.")),
                shared.mask(),
            ),
            *shared.bands("BEFORE", "RED", "NIR"),
            shared.change_output(),
            p.raster_output(
                "CLASSES_BEFORE", tr("Class map") + earlier, tr("Codes from 1, with their names; 0 is unclassified.")
            ),
            p.raster_output(
                "CLASSES_AFTER", tr("Class map") + later, tr("Codes from 1, with their names; 0 is unclassified.")
            ),
            p.vector_output(
                "OBJECTS_BEFORE",
                tr("Classified polygons") + earlier,
                tr("With class, membership and stability."),
                by_default=False,
            ),
            p.vector_output(
                "OBJECTS_AFTER",
                tr("Classified polygons") + later,
                tr("With class, membership and stability."),
                by_default=False,
            ),
            *for_objects.comparison_outputs(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            **shared.doubts_figure(),
            "ACCURACY_BEFORE": tr("Overall accuracy") + tr(", earlier date"),
            "ACCURACY_AFTER": tr("Overall accuracy") + tr(", later date"),
        }

    def execute(self, run: Run) -> None:
        from ....core.regions.multiresolution import MultiresolutionSettings
        from ...framework import styles
        from ...jobs.workflows.land_cover_change import DateInputs, Preparation, land_cover_change

        def date(name: str) -> DateInputs:
            scale, shape, compactness = (run.real(f"{setting}_{name}") for setting in ("SCALE", "SHAPE", "COMPACTNESS"))
            return DateInputs(
                run.raster(name),
                for_objects.training_inputs(run, f"_{name}"),
                MultiresolutionSettings(scale, shape, compactness),
            )

        preparation = Preparation(
            run.switch("REGISTER"),
            run.switch("NORMALIZE"),
            run.layers("UNCHANGED"),
            run.layers("MASK"),
            run.band_numbers(),
        )
        attributes = attribute_choices.names_of(run.choices("ATTRIBUTES"))
        found = land_cover_change(
            date("BEFORE"), date("AFTER"), attributes, preparation, for_objects.selection(run), run.job
        )
        run.results["AREA_HA"] = found.area
        for name, objects in zip(("BEFORE", "AFTER"), found.dates):
            run.results[f"ACCURACY_{name}"] = objects.accuracy.overall_accuracy
            run.styles[f"OBJECTS_{name}"] = styles.for_classified(objects.map.names)
