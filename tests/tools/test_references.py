"""References in the forms that people keep them, each scored against a map whose right answer is known."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.files import box, read_features, write_features, write_raster
from support.headless import Feedback, run

FOUND, MISSED, OLDER, FALSE_ALARM = (0, 0, 10, 10), (0, 20, 5, 30), (20, 0, 30, 10), (20, 20, 22, 30)
RIGHT = [[1600 - 170, 50], [20, 100]]
"""Rows are the map's classes, and columns the reference's."""


def painted(*parts, dtype=np.uint8, background=0):
    values = np.full((40, 40), background, dtype)
    for (top, left, bottom, right), value in parts:
        values[top:bottom, left:right] = value
    return values


@pytest.fixture
def score(tmp_path):
    change = write_raster(tmp_path / "map.tif", painted((FOUND, 1), (FALSE_ALARM, 1)), nodata=255)

    def matrix(reference, **given):
        feedback = Feedback()
        if isinstance(reference, list):
            reference = write_features(tmp_path / "ref.gpkg", [(box(*part), values) for part, values in reference])
        given = {"YEAR": 2019, "OUTPUT": tmp_path / "matrix.csv", **given}
        rows = read_features(run("assessaccuracy", feedback, INPUT=change, REFERENCE=[reference], **given)["OUTPUT"])
        return [[int(row["ref_0"]), int(row["ref_1"])] for row in rows], " ".join(feedback.warnings)

    return matrix


@pytest.mark.parametrize(
    ("field", "own", "older"),
    [
        ("ANO", 2019, 2018),
        ("year", 2019.0, 2018.0),
        ("year", "2018/2019", "2017/2018"),
        ("ano_prodes", "2018-19", "2017-18"),
        ("periodo", "de 2018 a 2019", "2016 a 2018"),
        ("ano", "d2019", "d2018"),
        ("data", "28/07/2019", "2018-07-28"),
        ("image_date", 20190728, 20180728),
        ("ANODETEC", 2019, 2018),
        ("DataDetec", "2019-07-28", "2018-07-28"),
        ("prodes", 2019, 2018),
    ],
)
def test_the_year_in_any_field_and_spelling(score, field, own, older):
    assert score([(FOUND, {field: own}), (MISSED, {field: None}), (OLDER, {field: older})]) == (RIGHT, "")


@pytest.mark.parametrize(
    ("field", "values"), [("anotacao", ("visto em 2021", "ok")), ("area", (2019, 35)), ("lote", (2001, 2002))]
)
def test_a_field_that_only_resembles_years_is_not_one(score, field, values):
    assert score([(FOUND, {field: values[0]}), (MISSED, {field: values[1]})]) == (RIGHT, "")


def test_a_year_that_cannot_be_read_is_refused(score):
    with pytest.raises(QgsProcessingException, match='"19" in the field "ano" of "ref" is not a year'):
        score([(FOUND, {"ano": 19})])


@pytest.mark.parametrize(
    ("field", "change", "none"),
    [("class", 1, 0), ("DN", 1.0, 0.0), ("classe", "Desmatamento", "Floresta"), ("class_name", "change", "no change")],
)
def test_polygons_of_no_change(score, tmp_path, field, change, none):
    rows = [(FOUND, {field: change}), (MISSED, {field: change}), ((20, 0, 30, 25), {field: none})]
    assert score(rows) == ([[240, 50], [10, 100]], "")
    area = write_features(tmp_path / "area.gpkg", [(box(0, 0, 40, 40), {})])
    assert score(str(tmp_path / "ref.gpkg"), REFERENCE_AREA=area) == (RIGHT, "")


def test_a_third_class_is_named(score):
    _, warnings = score([(FOUND, {"class": "1"}), (OLDER, {"class": "0"}), (MISSED, {"class": "dúvida"})])
    assert "(dúvida)" in warnings


def test_fields_that_say_nothing_of_change_or_year(score):
    values = {"class": 0, "tipo": "corte raso", "data_source": "Planet"}
    assert score([(FOUND, values), (MISSED, values)]) == (RIGHT, "")


@pytest.mark.parametrize(
    ("change", "background", "nodata", "dtype", "warning"),
    [
        (1, np.nan, None, np.float32, "no 0"),
        (1, 255, 255, np.uint8, "no 0"),
        (1, -9999, -9999, np.int16, "no 0"),
        (255, 0, None, np.uint8, "255 is taken as change"),
        (255, 0, 0, np.uint8, "255 is taken as change"),
    ],
)
def test_rasters_of_two_other_values(score, tmp_path, change, background, nodata, dtype, warning):
    values = painted((FOUND, change), (MISSED, change), dtype=dtype, background=background)
    matrix, warnings = score(write_raster(tmp_path / "ref.tif", values, nodata=nodata))
    assert matrix == RIGHT
    assert warning in warnings


def test_ground_beyond_a_raster_of_ones_stays_unknown(score, tmp_path):
    values = painted((FOUND, 1), background=255)[:20]
    assert score(write_raster(tmp_path / "ref.tif", values, nodata=255))[0] == [[700, 0], [0, 100]]


@pytest.mark.parametrize("background", [0, np.nan])
def test_a_raster_of_years(score, tmp_path, background):
    values = painted((FOUND, 2019), (MISSED, 2019), (OLDER, 2020), dtype=np.float32, background=background)
    assert score(write_raster(tmp_path / "ref.tif", values)) == (RIGHT, "")


def test_a_quiet_map_of_ours_stays_empty(tmp_path):
    quiet = write_raster(tmp_path / "map.tif", painted((FOUND, 255)), nodata=255)
    assert run("topolygons", INPUT=quiet, OUTPUT=tmp_path / "a.gpkg")["AREA_HA"] == 0


def test_dropped_alerts_are_no_part_of_a_reference(score):
    rows = [(FOUND, {"status": "confirmed"}), (MISSED, {"status": "provisional"}), (OLDER, {"status": "dropped"})]
    assert score(rows) == (RIGHT, "")
