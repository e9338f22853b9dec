"""PRODES in every form that it comes in, and other things given in its place."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException
from support.files import box, ellipsoid_hectares, point, read, write_features, write_raster
from support.headless import Feedback, run

STRIPE = 4


def striped(folder, sample, codes, background, labels=None, nodata=255):
    values = np.full(read(sample.images[2019]).shape[1:], background, np.uint8)
    values[: STRIPE * len(codes)] = np.repeat(codes, STRIPE)[:, None]
    path = write_raster(folder / "codes.tif", values, nodata=nodata, **sample.grid)
    if labels:
        entries = "".join(f'<paletteEntry label="{code} {label}" value="{code}"/>' for code, label in labels.items())
        Path(path).with_suffix(".qml").write_text(f"<qgis>{entries}</qgis>", "utf-8")
    return path


def left_out(sample, prodes, count, year=2019):
    mask = read(run("forestmask", INPUT=sample.images[2017], PRODES=[prodes], YEAR=year, SCREEN_CLOUDS=False)["OUTPUT"])
    return mask[: STRIPE * count : STRIPE, 50].tolist()


@pytest.mark.parametrize("nodata", [255, 100, None])
def test_the_current_codes_need_no_legend(sample, tmp_path, nodata):
    codes = {0: 1, 2: 1, 6: 1, 18: 1, 19: 0, 24: 0, 44: 1, 59: 1, 60: 0, 91: 1, 99: 0, 100: 0, 101: 1}
    prodes = striped(tmp_path, sample, list(codes), 100, nodata=nodata)
    assert left_out(sample, prodes, len(codes)) == list(codes.values())


def test_clouds_are_those_of_the_latest_year(sample, tmp_path):
    prodes = striped(tmp_path, sample, [99, 7, 22], 100)
    assert [left_out(sample, prodes, 1, year) for year in (2021, 2022)] == [[0], [1]]


@pytest.mark.parametrize("nodata", [255, 0])
@pytest.mark.parametrize("forest", ["Vegetação Nativa", "Vegetação nativa florestal", "Floresta"])
def test_code_0_is_a_class_where_the_legend_says_so(sample, tmp_path, forest, nodata):
    labels = {0: "d2000", 20: "d2020", 100: forest, 101: "Vegetação nativa não florestal"}
    assert left_out(sample, striped(tmp_path, sample, list(labels), 100, labels, nodata), 4) == [1, 0, 0, 1]


def test_code_0_is_fill_in_the_release_of_2021(sample, tmp_path):
    assert left_out(sample, striped(tmp_path, sample, [0, 8, 29], 1), 3) == [0, 1, 0]


@pytest.mark.parametrize(
    ("codes", "background"),
    [([15, 33, 11, 6], 3), ([10, 14, 22, 26], 1), ([1, 2, 6, 9, 19, 21], 0), ([1], 0), ([10, 30, 40, 80, 100], 10)],
    ids=["MapBiomas", "its first level", "years of loss", "a mask", "WorldCover"],
)
def test_other_maps_are_refused(sample, tmp_path, codes, background):
    with pytest.raises(QgsProcessingException, match=r'"codes" .*(not PRODES at all|no PRODES raster)'):
        left_out(sample, striped(tmp_path, sample, codes, background), 1)


def test_deter_outside_the_forest(sample, tmp_path):
    labels = ["supressão com solo exposto", "SUPRESSAO_COM_VEGETACAO", "cicatriz de queimada"]
    alerts = [
        (
            box(STRIPE * row, 0, STRIPE * row + STRIPE, 99, sample.grid["transform"]),
            {"classname": label, "view_date": "2018-03-01"},
        )
        for row, label in enumerate(labels)
    ]
    assert left_out(sample, write_features(tmp_path / "deter.gpkg", alerts, sample.grid["crs"]), 3) == [1, 1, 0]


def mapped(sample, **given):
    feedback = Feedback()
    result = run("mapdeforestation", feedback, BEFORE=sample.images[2018], AFTER=sample.images[2019], **given)
    return {**result, "warnings": feedback.warnings, "map": read(result["OUTPUT"])}


def prodes_of(sample, folder, keep):
    rows = [
        (wkt, {"main_class": name, "year": year}) for wkt, name, year in sample.polygons() if not year or keep(year)
    ]
    return write_features(folder / "part.gpkg", rows, sample.grid["crs"])


def agreement(sample, result):
    found, truth = result["map"] == 1, sample.cleared(2019).astype(bool)
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def test_the_log_and_the_report_say_how_much_is_left_out(sample, tmp_path):
    shape = box(0, 0, 20, 50, sample.grid["transform"])
    mask = write_features(tmp_path / "farm.gpkg", [(shape, {})], sample.grid["crs"])
    result = mapped(sample, PRODES=[sample.prodes], MASK=mask, REPORT=tmp_path / "r.html")
    assert not result["warnings"]
    for text in (result["log"], (tmp_path / "r.html").read_text("utf-8")):
        area = re.search(r"The mask \S+ leaves out ([\d.]+) ha", text)[1]
        assert float(area) == pytest.approx(
            ellipsoid_hectares(ogr.CreateGeometryFromWkt(shape), sample.grid["crs"]), abs=0.06
        )
        assert re.search(r"PRODES \S+ leaves out [\d,.]+ ha", text)


def test_prodes_that_ends_early_is_named_and_made_up_for(sample, tmp_path):
    result = mapped(sample, PRODES=[prodes_of(sample, tmp_path, lambda year: year <= 2015)])
    assert ["is of 2015" in warning for warning in result["warnings"]] == [True]
    assert agreement(sample, result) > 0.85


def test_prodes_without_its_accumulated_layer_is_made_up_for(sample, tmp_path):
    result = mapped(sample, PRODES=[prodes_of(sample, tmp_path, lambda year: year > 2007)])
    assert not result["warnings"]
    assert agreement(sample, result) > 0.85


def test_recent_clearing_near_the_image_shows_that_prodes_is_up_to_date(sample, tmp_path):
    rows = [(box(0, 0, 9, 9, sample.grid["transform"]), 2007), (box(-900, 0, -890, 9, sample.grid["transform"]), 2018)]
    path = write_features(
        tmp_path / "p.gpkg", [(wkt, {"class_name": f"d{year}"}) for wkt, year in rows], sample.grid["crs"]
    )
    assert "latest clearing" not in mapped(sample, PRODES=[path])["log"]


def test_a_raster_of_half_the_image_is_named(sample, tmp_path):
    rows = len(read(sample.images[2019])[0])
    prodes = striped(tmp_path, sample, [7, 18, *[255] * (rows // 2 // STRIPE)], 100)
    assert re.search(r"no data on (49|50)% of the image", " ".join(mapped(sample, PRODES=[prodes])["warnings"]))


def test_prodes_as_the_mask_is_named_unless_filtered_to_earlier_years(sample, tmp_path):
    assert "Give it in the PRODES field" in mapped(sample, MASK=sample.prodes)["warnings"][0]
    assert not mapped(sample, MASK=prodes_of(sample, tmp_path, lambda year: year < 2019))["warnings"]


def test_a_mask_of_the_forest_is_named(sample, tmp_path):
    gone = read(run("forestmask", INPUT=sample.images[2018], PRODES=[sample.prodes], YEAR=2019)["OUTPUT"])
    assert not mapped(sample, MASK=write_raster(tmp_path / "gone.tif", gone, **sample.grid))["warnings"]
    result = mapped(sample, MASK=write_raster(tmp_path / "forest.tif", gone == 0, **sample.grid))
    assert re.match('The mask "forest" .* invert it', result["warnings"][0])
    assert result["DOUBTS"]


@pytest.mark.parametrize("tool", ["mapdeforestation", "detectchange", "mapburnedarea"])
def test_a_class_map_as_the_mask_is_refused(sample, tmp_path, tool):
    with pytest.raises(QgsProcessingException, match='The mask "codes" leaves out all'):
        run(tool, **sample.pair, MASK=striped(tmp_path, sample, [15, 33], 3))


@pytest.mark.parametrize("order", [1, -1])
def test_pins_and_lines_among_polygons_cover_nothing(sample, tmp_path, order):
    square, pin = box(0, 0, 9, 9, sample.grid["transform"]), point(50, 50, sample.grid["transform"])
    rows = [(f"GEOMETRYCOLLECTION ({square}, {pin})", {}), (point(70, 70, sample.grid["transform"]), {})]
    mask = write_features(tmp_path / "farm.gpkg", rows[::order], sample.grid["crs"])
    assert read(run("forestmask", INPUT=sample.images[2017], MASK=mask)["OUTPUT"]).sum() == 81


def test_one_image_for_both_dates_is_named(sample):
    assert "is given for two dates" in run("detectchange", BEFORE=sample.images[2018], AFTER=sample.images[2018])["log"]
