"""The tool `objectattributes`."""

from ...framework.parameters import attribute_choices, for_objects, for_pixels, shared
from ...framework.parameters import basic as p
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ObjectAttributes(Tool):
    ID = "objectattributes"
    GROUP = Group.OBJECTS
    TITLE = "Object attributes"
    TAGS = "attributes,objects,texture,GLCM,shape,OBIA"
    REHEARSAL = "landcoverchange"
    HELP = (
        "Measures each segment: its spectrum on an image, its shape, and its texture. The default is the three "
        "attributes of the deforestation chain.\n\n"
        "Spectral values are reflectance, and lengths are pixels. Texture is the grey-level co-occurrence of the "
        "bands' mean, over four directions."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            for_objects.segments(),
            p.raster("INPUT", tr("Image"), tr("It is brought to the segments' grid if the two differ.")),
            attribute_choices.parameter(attribute_choices.FOR_DEFORESTATION),
            *p.advanced(
                p.text(
                    "NAMES",
                    tr("Attributes by name"),
                    tr("In place of the list above, such as the ranking tool's choice. With commas."),
                ),
                for_pixels.endmembers("ENDMEMBERS", tr("Vegetation, soil and shade, for the fractions")),
                shared.sensor(),
            ),
            *shared.bands("INPUT"),
            p.table_output("OUTPUT", tr("Attributes"), tr("One row for each segment.")),
            p.vector_output(
                "POLYGONS", tr("Segment polygons"), tr("The same rows, with their shapes."), by_default=False
            ),
        ]

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.objects.object_attributes import object_attributes

        names = [name.lower() for name in run.words("NAMES")]
        object_attributes(
            run.raster("SEGMENTS"),
            run.images("INPUT", sensor=run.choice("SENSOR")),
            names or attribute_choices.names_of(run.choices("ATTRIBUTES")),
            bool(names),
            run.file("ENDMEMBERS"),
            run.job,
        )
        run.styles["POLYGONS"] = styles.outlines_only
