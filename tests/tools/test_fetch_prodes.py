"""`fetchbaseline` against a real WFS, with the faults that INPE's is known for."""

import json
import os
import time
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from osgeo import osr
from qgis.core import QgsProcessingException
from support.catalogue import extent
from support.files import box, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.map_server import serve_prodes, serve_wfs

import clareira
from clareira.algorithms.geodata.catalogues import wfs
from clareira.core.base.calendar import prodes_year_of

pytestmark = pytest.mark.usefixtures("as_on_windows")
YEARLY, ACCUMULATED, DETER = "yearly_deforestation_biome", "accumulated_deforestation_2007_biome", 7
PAGES = "startIndex"


def square(row, column, name):
    values = {"main_class": "DESMATAMENTO", "class_name": name, "year": int(name[1:]), "path_row": "00166"}
    return box(row, column, row + 4, column + 4), {**values, "state": "PARÁ", "place": f"{row} {column}"}


INSIDE = [square(row, column, f"d{2010 + row // 20}") for row in range(20, 100, 12) for column in range(20, 100, 12)]
OTHERS = [square(14, 14, "d2007"), square(900, 900, "d2024"), square(-500, 50, "d2007")]
WANTED = sorted(values["place"] for _, values in [*INSIDE, OTHERS[0]])


@pytest.fixture
def given(server, tmp_path, monkeypatch):
    monkeypatch.setattr(wfs, "PAGE", 20)
    url = serve_prodes(server, write_features(tmp_path / "prodes.gpkg", INSIDE + OTHERS))
    return {"URL": url, "EXTENT": extent(), "OUTPUT": tmp_path / "baseline"}


def fault(server, match, **effect):
    server.rule(match, mapfile=str(server.folder / "prodes-amazon-nb.map"), **effect)


def places(result):
    return sorted(row["place"] for row in read_features(result["LAYER"]))


def test_only_the_extent_is_read_page_by_page_with_its_fields_and_shapes(server, given):
    feedback = Feedback()
    result = run("fetchbaseline", feedback, **given)
    assert (places(result), result["RELEASE"], feedback.warnings) == (WANTED, "2024", [])
    assert len(server.requests("startIndex=40")) == 1
    first = next(row for row in read_features(result["LAYER"]) if row["place"] == "20 20")
    assert [first[name] for name in ("year", "path_row", "state", "layer")] == [2011, "00166", "PARÁ", YEARLY]
    served = next(row for row in read_features(server.folder / "prodes-amazon-nb.gpkg") if row["place"] == "20 20")
    assert first["geometry"].GetEnvelope() == pytest.approx(served["geometry"].GetEnvelope(), abs=2e-6)
    (record,) = json.loads((given["OUTPUT"] / "baseline.json").read_text())["maps"].values()
    assert (record["release"], record["day"], record["years"]) == ("2024", str(date.today()), [2007, 2024])


@pytest.mark.parametrize(
    "effect",
    [
        {"match": PAGES, "ask": ["count=20", "count=7"]},
        {"match": "hits", "edit": ['numberMatched="49"', 'numberMatched="30"']},
        {"match": "startIndex=20", "ask": ["sortBy=uid", "sortBy=uid+DESC"]},
        {"match": PAGES, "ask": [r"startIndex=\d+", "startIndex=0"]},
        {"match": "startIndex=[1-9]\\d.*", "status": 504, "times": 5},
        {"match": "startIndex=20", "cut": True, "times": 2},
        {
            "match": "startIndex=20",
            "edit": ["<wfs:member>((?!<wfs:member>).)*</wfs:member>\\s*</wfs", "</wfs"],
            "times": 2,
        },
        {"match": PAGES, "edit": ["urn:ogc:def:crs:EPSG::4674", "EPSG:4674"]},
        {"match": PAGES, "ask": ["srsName=[^&]*", "srsName=EPSG:4674"]},
    ],
    ids=[
        *("smaller pages", "a capped count", "an unsteady order", "no paging", "deep pages time out", "a cut reply"),
        *("a short page", "a misnamed axis order", "another code for the CRS"),
    ],
)
def test_a_servers_habits_lose_nothing(server, given, effect):
    fault(server, **effect)
    assert places(run("fetchbaseline", **given)) == WANTED


