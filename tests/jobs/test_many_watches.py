import os
import re
import shutil
import signal
from datetime import date
from pathlib import Path
from urllib.parse import unquote

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer
from support.files import CORNER, box, ellipsoid_hectares, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.series import DAYS, START, ndvi, write_area

import clareira
from clareira.algorithms.geodata.formats.area_manifest import Area
from clareira.algorithms.geodata.imagery.origin import read_origin
from clareira.algorithms.jobs.batch.area import AreaTask
from clareira.algorithms.jobs.batch.task import attempt

APART = {"Lábrea": 0, "Apuí": 100}


def write_areas(folder, areas=APART, count=len(DAYS), extra=""):
    """Listed as a Brazilian spreadsheet would save them."""
    lines = ["Áreas;;;", "Nome;Imagens;Vigilância;Início"]
    for number, (name, east) in enumerate(areas.items()):
        write_area(folder / f"área {number}", east, count)
        lines.append(f"{name};área {number};;")
    (folder / "manifest.csv").write_text("\n".join(lines) + "\n" + extra, encoding="cp1252")
    return {"MANIFEST": folder / "manifest.csv", "START": START, "OUTPUT": folder / "batch"}


def alerts(source):
    """Without their news, which depends on the runs before."""
    return [{**row, "geometry": row["geometry"].ExportToWkt(), "news": None} for row in read_features(source)]


def schema(source):
    dataset = gdal.OpenEx(str(source))
    return {field.GetName(): field.GetTypeName() for field in dataset.GetLayer(0).schema}


def test_each_area_has_the_alerts_of_its_own_run(tmp_path):
    inputs = write_areas(tmp_path, count=18, extra="late;área 0;own/watch;01/03/2021\n")
    inputs["PRODES"] = [
        write_features(tmp_path / "p.gpkg", [(box(0, 100, 20, 120), {"main_class": "DESMATAMENTO", "year": 2015})])
    ]
    result = run("monitorwatches", **inputs)
    joined, table = alerts(result["POLYGONS"]), read_features(result["TABLE"])
    for row, folder, start in zip(table, ("área 0", "área 1", "área 0"), (START, START, "2021-03-01")):
        alone = run("monitoralerts", FOLDER=tmp_path / folder, START=start, PRODES=inputs["PRODES"], POLYGONS=TEMPORARY)
        wanted = alerts(alone["POLYGONS"])
        own = [{key: alert[key] for key in wanted[0]} for alert in joined if alert["area_name"] == row["area_name"]]
        assert own == wanted
        assert (row["area_ha"], row["provisional_ha"]) == pytest.approx((alone["AREA_HA"], alone["PROVISIONAL_HA"]))
    assert [row["alerts"] for row in table] == [1, 0, 1]
    assert "confirmed in 2 of 3 areas" in Path(result["REPORT"]).read_text(encoding="utf-8")
    assert schema(result["POLYGONS"]) == {"area_name": "String", **schema(alone["POLYGONS"]), "overlap_ha": "Real"}
    assert (tmp_path / "own" / "watch" / "watch.json").exists()
    origin = read_origin(result["POLYGONS"])
    assert [image.when for image in origin.images] == sorted(map(str, 2 * DAYS[:18]))
    rules = QgsVectorLayer(result["POLYGONS"])
    assert {"2021-02", "Provisional"} <= {rule.label() for rule in rules.renderer().rootRule().children()}


def test_week_by_week_is_one_run(tmp_path):
    ids, types = set(), []
    for count in (12, 14, 18, 20):
        inputs = write_areas(tmp_path, count=count)
        weekly = run("monitorwatches", **{**inputs, "START": START * (count == 12)})
        now = {(alert["area_name"], alert["alert_id"], alert["first_seen"]) for alert in alerts(weekly["POLYGONS"])}
        assert ids <= now
        ids = now
        types.append(schema(weekly["POLYGONS"]))
    assert all("2 new images" in page.read_text() for page in inputs["OUTPUT"].glob("areas/*/report.html"))
    assert clareira.monitor_watches(inputs["MANIFEST"], tmp_path / "once", start=START) == (weekly["AREA_HA"], [])
    assert alerts(weekly["POLYGONS"]) == alerts(tmp_path / "once" / "alerts.gpkg")
    assert (len(ids), types[:3]) == (4, types[1:])


