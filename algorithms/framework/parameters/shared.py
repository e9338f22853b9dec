"""The parameters that many tools have, so that they read the same everywhere."""

from __future__ import annotations

from ....core.base.conventions import PRODES_MIN_AREA
from .. import compat
from ..wording import tr
from . import basic as p
from .basic import Parameter

JSON_FILES = "JSON (*.json)"
CSV_FILES = "CSV (*.csv *.txt)"


def image() -> Parameter:
    return p.raster("INPUT", tr("Image"), tr("In any usual units; they are turned into reflectance."))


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


def dated_images(label: str, help: str) -> list[Parameter]:
    """A list of images, and a folder of them."""
    return [
        p.layers("IMAGES", label, help, compat.RASTER),
        p.folder("FOLDER", tr("Folder of images"), tr("Instead of the list, or beside it. Its subfolders count too.")),
    ]


def cutoff() -> Parameter:
    help = tr("The EU's regulation has 2020-12-31, and Brazil's Forest Code 2008-07-22.")
    return p.text("CUTOFF", tr("Cutoff"), help, default="2020-12-31")


def prodes() -> Parameter:
    return p.layers(
        "PRODES",
        tr("PRODES layers, or another forest map"),
        tr(
            "Vector or raster, in any CRS, as downloaded; or a map of Hansen, the JRC or MapBiomas. Earlier clearing, "
            "water and non-forest are left out."
        ),
    )


def year() -> Parameter:
    return p.year(
        "YEAR", tr("Year of the later image"), tr("The PRODES year to map. Blank takes it from the image's date.")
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


def reference_to_learn_from() -> Parameter:
    help = tr(
        "Known change: polygons, a PRODES layer, or a raster with 1 for change, 0 for none and nodata for unknown. "
        "Or reviewed polygons or labelled sample points, of which only those with a verdict count."
    )
    return p.layer("REFERENCE", tr("Reference"), help, points=True)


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


def method(*more: str) -> Parameter:
    options = [tr("Improved (recommended)"), tr("As published"), *more]
    return p.choice("METHOD", tr("Method"), tr("The published form is there for comparison with the paper."), options)


def rule_method() -> Parameter:
    return method(tr("As in the thesis's own program"))


def min_area(default: float = PRODES_MIN_AREA) -> Parameter:
    return p.real("MIN_AREA", tr("Minimum area (ha)"), tr("Smaller patches are dropped. PRODES uses 6.25 ha."), default)


def rule(optional: bool = True) -> Parameter:
    return p.file(
        "RULE", tr("Saved rule"), tr("A rule file from an earlier run, on this scene or another."), JSON_FILES, optional
    )


def rule_output(name: str) -> Parameter:
    help = tr("The rule, to reuse on other images.")
    return p.file_output(name, tr("Rule file"), help, JSON_FILES, by_default=name == "OUTPUT")


def change_output() -> Parameter:
    return p.raster_output("OUTPUT", tr("Change map"), tr("1 is change, 0 is none and 255 was not analysed."))


def polygons_output(name: str = "POLYGONS", by_default: bool = True) -> Parameter:
    return p.vector_output(
        name, tr("Polygons"), tr("Each patch with its year, hectares and confidence."), by_default=by_default
    )


def report(by_default: bool = True) -> Parameter:
    return p.file_output(
        "REPORT",
        tr("Report"),
        tr("One HTML file with pictures, figures and the settings of the run."),
        "HTML (*.html)",
        by_default,
    )


def area_figure() -> dict[str, str]:
    return {"AREA_HA": tr("Area mapped (ha)")}


def doubts_figure() -> dict[str, str]:
    """The number of doubts that the job raised. The framework fills it in."""
    return {"DOUBTS": tr("Doubts about the map (0 is none)")}


def seen_figure() -> dict[str, str]:
    """The share of the forest that the job saw. The framework fills it in."""
    return {"SEEN_SHARE": tr("Share that was seen (0 to 1)")}


def reference_year() -> Parameter:
    return p.year("YEAR", tr("Year"), tr("Picks the year's clearing from a PRODES layer or a series."))


def vectors() -> Parameter:
    return p.features("VECTORS", tr("Change vectors"), tr("The table from the change vectors tool."))


def result_map() -> Parameter:
    return p.raster("INPUT", tr("Map"), tr("A change map, a map of years of loss, or one of alerts' dates."))


def screen_clouds() -> Parameter:
    help = tr("Bright white pixels are taken for unmasked cloud. Turn it off where white sand or roofs matter.")
    return p.switch("SCREEN_CLOUDS", tr("Leave out what looks like thick cloud"), help, default=True)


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


def class_field(name: str, parent: str) -> Parameter:
    return p.field(
        name, tr("Class field"), tr("Text or numbers. Blank takes a field named class, or the only one."), parent
    )


def samples(name: str, label: str, help: str = "", optional: bool = False) -> Parameter:
    help = help or tr("Points or polygons with a class field.")
    return p.features(name, label, help, [compat.POLYGONS, compat.POINTS], optional)


def any_map() -> Parameter:
    return p.raster("INPUT", tr("Map"), tr("A change map, a map of years of loss, or a class map."))