def test_a_layer_without_an_id_is_still_sorted(server, given):
    fault(server, "DescribeFeatureType", edit=['name="uid"', 'name="other"'])
    assert places(run("fetchbaseline", **given)) == WANTED
    assert all("sortBy=" in request["path"] for request in server.requests(PAGES))


def test_a_server_that_does_not_count_is_paged_to_the_end_with_a_warning(server, given):
    fault(server, "hits", edit=[r'numberMatched="\d+"', 'numberMatched="unknown"'])
    feedback = Feedback()
    assert places(run("fetchbaseline", feedback, **given)) == WANTED
    assert ["does not count its features" in line for line in feedback.warnings] == [True]


def test_a_crowded_extent_is_cut_so_that_no_page_lies_deep(server, given, monkeypatch):
    monkeypatch.setattr(wfs, "MOST_IN_A_BOX", 20)
    assert (places(run("fetchbaseline", **given)), server.requests("startIndex=4")) == (WANTED, [])


@pytest.mark.parametrize(
    ("effect", "message"),
    [
        ({"match": "startIndex=20", "cut": True}, "cut short"),
        ({"match": "hits", "edit": ['numberMatched="', 'numberMatched="1']}, "counts .* but sent"),
        ({"match": PAGES, "ask": ["sortBy=uid", "sortBy=gone"]}, "refuses the request"),
        ({"match": PAGES, "edit": ["posList", "nothing"]}, "without a polygon"),
        (
            {"match": PAGES, "status": 400, "text": "<ows:ExceptionText>Pool is empty</ows:ExceptionText>"},
            "Pool is empty",
        ),
        ({"match": "GetCapabilities", "edit": ["yearly_", "annual_"]}, "has no layer of PRODES.*annual_"),
        ({"match": "GetCapabilities", "edit": [".+", "<html><body>Log in</body></html>"]}, "not from a WFS"),
    ],
)
def test_what_is_not_whole_never_becomes_the_map(server, given, effect, message):
    fault(server, **effect)
    with pytest.raises(QgsProcessingException, match=message):
        run("fetchbaseline", **given)
    assert not list(given["OUTPUT"].glob("*.gpkg"))
    server.mend()
    assert places(run("fetchbaseline", **given)) == WANTED


@pytest.mark.parametrize(("days", "asked_again"), [(0, 0), (30, 1)])
def test_a_rerun_goes_on_from_the_last_page_unless_that_is_old(server, given, days, asked_again):
    fault(server, "startIndex=40", status=503)
    with pytest.raises(QgsProcessingException, match="busy or failing"):
        run("fetchbaseline", **given)
    for piece in given["OUTPUT"].rglob("*.gz"):
        os.utime(piece, (time.time() - days * 86_400,) * 2)
    server.mend()
    server.forget()
    assert (places(run("fetchbaseline", **given)), len(server.requests("startIndex=20"))) == (WANTED, asked_again)
    assert not list(given["OUTPUT"].glob(".*unfinished"))


def test_a_map_is_fetched_again_only_when_the_server_has_more(server, given, tmp_path):
    run("fetchbaseline", **given)
    server.forget()
    assert (run("fetchbaseline", **given)["SIZE_MB"], server.requests(PAGES)) == (0, [])
    serve_prodes(server, write_features(tmp_path / "newer.gpkg", [*INSIDE, *OTHERS, square(26, 26, "d2025")]))
    result = run("fetchbaseline", **given)
    assert (places(result), result["RELEASE"]) == (sorted([*WANTED, "26 26"]), "2025")


def test_ground_without_a_polygon_is_warned_of(given):
    feedback = Feedback()
    assert places(run("fetchbaseline", feedback, **{**given, "EXTENT": extent(300, 300, 400, 400)})) == []
    assert ["has no polygon on this ground" in line for line in feedback.warnings] == [True]


