"""Each impossible input gets a message that names the layer and the right cause, and leaves nothing behind."""

import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from support.files import CORNER, box, point, write_features, write_raster
from support.headless import run
from support.sample import BANDS

FOREST = np.array([200, 400, 240, 3100, 1400, 550], np.uint16)[:, None, None] + np.zeros((240, 240), np.uint16)
WHOLE = box(0, 0, 240, 240)


def after(values=FOREST, bands=BANDS, **settings):
    return lambda folder: {"AFTER": write_raster(folder / "culprit.tif", values, bands, **settings)}


def shapes(parameter, *features, name="culprit.gpkg", **settings):
    return lambda folder: {parameter: write_features(folder / name, features, **settings)}


def codes(parameter, *values):
    return lambda folder: {
        parameter: write_raster(folder / "culprit.tif", np.resize(np.array(values, np.uint8), (240, 240)))
    }


def file(parameter, content, name="culprit.json"):
    def write(folder):
        (folder / name).write_bytes(content)
        return {parameter: folder / name}

    return write


def truncated(folder):
    path = Path(after()(folder)["AFTER"])
    gdal.Translate(str(folder / "whole.tif"), str(path), creationOptions=["TILED=YES"])
    path.write_bytes((folder / "whole.tif").read_bytes()[:200_000])
    return {"AFTER": path}


def virtual(columns, rows, bands):
    layers = "".join(f'<VRTRasterBand dataType="Byte" band="{band + 1}"/>' for band in range(bands))
    header = f'<VRTDataset rasterXSize="{columns}" rasterYSize="{rows}"><SRS>EPSG:31980</SRS>'
    header += f"<GeoTransform>{str(CORNER)[1:-1]}</GeoTransform>"
    return file("BEFORE", f"{header}{layers}</VRTDataset>".encode(), "culprit.vrt")


def several_layers(folder):
    for name in ("a", "b"):
        write_features(folder / "culprit.gpkg", [(WHOLE, {})], layer=name)
    return {"MASK": folder / "culprit.gpkg"}


def web_map(folder):
    return {"AFTER": QgsRasterLayer(f"type=xyz&url=file://{folder}/{{z}}/{{x}}/{{y}}.png", "culprit", "wms")}


def undated(folder):
    return {
        **after()(folder),
        **shapes("PRODES", (WHOLE, {"main_class": "FLORESTA"}), name="p.gpkg")(folder),
        "YEAR": None,
    }


