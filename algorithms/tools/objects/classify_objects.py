"""The tool `classifyobjects`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ClassifyObjects(Tool):
    ID = "classifyobjects"
    GROUP = Group.OBJECTS
    TITLE = "Classify objects"
    TAGS = "classification,nearest neighbour,fuzzy,land cover,OBIA"
    HELP = (
        "Gives each segment the class of its nearest sample in standardised attributes, with a membership from 0 to"
        " 1 and a stability: the best membership minus the second best. The default weighs each attribute by how "
        "well the samples of a class agree on it.\n\n"
        "To correct a class, change it in the polygon layer. That layer can then be compared directly, or be given "
        "here as corrections. With a parent class map, only the chosen classes are classified anew."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            for_objects.segments(),
            p.features("ATTRIBUTE_TABLE", tr("Attributes"), tr("From the object attributes tool.")),
            shared.samples("SAMPLES", tr("Samples")),
            shared.class_field("FIELD", "SAMPLES"),
            for_objects.corrections("CORRECTIONS", tr("Corrections")),
            *p.advanced(
                p.field("FIELDS", tr("Attributes to use"), tr("Blank takes all."), "ATTRIBUTE_TABLE", multiple=True),
                *for_objects.classification("SAMPLES"),
                shared.samples("TESTS", tr("Test samples"), optional=True),
                *for_objects.parent_classes(tr("Classes to refine")),
            ),
            for_objects.class_map_output("OUTPUT"),
            for_objects.classified_output("POLYGONS"),
            p.table_output(
                "TABLE", tr("Stability by class"), tr("Each class's objects and their stability."), by_default=False
            ),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {"OVERALL_ACCURACY": tr("Overall accuracy"), "KAPPA": "Kappa"}

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.objects.classify_objects import classify_objects

        objects = classify_objects(
            run.raster("SEGMENTS"),
            run.vector("ATTRIBUTE_TABLE"),
            run.words("FIELDS"),
            for_objects.training_inputs(run),
            run.layers("PARENT_CLASSES"),
            run.words("CLASSES"),
            run.job,
        )
        run.results.update(OVERALL_ACCURACY=objects.accuracy.overall_accuracy, KAPPA=objects.accuracy.kappa)
        run.styles["POLYGONS"] = styles.for_classified(objects.map.names)
