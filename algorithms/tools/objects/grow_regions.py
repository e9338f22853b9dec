"""The tool `growregions`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class GrowRegions(Tool):
    ID = "growregions"
    GROUP = Group.OBJECTS
    TITLE = "Segment by region growing"
    TAGS = "segmentation,objects,region growing,OBIA"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Cuts an image into connected segments of similar pixels (Zanotta 2014, after SPRING's segmenter).\n\n"
        "The most alike pixels join first. Neighbouring regions then merge while their means are within the "
        "similarity and a Student t test does not tell them apart. The similarity is in 8-bit grey levels (400 x "
        "reflectance), whatever units the image has."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Image"), tr("In the deforestation chain, the later image.")),
            shared.mask(),
            *for_objects.growing(),
            *p.advanced(
                p.band(
                    "BANDS",
                    tr("Bands"),
                    tr("Blank takes red, near infrared and SWIR1 where the image names them, and otherwise all."),
                    "INPUT",
                    multiple=True,
                ),
                p.raster(
                    "EARLIER",
                    tr("Normalised earlier image"),
                    tr(
                        "Only ground that changed is then segmented, by its difference and on this image's grid; "
                        "the rest is cut into squares."
                    ),
                    optional=True,
                ),
                p.switch(
                    "FOLLOW_BOTH",
                    tr("Follow the earlier image too"),
                    tr("For use without a PRODES mask, to part new clearing from old pasture."),
                ),
                p.integer(
                    "STEPS",
                    tr("Threshold steps"),
                    tr("The similarity is approached in this many steps."),
                    default=5,
                    low=1,
                    high=50,
                ),
                p.real(
                    "CONFIDENCE",
                    tr("Confidence of the t test"),
                    tr("Higher gives larger segments."),
                    default=0.95,
                    low=0.5,
                    high=0.999,
                ),
                shared.selected_only(),
            ),
            *shared.bands("INPUT"),
            *for_objects.segment_outputs(),
        ]

    def figures(self) -> dict[str, str]:
        return {"SEGMENT_COUNT": tr("Number of segments")}

    def execute(self, run: Run) -> None:
        from ....core.regions.growing import GrowingSettings
        from ...framework import styles
        from ...jobs.objects.grow_regions import segment_by_growing

        settings = GrowingSettings(
            run.real("SIMILARITY"), run.integer("MIN_SIZE"), run.integer("STEPS"), run.real("CONFIDENCE")
        )
        count = segment_by_growing(
            run.images("EARLIER", "INPUT"), run.integers("BANDS"), run.switch("FOLLOW_BOTH"), settings, run.job
        )
        run.results["SEGMENT_COUNT"] = count
        run.styles.update(OUTPUT=styles.for_segments(count), POLYGONS=styles.outlines_only)