CASES = {
    "a band that is not there": (lambda _: {"RED": 9}, 'Band 9 was given as RED, but "image_2017" has only 6'),
    "one band for two roles": (lambda _: {"RED": 3, "NIR": 3}, "two roles"),
    "swapped bands": (lambda _: {"RED": 4, "NIR": 3}, "image_2017.*swapped"),
    "unnamed bands": (after(bands=()), "culprit.*do not tell which bands"),
    "bands that are only counted": (
        after(bands=[f"Band {number}" for number in range(1, 7)]),
        "culprit.*do not tell which bands",
    ),
    "one raw band": (after(FOREST[3], ()), "culprit.*do not look like a vegetation index"),
    "an index against bands": (after(np.full((240, 240), 0.8), ["NDVI"]), "in common.*culprit"),
    "no overlap": (after(transform=(520_000, *CORNER[1:])), 'culprit" does not overlap'),
    "the other hemisphere": (after(crs="EPSG:32620"), 'culprit" does not overlap'),
    "no CRS and another grid": (after(crs=None, transform=None), 'culprit" has no CRS'),
    "nothing valid": (after(FOREST * np.nan), 'culprit" has no valid pixel'),
    "all zeros": (after(FOREST * 0), 'culprit" has no valid pixel'),
    "complex numbers": (after(FOREST.astype(np.complex64)), "culprit.*complex"),
    "a cut-off file": (truncated, 'culprit" cannot be read'),
    "not a raster": (file("AFTER", b"words", "culprit.tif"), "culprit.*cannot be opened"),
    "a web map": (web_map, 'culprit" is a web map'),
    "too many pixels": (virtual(100_000, 100_000, 3), "culprit.*the limit is 2,000,000,000"),
    "too many bands": (virtual(10, 10, 300), "culprit.*the limit is 256"),
    "all masked": (shapes("MASK", (WHOLE, {})), 'mask "culprit" leaves out all'),
    "a mask of points": (shapes("MASK", (point(5, 5), {})), 'culprit" holds points or lines'),
    "a mask without CRS, elsewhere": (
        shapes("MASK", (box(0, 0, 9, 9, (5e3, 1, 0, 5e3, 0, -1)), {}), name="culprit.shp", crs=None),
        'culprit" has no CRS',
    ),
    "a package of several masks": (several_layers, "culprit.*holds several layers"),
    "a missing PRODES file": (lambda folder: {"PRODES": [folder / "culprit.shp"]}, "culprit.*cannot be opened"),
    "not PRODES": (shapes("PRODES", (WHOLE, {"name": "farm"})), 'culprit" is not a PRODES layer'),
    "an unknown class": (shapes("PRODES", (WHOLE, {"main_class": "SOJA"})), 'culprit.*"SOJA"'),
    "clearing without a year": (shapes("PRODES", (WHOLE, {"main_class": "DESMATAMENTO"})), "culprit.*without a year"),
    "PRODES without the year to map": (undated, 'culprit" has no date'),
    "codes that fit both legends": (codes("PRODES", 8, 9, 17), "culprit.*different years"),
    "interpolated codes": (codes("PRODES", 1, 5, 17, 29, 30), r"culprit.*\(5, 30\).*interpolation"),
    "a reference with no clearing": (codes("REFERENCE", 0), 'culprit" has no clearing'),
    "a reference elsewhere": (shapes("REFERENCE", (box(900, 900, 950, 950), {})), 'culprit" has no clearing'),
    "a reference with other values": (codes("REFERENCE", 0, 1, 2), 'culprit" holds the value 2'),
    "a rule that is not JSON": (file("RULE", b'{"format": "clareira-ru'), "culprit.*damaged"),
    "other JSON": (file("RULE", b"[1]"), "culprit.*not a rule file"),
    "a newer rule": (file("RULE", json.dumps({"format": "clareira-rule", "version": 3}).encode()), "culprit.*newer"),
    "a huge rule": (file("RULE", b" " * 2**21), "culprit.*larger than 1 MB"),
    "a raster format that loses values": (
        lambda folder: {"OUTPUT": folder / "out" / "culprit.jpg"},
        "GeoTIFF.*culprit",
    ),
    "two outputs of one name": (
        lambda folder: {"POLYGONS": folder / "out" / "culprit.csv", "REPORT": folder / "out" / "culprit.csv"},
        "same name.*culprit",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_message_names_the_cause(case, sample, tmp_path):
    spoil, expected = CASES[case]
    outputs = {"OUTPUT": tmp_path / "out" / "map.tif", "POLYGONS": tmp_path / "out" / "patches.gpkg"}
    with pytest.raises(QgsProcessingException, match=expected) as caught:
        run("mapdeforestation", **{**sample.pair, "YEAR": 2018, **outputs, **spoil(tmp_path)})
    assert "Traceback" not in str(caught.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("images", "years", "expected"),
    [
        ([2017], "", "at least two"),
        ([2017, 2018], "2017", "2 images but 1 year"),
        ([2017, 2018], "17,18", "not a year"),
        ([2017, 2017], "", "at least two years"),
    ],
)
def test_a_series_needs_two_years(sample, images, years, expected):
    with pytest.raises(QgsProcessingException, match=expected):
        run("monitordeforestation", IMAGES=[sample.images[year] for year in images], YEARS=years)


def test_tables_of_other_segments_are_refused(sample):
    segments = [run("growregions", INPUT=sample.images[year])["OUTPUT"] for year in (2017, 2018)]
    tables = [run("objectattributes", SEGMENTS=labels, INPUT=sample.images[2018])["OUTPUT"] for labels in segments]
    with pytest.raises(QgsProcessingException, match="same segment raster"):
        run("changevectors", BEFORE_TABLE=tables[0], AFTER_TABLE=tables[1])


def test_the_real_spoilt_prodes_raster_is_refused(data):
    spoilt = data / "awkward" / "prodes_interpolated_codes.tif"
    with pytest.raises(QgsProcessingException, match="interpolation"):
        run("forestmask", INPUT=spoilt, PRODES=[spoilt], YEAR=2020)