def test_shared_ground_counts_once_even_across_zones(tmp_path):
    inputs = write_areas(tmp_path, {"one": 0, "beside": 5, "again": 0}, extra="zone 21;warped;;\n")
    (tmp_path / "warped").mkdir()
    for image in (tmp_path / "área 0").iterdir():
        gdal.Warp(str(tmp_path / "warped" / image.name), str(image), dstSRS="EPSG:31981")
    result = run("monitorwatches", **inputs)
    rows = read_features(result["POLYGONS"])
    ground = rows[0]["geometry"]
    for row in rows:
        assert ellipsoid_hectares(row["geometry"], "EPSG:4674") == pytest.approx(row["area_ha"], rel=1e-3)
        ground = ground.Union(row["geometry"])
    assert (len(rows), result["FAILED"], result["PROVISIONAL_HA"]) == (8, 0, 0)
    assert result["AREA_HA"] == pytest.approx(ellipsoid_hectares(ground, "EPSG:4674"), rel=1e-3)
    table = read_features(result["TABLE"])
    assert result["AREA_HA"] == pytest.approx(sum(row["area_ha"] - row["overlap_ha"] for row in table))
    assert "count them once" in result["log"]


def test_ground_that_one_area_has_confirmed_is_not_provisional_too(tmp_path):
    inputs = write_areas(tmp_path, {"ahead": 0, "behind": 0}, 18)
    behind = run("monitorwatches", **inputs)
    write_area(tmp_path / "área 0")
    result = run("monitorwatches", **inputs)
    assert behind["PROVISIONAL_HA"] > 10 > 2 > result["PROVISIONAL_HA"]


def test_a_failed_area_stops_nothing(tmp_path):
    write_area(tmp_path / "nowhere", crs="", transform=CORNER)
    inputs = write_areas(tmp_path, extra="<bad>;absent;;\nno CRS;nowhere;;\n")
    result = run("monitorwatches", **inputs)
    assert (result["DONE"], result["FAILED"], len(alerts(result["POLYGONS"]))) == (2, 2, 4)
    table = read_features(result["TABLE"])
    assert [(row["status"], row["area_ha"] is None) for row in table] == [("done", False)] * 2 + [("failed", True)] * 2
    assert "no CRS" in table[3]["messages"]
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "missing here: &lt;bad&gt;, no CRS" in page
    assert [(inputs["OUTPUT"] / unquote(link)).exists() for link in re.findall('href="(.*?)"', page)] == [True] * 2
    with pytest.raises(QgsProcessingException, match="2 of 4 area"):
        run("monitorwatches", **inputs, STRICT=True)
    with pytest.raises(clareira.UserError, match="2 de 4 área"):
        clareira.monitor_watches(inputs["MANIFEST"], inputs["OUTPUT"], strict=True, language="pt_BR")


def test_the_report_lists_a_shared_message_once(tmp_path):
    result = run("monitorwatches", **{**write_areas(tmp_path), "START": "2020-05-01"})
    assert "<td>Lábrea, Apuí</td><td>The history has only 4" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_verdicts_in_the_joined_layer_reach_each_watch_and_other_edits_are_kept_in_a_copy(tmp_path):
    inputs = write_areas(tmp_path)
    first = run("monitorwatches", **inputs)
    gdal.OpenEx(first["CASES"], gdal.OF_UPDATE).ExecuteSQL("UPDATE cases SET review = 'reject' WHERE case_id = 1")
    second = run("monitorwatches", **inputs)
    assert "edited" not in second["log"]
    rows = read_features(second["POLYGONS"])
    assert [row["review"] for row in rows] == ["reject", None] * 2
    assert second["AREA_HA"] == pytest.approx(rows[1]["area_ha"] + rows[3]["area_ha"])
    assert [row["alerts"] for row in read_features(second["TABLE"])] == [1, 1]
    gdal.OpenEx(second["POLYGONS"], gdal.OF_UPDATE).ExecuteSQL("UPDATE alerts SET year = 2000")
    run("monitorwatches", **inputs)
    assert {row["year"] for row in read_features(inputs["OUTPUT"] / "alerts_edited_1.gpkg")} == {2000}


