"""The tool `landcoverchange`."""

from ...framework.parameters import attribute_choices, for_objects, shared
from ...framework.parameters import basic as p
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class LandCoverChange(Tool):
    ID = "landcoverchange"
    GROUP = Group.WORKFLOWS
    TITLE = "Land-cover change (object-based)"
    TAGS = "land cover,urban,very high resolution,OBIA,post-classification"
    REHEARSAL = "landcoverchange"
    HELP = (
        "Maps what became what between two very high resolution images (Casaroti 2015). It registers and normalises"
        " the pair, segments and classifies each date from its own samples, and compares the two class maps.\n\n"
        "Draw each date's samples on that date's image, and give the same classes the same names. To correct a "
        "classification, change the class in a date's polygon layer and run again with that layer as corrections.\n\n"
        "The published method first parts water from land in coarse segments, then cuts the land finer, and leaves "
        "shadow out of the comparison. Blank settings take the paper's values, and the log lists them."
    )

    def parameters(self) -> list[p.Parameter]:
        earlier, later = tr(", earlier date"), tr(", later date")
        first = tr(", first level")

        def blanks(*published: float) -> list[str]:
            return [
                tr("Blank is {value:g}, or {published:g} as published.", value=default, published=own)
                for default, own in zip((20, 0.1, 0.5), published)
            ]

        return [
            *shared.pair(),
            shared.samples("SAMPLES_BEFORE", tr("Samples") + earlier),
            shared.samples("SAMPLES_AFTER", tr("Samples") + later),
            shared.class_field("FIELD", "SAMPLES_BEFORE"),
            *for_objects.multiresolution("_BEFORE", earlier, blanks(30, 0.6, 0.9)),
            *for_objects.multiresolution("_AFTER", later, blanks(30, 0.5, 0.9)),
            *for_objects.comparison(restore=True),
            *p.advanced(
                attribute_choices.parameter(
                    (),
                    tr(
                        "Blank is each band's mean, deviation and ratio, brightness, NDVI, density and GLCM "
                        "homogeneity, or the paper's list as published."
                    ),
                ),
                *for_objects.classification("SAMPLES_BEFORE"),
                shared.samples("TESTS_BEFORE", tr("Test samples") + earlier, optional=True),
                shared.samples("TESTS_AFTER", tr("Test samples") + later, optional=True),
                for_objects.corrections("CORRECTIONS_BEFORE", tr("Corrections") + earlier),
                for_objects.corrections("CORRECTIONS_AFTER", tr("Corrections") + later),
                p.switch(
                    "REGISTER",
                    tr("Register the later image"),
                    tr("By tie points that are found automatically."),
                    default=True,
                ),
                p.switch(
                    "NORMALIZE",
                    tr("Normalise the earlier image"),
                    tr("By regression on the unchanged areas, if there are any."),
                    default=True,
                ),
                p.layer("UNCHANGED", tr("Unchanged areas"), tr("Include both dark and bright ground.")),
                shared.mask(),
                p.text(
                    "WEIGHTS",
                    tr("Band weights"),
                    tr(
                        "One for each band of the earlier image, as 1; 1; 1; 2. Blank is 1 for all, but 2 for the "
                        "near infrared as published. A first level weighs them equally."
                    ),
                ),
                for_objects.ndvi_weight(),
                p.text(
                    "CLASSES",
                    tr("Classes to cut finer"),
                    tr(
                        "Names, with commas. A coarse first level settles the other classes, and a second nests in "
                        "these. Blank is one level, or all but water as published."
                    ),
                ),
                *for_objects.multiresolution(
                    "_COARSE", first, [tr("Blank is {value:g}.", value=value) for value in (100, 0.1, 0.2)]
                ),
                for_objects.ndvi_weight("_COARSE_BEFORE", first + earlier, 3),
                for_objects.ndvi_weight("_COARSE_AFTER", first + later, 2),
            ),
            *shared.bands("BEFORE", "GREEN", "RED", "NIR"),
            shared.change_output(),
            for_objects.class_map_output("CLASSES_BEFORE", earlier),
            for_objects.class_map_output("CLASSES_AFTER", later),
            for_objects.classified_output("OBJECTS_BEFORE", earlier, by_default=False),
            for_objects.classified_output("OBJECTS_AFTER", later, by_default=False),
            *for_objects.comparison_outputs(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            **shared.doubts_figure(),
            "ACCURACY_BEFORE": tr("Overall accuracy") + tr(", earlier date"),
            "ACCURACY_AFTER": tr("Overall accuracy") + tr(", later date"),
            **shared.seen_figure(),
        }

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.land_cover.land_cover_change import DateInputs, Preparation, land_cover_change
        from ...jobs.land_cover.plan import Choices

        published = run.choice("METHOD") == 1
        if published and not run.has("RESTORE"):
            # Among the values, so that the report's command repeats this run.
            run.values = {**run.values, "RESTORE": False}

        def given(suffix: str, ndvi_suffix: str) -> dict[str, float]:
            names = {setting: setting.upper() + suffix for setting in ("scale", "shape", "compactness")}
            names["ndvi_weight"] = f"NDVI_WEIGHT{ndvi_suffix}"
            return {setting: run.real(name) for setting, name in names.items() if run.has(name)}

        def date(name: str) -> DateInputs:
            choices = Choices(
                published,
                given(f"_{name}", ""),
                given("_COARSE", f"_COARSE_{name}"),
                run.reals("WEIGHTS"),
                attribute_choices.names_of(run.choices("ATTRIBUTES")),
                run.words("CLASSES"),
            )
            return DateInputs(run.raster(name), for_objects.training_inputs(run, f"_{name}"), choices)

        preparation = Preparation(
            run.switch("REGISTER"),
            run.switch("NORMALIZE"),
            run.layers("UNCHANGED"),
            run.layers("MASK"),
            run.band_numbers(),
        )
        found = land_cover_change(date("BEFORE"), date("AFTER"), preparation, for_objects.selection(run), run.job)
        run.results["AREA_HA"] = found.area
        for name, objects in zip(("BEFORE", "AFTER"), found.dates):
            run.results[f"ACCURACY_{name}"] = objects.accuracy.overall_accuracy
            run.styles[f"OBJECTS_{name}"] = styles.for_classified(objects.map.names)
