"""The tool `multiresolution`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Multiresolution(Tool):
    ID = "multiresolution"
    GROUP = Group.OBJECTS
    TITLE = "Multiresolution segmentation"
    TAGS = "segmentation,objects,Baatz,multiresolution,OBIA,hierarchy"
    REHEARSAL = "landcoverchange"
    HELP = (
        "Cuts an image into connected segments by Baatz and Schäpe's method: neighbours that are each other's best "
        "fit merge, while the growth in colour and shape heterogeneity stays under the square of the scale.\n\n"
        "With a parent level, the segments nest inside the parent's. With the parent's class map too, only the "
        "chosen classes are cut finer."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.image(),
            *for_objects.multiresolution(),
            shared.mask(),
            p.raster("PARENT", tr("Parent segments"), tr("A coarser level of the same image."), optional=True),
            *p.advanced(
                p.text("WEIGHTS", tr("Band weights"), tr("One for each band, as 1; 1; 2. Blank is 1 for all.")),
                for_objects.ndvi_weight(),
                *for_objects.parent_classes(tr("Classes to cut finer")),
                shared.selected_only(),
            ),
            *p.added_later(
                p.switch(
                    "FROM_SINGLE_PIXELS",
                    tr("Start from single pixels, as published"),
                    tr("Otherwise pixels and segments that are much alike join at once, which is much quicker."),
                )
            ),
            *shared.bands("INPUT", "RED", "NIR"),
            *for_objects.segment_outputs(),
        ]

    def figures(self) -> dict[str, str]:
        return {"SEGMENT_COUNT": tr("Number of segments")}

    def execute(self, run: Run) -> None:
        from ....core.regions.multiresolution import MultiresolutionSettings
        from ...framework import styles
        from ...jobs.objects.multiresolution import segment_by_heterogeneity

        settings = MultiresolutionSettings(
            run.real("SCALE"),
            run.real("SHAPE"),
            run.real("COMPACTNESS"),
            run.reals("WEIGHTS"),
            run.real("NDVI_WEIGHT"),
            run.switch("FROM_SINGLE_PIXELS"),
        )
        count = segment_by_heterogeneity(
            run.images("INPUT"),
            settings,
            run.rasters("PARENT"),
            run.layers("PARENT_CLASSES"),
            run.words("CLASSES"),
            run.job,
        )
        run.results["SEGMENT_COUNT"] = count
        run.styles.update(OUTPUT=styles.for_segments(count), POLYGONS=styles.outlines_only)