def test_an_area_that_failed_gets_the_verdicts_when_it_next_runs(tmp_path):
    inputs = write_areas(tmp_path)
    gdal.OpenEx(run("monitorwatches", **inputs)["CASES"], gdal.OF_UPDATE).ExecuteSQL(
        "UPDATE cases SET review = 'reject'"
    )
    away = (tmp_path / "área 1").rename(tmp_path / "away")
    for _ in range(2):
        assert run("monitorwatches", **inputs)["FAILED"] == 1
    away.rename(tmp_path / "área 1")
    assert run("monitorwatches", **inputs)["AREA_HA"] == 0
    assert [*inputs["OUTPUT"].glob("unsent*"), *inputs["OUTPUT"].glob("*edited*")] == []


@pytest.mark.parametrize("overlap", [0, 6])
def test_a_case_that_crosses_two_areas_is_one_case(tmp_path, overlap):
    """The border runs through the later clearing. The eastern area sees it a month after the western."""

    def update(west, east):
        for name, count, left, right in (("west", west, 0, 46 + overlap // 2), ("east", east, 46 - overlap // 2, 70)):
            (tmp_path / name).mkdir(exist_ok=True)
            corner = (CORNER[0] + 30 * left, *CORNER[1:])
            for number, day in enumerate(DAYS[:count]):
                write_raster(tmp_path / name / f"{day}.tif", ndvi(number)[:, left:right], ["ndvi"], transform=corner)
        result = run("monitorwatches", MANIFEST=tmp_path / "areas.csv", START=START, OUTPUT=tmp_path / "batch")
        cases = read_features(result["CASES"])
        assert sum(row["area_ha"] for row in cases) == pytest.approx(result["AREA_HA"] + result["PROVISIONAL_HA"])
        return result, max(cases, key=lambda row: row["first_seen"]), len(cases)

    (tmp_path / "areas.csv").write_text("name,images\neast,east\nwest,west\n")
    update(18, 17)
    for counts, news in (((18, 18), "grown"), ((20, 20), "confirmed"), ((20, 20), "same")):
        result, case, count = update(*counts)
        assert (count, case["area_name"], case["case_id"], case["joined_ids"]) == (2, "west", 2, "east 1")
        assert (case["news"], case["priority"], result["NEWS"]) == (news, 1, int(news != "same"))
    assert case["area_ha"] == pytest.approx(case["geometry"].GetArea() / 1e4, rel=0.01)
    assert case["geometry"].GetGeometryCount() == 1


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("manifest.csv", "name,watch\na,b\n", "needs the columns"),
        ("manifest.csv", "name,images\na,\n", "Line 2"),
        ("manifest.csv", "name,images\na,b\na,c\n", "Line 3.*again"),
        ("manifest.csv", "name,images,start\na,b,soon\n", "line 2.*not a date"),
        ("manifest.csv", "name,images,start\na,b,8/1/2021\n", "day or the month"),
        ("manifest.csv", "name,images,watch\na,b,w\nc,d,x/../w/\n", "share the watch"),
        ("manifest.csv", "name,images,watch\na,b,\nc,d,batch/areas/a-ca978112/watch\n", "share the watch"),
        ("manifest.csv", "name,images\na,b\n", "No area could be watched"),
        ("batch/watches.json", '{"format": "clareira-watches", "version": 99}', "newer"),
        ("batch/alerts.gpkg", "someone's work", "not a batch folder"),
    ],
)
def test_batches_that_cannot_start(tmp_path, name, content, expected):
    inputs = write_areas(tmp_path, count=0)
    (tmp_path / "batch").mkdir()
    (tmp_path / name).write_text(content)
    with pytest.raises(QgsProcessingException, match=expected):
        run("monitorwatches", **inputs)


