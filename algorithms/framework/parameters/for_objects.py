"""The parameters that the object-based tools share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..wording import tr
from . import basic as p
from .basic import Parameter
from .shared import method, polygons_output, report

if TYPE_CHECKING:
    from ...jobs.land_cover.comparison import Selection
    from ...jobs.objects.classification import TrainingInputs
    from ..run import Run


def growing() -> list[Parameter]:
    return [
        p.real(
            "SIMILARITY",
            tr("Similarity (8-bit grey levels)"),
            tr("The largest difference per band inside a segment. Higher gives larger segments."),
            default=10,
        ),
        p.integer(
            "MIN_SIZE",
            tr("Minimum segment size (pixels)"),
            tr("Smaller segments join their most similar neighbour."),
            default=5,
            low=1,
        ),
    ]


def segments() -> Parameter:
    return p.raster("SEGMENTS", tr("Segments"), tr("Labels from 1, as the segmentation tools write them."))


def segment_outputs() -> list[Parameter]:
    return [
        p.raster_output("OUTPUT", tr("Segments"), tr("Labels from 1, with 0 as nodata.")),
        p.vector_output("POLYGONS", tr("Segment polygons"), tr("The same segments as shapes."), by_default=False),
    ]


def multiresolution(suffix: str = "", date: str = "", blanks: Sequence[str] = ("", "", "")) -> list[Parameter]:
    """Scale, shape and compactness. A dialog with several sets adds `suffix` to their names and `date` to their labels.

    `blanks` say what each stands for when it is left blank; the three then have no default.
    """
    about_compactness = tr("The rest of the shape's weight goes to smoothness.")
    settings = [
        ("SCALE", tr("Scale (8-bit grey levels)"), tr("Higher gives larger segments."), 20, 0.1, None),
        ("SHAPE", tr("Weight of shape (0 to 0.9)"), tr("The rest of the weight goes to colour."), 0.1, 0, 0.9),
        ("COMPACTNESS", tr("Weight of compactness (0 to 1)"), about_compactness, 0.5, 0, 1),
    ]
    scale, *shape = (
        p.real(name + suffix, label + date, f"{help} {blank}".strip(), None if blank else default, low, high)
        for (name, label, help, default, low, high), blank in zip(settings, blanks)
    )
    return [scale, *(p.advanced(*shape) if suffix else shape)]


def ndvi_weight(suffix: str = "", level: str = "", default: float = 0) -> Parameter:
    help = tr("Adds NDVI to the layers that are segmented.") + " " + tr("Blank is {value:g}.", value=default)
    return p.real(f"NDVI_WEIGHT{suffix}", tr("Weight of NDVI") + level, help)


def parent_classes(label: str) -> list[Parameter]:
    """The class map of the coarser level, and the list (called `label`) of its classes to work on."""
    return [
        p.layer("PARENT_CLASSES", tr("Class map of the parent level"), tr("A class raster, or classified polygons.")),
        p.text("CLASSES", label, tr("Names or codes, with commas.")),
    ]


def corrections(name: str, label: str) -> Parameter:
    return p.polygons(
        name,
        label,
        tr("Classified polygons whose class you changed, or your own polygons with a class field."),
        optional=True,
    )


def classification(samples: str) -> list[Parameter]:
    return [
        p.field(
            "MERGED_FIELD",
            tr("Field of the merged class"),
            tr("Makes the class field's values sub-classes of this one's."),
            samples,
        ),
        p.real(
            "MIN_MEMBERSHIP",
            tr("Minimum membership (0 to 1)"),
            tr("Objects under it stay unclassified."),
            default=0,
            high=1,
        ),
        method(),
    ]


def class_map_output(name: str, date: str = "") -> Parameter:
    return p.raster_output(name, tr("Class map") + date, tr("Codes from 1, with their names; 0 is unclassified."))


def classified_output(name: str, date: str = "", by_default: bool = True) -> Parameter:
    help = tr("With class, membership and stability.")
    return p.vector_output(name, tr("Classified polygons") + date, help, by_default=by_default)


def comparison(restore: bool) -> list[Parameter]:
    return [
        p.integer(
            "EROSIONS",
            tr("Erosions"),
            tr("Each takes one pixel off every side of the difference, against slivers."),
            default=2,
            high=100,
        ),
        p.text("IGNORE", tr("Classes to ignore"), tr("Such as shadow. Names or codes, with commas.")),
        *p.advanced(
            p.text(
                "PICK",
                tr("Transitions to map"),
                tr("Such as building > sand, * > water. Blank maps all; the table always has all."),
            ),
            p.choice(
                "ELEMENT", tr("Window"), tr("Its shape decides what one round takes away."), ["3 x 3", tr("Cross")]
            ),
            p.switch(
                "RESTORE",
                tr("Restore the outlines after eroding"),
                tr("Slivers stay away, and the change that is left keeps its area."),
                default=restore,
            ),
        ),
    ]


def comparison_outputs() -> list[Parameter]:
    return [
        p.raster_output("TRANSITIONS", tr("Transitions"), tr("A code for each from-to pair, with a legend.")),
        p.table_output("TABLE", tr("From-to table"), tr("Pixels and hectares of each pair of classes.")),
        polygons_output(by_default=False),
        report(),
    ]


def training_inputs(run: Run, suffix: str = "") -> TrainingInputs:
    from ...jobs.objects.classification import TrainingInputs

    corrections, tests = run.optional_vector(f"CORRECTIONS{suffix}"), run.optional_vector(f"TESTS{suffix}")
    fields = run.text("FIELD"), run.text("MERGED_FIELD")
    return TrainingInputs(
        run.vector(f"SAMPLES{suffix}"),
        *fields,
        corrections,
        tests,
        run.real("MIN_MEMBERSHIP"),
        run.choice("METHOD") == 0,
    )


def selection(run: Run) -> Selection:
    from ....core.change.morphology import Element
    from ....core.classes.comparison import Cleaning
    from ...jobs.land_cover.comparison import Selection

    cleaning = Cleaning(
        run.integer("EROSIONS"), (Element.SQUARE_3, Element.CROSS)[run.choice("ELEMENT")], run.switch("RESTORE")
    )
    return Selection(cleaning, run.words("IGNORE"), run.words("PICK"))