def test_plots_get_the_ground_around_them_from_python_too(given, tmp_path):
    plots = write_features(tmp_path / "plots.gpkg", [(box(890, 890, 895, 895), {}), (box(-490, 50, -485, 55), {})])
    file = clareira.fetch_baseline(plots, given["OUTPUT"], url=given["URL"].partition("{")[0])
    assert places({"LAYER": file}) == ["-500 50", "900 900"]


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_deter_is_read_whatever_the_form_of_its_geometry_and_date(server, tmp_path, is_wrapped):
    alerts = [(box(20, 20, 30, 30), {"classname": "DESMATAMENTO_CR", "view_date": day}) for day in ["2021-03-04"] * 2]
    layers = {"deter_amz": (write_features(tmp_path / "deter.gpkg", alerts), None)}
    url = serve_wfs(server, "deter-amz", layers, "st_multi")
    if is_wrapped:
        wrapped = r"view_date><gml:TimeInstant><gml:timePosition>\1</gml:timePosition></gml:TimeInstant><"
        server.rule("GetFeature", mapfile=str(server.folder / "deter-amz.map"), edit=[r"view_date>([-\d]+)<", wrapped])
    result = run("fetchbaseline", SOURCE=DETER, URL=url, EXTENT=extent(), OUTPUT=tmp_path / "baseline")
    assert ([row["view_date"] for row in read_features(result["LAYER"])], result["RELEASE"]) == (
        ["2021-03-04"] * 2,
        "2021-03-04",
    )


def sample_extent(sample, columns=240):
    x, y = sample.grid["transform"][0], sample.grid["transform"][3]
    code = osr.SpatialReference(sample.grid["crs"]).GetAuthorityCode(None)
    return f"{x},{x + 30 * columns},{y - 30 * 240},{y} [EPSG:{code}]"


def test_the_fetched_map_gives_the_result_of_the_file_and_its_credit(server, sample, tmp_path, addresses):
    addresses(terrabrasilis=serve_prodes(server, sample.prodes))
    layer = run("fetchbaseline", EXTENT=sample_extent(sample), OUTPUT=tmp_path / "baseline")["LAYER"]
    feedback = Feedback()
    ours = run("mapdeforestation", feedback, **sample.pair, PRODES=[layer], REFERENCE=layer, REPORT=TEMPORARY)
    theirs = run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], REFERENCE=sample.prodes)
    assert (np.array_equal(read(ours["OUTPUT"]), read(theirs["OUTPUT"])), feedback.warnings) == (True, [])
    credit = f"PRODES Amazônia, release 2021, fetched on {date.today()}. Credit: Instituto Nacional"
    assert credit in Path(ours["REPORT"]).read_text(encoding="utf-8")


def test_a_map_of_another_extent_does_not_pass_for_forest(server, sample, tmp_path):
    url = serve_prodes(server, sample.prodes)
    layer = run("fetchbaseline", URL=url, EXTENT=sample_extent(sample, 120), OUTPUT=tmp_path / "baseline")["LAYER"]
    log = run("mapdeforestation", **sample.pair, PRODES=[layer])["log"]
    assert "has no data on 4" in log and "the forest is told from the earlier image" in log


@pytest.mark.parametrize(("years_behind", "is_doubted"), [(2, False), (3, True)])
def test_a_release_that_is_not_yet_out_is_no_fault_of_the_user(server, tmp_path, years_behind, is_doubted):
    year = prodes_year_of(date.today())
    polygons = write_features(tmp_path / "prodes.gpkg", [OTHERS[0], square(40, 40, f"d{year - years_behind}")])
    layer = run("fetchbaseline", URL=serve_prodes(server, polygons), EXTENT=extent(0, 0, 100, 100))["LAYER"]
    image = write_raster(tmp_path / "ndvi.tif", np.full((100, 100), 0.8, "f4"), ["ndvi"])
    log = run("forestmask", INPUT=image, PRODES=[layer], YEAR=year)["log"]
    assert ("Use a newer PRODES release" in log, "was not yet out" in log) == (is_doubted, not is_doubted)


def test_a_small_extent_without_recent_clearing_is_not_taken_for_an_old_release(given, tmp_path):
    layer = run("fetchbaseline", **given)["LAYER"]
    image = write_raster(tmp_path / "ndvi_2023.tif", np.full((100, 100), 0.8, "f4"), ["ndvi"])
    feedback = Feedback()
    run("forestmask", feedback, INPUT=image, PRODES=[layer], YEAR=2023)
    assert [line for line in feedback.warnings if "latest clearing" in line] == []
