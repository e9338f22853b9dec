"""The parameters that many tools have, so that they read the same everywhere."""

from __future__ import annotations

from . import compat
from . import parameters as p
from .parameters import Parameter
from .translation import tr

JSON_FILES = "JSON (*.json)"
CSV_FILES = "CSV (*.csv *.txt)"


def pair() -> list[Parameter]:
    return [
        p.raster("BEFORE", tr("Earlier image"), tr("The results take its grid.")),
        p.raster("AFTER", tr("Later image"), tr("It is brought to the earlier image's grid if the two differ.")),
    ]


def bands(parent: str | None, *roles: str) -> list[Parameter]:
    labels = {
        "BLUE": tr("Blue band"),
        "GREEN": tr("Green band"),
        "RED": tr("Red band"),
        "NIR": tr("Near-infrared band"),
        "SWIR1": tr("SWIR1 band (1.6 µm)"),
        "SWIR2": tr("SWIR2 band (2.2 µm)"),
    }
    help = tr("Leave it blank to take the role from the band descriptions.")
    return p.advanced(*(p.band(role, labels[role], help, parent) for role in roles or ("RED", "NIR", "SWIR1")))


def prodes() -> Parameter:
    return p.layers(
        "PRODES",
        tr("PRODES layers"),
        tr("Vector or raster, in any CRS, as downloaded. Earlier clearing, water and non-forest are left out."),
    )


def year() -> Parameter:
    return p.integer(
        "YEAR",
        tr("Year of the later image"),
        tr("The PRODES year to map. Blank takes it from the image's date."),
        None,
        1972,
        2100,
    )


def mask() -> Parameter:
    return p.layer(
        "MASK",
        tr("Areas to leave out"),
        tr("Polygons, or a raster in which any value other than 0 and nodata is left out."),
    )


def reference(optional: bool = True) -> Parameter:
    return p.layer(
        "REFERENCE",
        tr("Reference"),
        tr("Known change: polygons, a PRODES layer, or a raster with 1 for change, 0 for none and nodata for unknown."),
        optional,
    )


def reference_area() -> Parameter:
    return p.layer(
        "REFERENCE_AREA", tr("Area that the reference covers"), tr("Outside it, the reference says nothing.")
    )


def selected_only() -> Parameter:
    return p.switch(
        "SELECTED_ONLY",
        tr("Use selected features only"),
        tr("Applies to each PRODES, mask or reference layer that has a selection."),
    )


def method() -> Parameter:
    options = [tr("Improved (recommended)"), tr("As published")]
    return p.choice("METHOD", tr("Method"), tr("The published form is there for comparison with the paper."), options)


def min_area(default: float = 6.25) -> Parameter:
    return p.real("MIN_AREA", tr("Minimum area (ha)"), tr("Smaller patches are dropped. PRODES uses 6.25 ha."), default)


def growing() -> list[Parameter]:
    return [
        p.real(
            "SIMILARITY",
            tr("Similarity (8-bit grey levels)"),
            tr("The largest difference per band inside a segment. Higher gives larger segments."),
            10,
        ),
        p.integer(
            "MIN_SIZE",
            tr("Minimum segment size (pixels)"),
            tr("Smaller segments join their most similar neighbour."),
            5,
            1,
        ),
    ]


def segments() -> Parameter:
    return p.raster("SEGMENTS", tr("Segments"), tr("Labels from 1, as the segmentation tools write them."))


def rule(optional: bool = True) -> Parameter:
    return p.file(
        "RULE", tr("Saved rule"), tr("A rule file from an earlier run, on this scene or another."), JSON_FILES, optional
    )


def rule_output(name: str) -> Parameter:
    return p.file_output(name, tr("Rule file"), tr("The rule, to reuse on other images."), JSON_FILES, name == "OUTPUT")


def change_output() -> Parameter:
    return p.raster_output("OUTPUT", tr("Change map"), tr("1 is change, 0 is none and 255 was not analysed."))


def polygons_output(name: str = "POLYGONS") -> Parameter:
    return p.vector_output(name, tr("Polygons"), tr("Each patch with its year, hectares and confidence."))


def report() -> Parameter:
    return p.file_output(
        "REPORT", tr("Report"), tr("One HTML file with pictures, figures and the settings of the run."), "HTML (*.html)"
    )


def area_figure() -> dict[str, str]:
    return {"AREA_HA": tr("Area mapped (ha)")}


def reference_year() -> Parameter:
    return p.integer(
        "YEAR", tr("Year"), tr("Picks the year's clearing from a PRODES layer or a series."), None, 1972, 2100
    )


def vectors() -> Parameter:
    return p.features("VECTORS", tr("Change vectors"), tr("The table from the change vectors tool."))


def result_map() -> Parameter:
    return p.raster("INPUT", tr("Map"), tr("A change map, or a map of years of loss."))


def segment_outputs() -> list[Parameter]:
    return [
        p.raster_output("OUTPUT", tr("Segments"), tr("Labels from 1, with 0 as nodata.")),
        p.vector_output("POLYGONS", tr("Segment polygons"), tr("The same segments as shapes."), by_default=False),
    ]