def test_a_run_that_ends_between_any_two_moves_can_be_repeated(tmp_path, monkeypatch):
    """A copy of the folder at a moment is what a kill at that moment would leave."""
    replace, copies = os.replace, []

    def copy_first(source, destination):
        if source != destination:
            copies.append(shutil.copytree(tmp_path / "batch", tmp_path / f"killed {len(copies)}"))
        replace(source, destination)

    for count in (14, 20):
        inputs, earlier = write_areas(tmp_path, {"one": 0}, count), len(copies)
        for day in DAYS[:8]:  # A short history is warned of.
            (tmp_path / "área 0" / f"ndvi_{day}.tif").unlink()
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", copy_first)
            clareira.monitor_watches(inputs["MANIFEST"], inputs["OUTPUT"], start=START)
        assert len(copies) - earlier > 6
        for copy in copies[earlier:]:
            news = []
            assert clareira.monitor_watches(inputs["MANIFEST"], copy, start=START, on_news=news.append)[1] == []
            assert [own["NEWS"] for own in news] == [1 if count == 14 else 2]
            assert alerts(copy / "alerts.gpkg") == alerts(inputs["OUTPUT"] / "alerts.gpkg")
            assert (copy / "areas.csv").read_bytes() == (inputs["OUTPUT"] / "areas.csv").read_bytes()
        assert "only 4 dates" in read_features(inputs["OUTPUT"] / "areas.csv")[0]["messages"]


def test_a_watch_may_lie_in_the_batch_folder_itself(tmp_path):
    write_area(tmp_path / "images")
    (tmp_path / "areas.csv").write_text("name,images,watch\none,images,batch\n")
    assert clareira.monitor_watches(tmp_path / "areas.csv", tmp_path / "batch", start=START)[1] == []


def test_a_worker_begins_no_second_watch_on_a_disk_of_its_own(tmp_path):
    write_area(tmp_path / "images")
    area = Area("one", str(tmp_path / "images"), str(tmp_path / "not shared"), date.fromisoformat(START))
    outcome = attempt(AreaTask(area, [], {}, 1.0, tmp_path, tmp_path / "one", "en", watch_exists=True))
    assert "cannot see the folder" in str(outcome.messages[0])
    assert not (tmp_path / "not shared").exists()


@pytest.mark.parametrize("last_file", ["state-", "watch.json"])
def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(tmp_path, cluster, last_file):
    """The worker dies with half of its new state in place; or with all of it, but with last week's alerts."""
    from distributed import Client

    def die_after_placing(name):
        replace = os.replace

        def fatal(source, destination):
            replace(source, destination)
            if source != destination and Path(destination).name.startswith(name):
                os.kill(os.getpid(), signal.SIGKILL)

        os.replace = fatal

    address, workers = cluster
    areas = {f"area {number}": 37 * number for number in range(4)}
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        assert run("monitorwatches", **write_areas(tmp_path, areas, 14), SCHEDULER=address)["FAILED"] == 0
        client.run(die_after_placing, last_file, workers=[min(client.nthreads())])
    inputs = write_areas(tmp_path, areas)
    remote = run("monitorwatches", **inputs, SCHEDULER=address)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert (remote["CONFIRMED_CASES"], remote["NEW_CASES"]) == (4, 4)
    local = run("monitorwatches", **{**inputs, "OUTPUT": tmp_path / "local"})
    assert (remote["FAILED"], remote["AREA_HA"]) == (0, local["AREA_HA"])
    assert len(alerts(local["POLYGONS"])) == 8
    assert alerts(remote["POLYGONS"]) == alerts(local["POLYGONS"])
    assert Path(remote["TABLE"]).read_bytes() == Path(local["TABLE"]).read_bytes()


def test_alerts_that_would_pass_the_budget_are_not_joined_and_lose_no_news(tmp_path, monkeypatch):
    run("monitorwatches", **write_areas(tmp_path, count=12))
    inputs = write_areas(tmp_path)
    before = (inputs["OUTPUT"] / "alerts.gpkg").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr("clareira.algorithms.geodata.results.joined_alerts._BYTES_A_ROW", 2**30)
        with pytest.raises(QgsProcessingException, match=r"8 alerts and cases need about 8,450 MiB.*Raise it"):
            run("monitorwatches", **inputs)
    assert (inputs["OUTPUT"] / "alerts.gpkg").read_bytes() == before
    assert run("monitorwatches", **inputs)["NEW_CASES"] == 4