def screen_clouds() -> Parameter:
    help = tr("Bright white pixels are taken for unmasked cloud. Turn it off where white sand or roofs matter.")
    return p.switch("SCREEN_CLOUDS", tr("Leave out what looks like thick cloud"), help, True)


def sensor() -> Parameter:
    options = [
        tr("From the image's metadata"),
        "Landsat 4-5 TM",
        "Landsat 7 ETM+",
        "Landsat 8-9 OLI",
        "Sentinel-2 MSI",
        "CBERS-4/4A",
    ]
    return p.choice("SENSOR", tr("Sensor"), tr("It decides the tasseled cap's weights."), options)


def optical_or_radar() -> Parameter:
    return p.choice(
        "SENSOR",
        tr("Kind of image"),
        tr("Radar may be amplitude, intensity or decibels."),
        [tr("Optical"), tr("Radar")],
    )


def class_field(name: str, parent: str) -> Parameter:
    return p.field(
        name, tr("Class field"), tr("Text or numbers. Blank takes a field named class, or the only one."), parent
    )


def endmembers(name: str, label: str, optional: bool = True) -> Parameter:
    return p.file(
        name,
        label,
        tr("A CSV with a header, then for each endmember its name and a value per band."),
        CSV_FILES,
        optional,
    )


def relaxation(with_anchored: bool) -> list[Parameter]:
    forms = [tr("Log ratio, as in the equation"), tr("Mean product, as in Zanotta's program")]
    if with_anchored:
        forms.append(tr("Anchored to the first evidence (recommended)"))
    help = tr("Of the published forms, the log ratio tends to grow change and the mean product to erase it.")
    return [
        p.choice(
            "COMPATIBILITY",
            tr("Compatibility") if with_anchored else tr("Compatibility (published method)"),
            help,
            forms,
            2 * with_anchored,
        ),
        p.integer(
            "MAX_ITERATIONS",
            tr("Most rounds of relaxation"),
            tr("It stops earlier once the memberships settle."),
            100,
            0,
            10_000,
        ),
    ]


def membership_output(name: str = "MEMBERSHIP") -> Parameter:
    return p.raster_output(name, tr("Membership"), tr("From 0 to 1; change starts at 0.5."))


def largest_window(default: int | None, help: str) -> Parameter:
    return p.integer("MAX_WINDOW", tr("Largest window (pixels)"), help, default, 3, 201)


def change_beside() -> Parameter:
    return p.raster_output("CHANGE", tr("Change map"), tr("Where the membership is above 0.5."), by_default=False)


def multiresolution(suffix: str = "", date: str = "") -> list[Parameter]:
    """`date` is added to the labels where a dialog has one set for each date."""
    scale = p.real(
        f"SCALE{suffix}", tr("Scale (8-bit grey levels)") + date, tr("Higher gives larger segments."), 20, 0.1
    )
    shape = [
        p.real(
            f"SHAPE{suffix}",
            tr("Weight of shape (0 to 0.9)") + date,
            tr("The rest of the weight goes to colour."),
            0.1,
            0,
            0.9,
        ),
        p.real(
            f"COMPACTNESS{suffix}",
            tr("Weight of compactness (0 to 1)") + date,
            tr("The rest of the shape's weight goes to smoothness."),
            0.5,
            0,
            1,
        ),
    ]
    return [scale, *(p.advanced(*shape) if suffix else shape)]


def samples(name: str, label: str, optional: bool = False) -> Parameter:
    return p.features(
        name, label, tr("Points or polygons with a class field."), [compat.POLYGONS, compat.POINTS], optional
    )


def corrections(name: str, label: str) -> Parameter:
    return p.features(
        name,
        label,
        tr("Classified polygons whose class you changed, or your own polygons with a class field."),
        [compat.POLYGONS],
        True,
    )


def teaching(samples: str) -> list[Parameter]:
    return [
        p.field(
            "MERGED_FIELD",
            tr("Field of the merged class"),
            tr("Makes the class field's values sub-classes of this one's."),
            samples,
        ),
        p.real("MIN_MEMBERSHIP", tr("Minimum membership (0 to 1)"), tr("Objects under it stay unclassified."), 0, 0, 1),
        method(),
    ]


def comparison(restore: bool) -> list[Parameter]:
    return [
        p.integer(
            "EROSIONS",
            tr("Erosions"),
            tr("Each takes one pixel off every side of the difference, against slivers."),
            2,
            0,
            100,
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
                restore,
            ),
        ),
    ]


def comparison_outputs() -> list[Parameter]:
    return [
        p.raster_output("TRANSITIONS", tr("Transitions"), tr("A code for each from-to pair, with a legend.")),
        p.table_output("TABLE", tr("From-to table"), tr("Pixels and hectares of each pair of classes.")),
        p.vector_output(
            "POLYGONS", tr("Polygons"), tr("Each patch with its year, hectares and confidence."), by_default=False
        ),
        report(),
    ]


def any_map() -> Parameter:
    return p.raster("INPUT", tr("Map"), tr("A change map, a map of years of loss, or a class map."))
