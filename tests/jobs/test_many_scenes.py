import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer
from support.files import box, read, read_features, write_features
from support.headless import Feedback, run

import clareira

YEARS = (2017, 2018, 2019)
WINDOWS = {"227/67": (0, 0, 160, 240), "227/68": (80, 0, 160, 240), "228/67": (40, 60, 160, 150)}


def write_manifest(sample, folder, windows=WINDOWS, extra=""):
    """Overlapping crops of the sample, listed as a Brazilian spreadsheet would save them."""
    lines = ["Cenas;;", "Cena;Ano;Imagem"]
    for number, (scene, window) in enumerate(windows.items()):
        for year in YEARS:
            gdal.Translate(str(folder / f"área {number} {year}.tif"), str(sample.images[year]), srcWin=window)
            lines.append(f"{scene};{year};área {number} {year}.tif")
    (folder / "manifest.csv").write_text("\n".join(lines) + "\n" + extra, encoding="cp1252")
    return {"MANIFEST": folder / "manifest.csv", "PRODES": [sample.prodes], "OUTPUT": folder / "batch", "MIN_AREA": 1}


def counts(result):
    return result["DONE"], result["SKIPPED"], result["FAILED"]


def test_overlaps_count_once_and_a_bad_scene_stops_nothing(sample, tmp_path):
    result = run(
        "monitorscenes", **write_manifest(sample, tmp_path, extra="=bad;2017;absent.tif\n=bad;2018;absent.tif\n")
    )
    assert counts(result) == (3, 0, 1)
    assert '"=bad" failed' in result["log"]
    for row in read_features(result["TABLE"]):
        assert row["area_ha"] == pytest.approx(0.09 * sample.cleared(row["year"]).sum(), rel=0.04)
        assert row["area_ha"] == pytest.approx(0.09 * np.sum(read(result["MOSAIC"]) == row["year"]), rel=0.002)
    statuses = read_features(tmp_path / "batch" / "scenes.csv")
    assert [(row["scene"], row["status"]) for row in statuses] == [
        *((scene, "done") for scene in WINDOWS),
        ("'=bad", "failed"),
    ]
    own = sum(
        row["area_ha"]
        for status in statuses[:3]
        for row in read_features(tmp_path / "batch" / status["folder"] / "years.csv")
    )
    assert own > 1.3 * result["AREA_HA"]


def test_scenes_in_different_zones_share_a_mosaic(sample, tmp_path):
    inputs = write_manifest(sample, tmp_path)
    for year in YEARS:
        path = tmp_path / f"área 1 {year}.tif"
        gdal.Warp(str(tmp_path / "warped.tif"), str(path), dstSRS="EPSG:31981", resampleAlg="cubic")
        (tmp_path / "warped.tif").replace(path)
    result = run("monitorscenes", **inputs)
    assert gdal.Open(result["MOSAIC"]).GetSpatialRef().GetAuthorityCode(None) == "4674"
    assert result["AREA_HA"] == pytest.approx(0.09 * (sample.cleared(2018) | sample.cleared(2019)).sum(), rel=0.1)


def test_a_rerun_redoes_only_what_changed(sample, tmp_path):
    inputs = write_manifest(sample, tmp_path)
    first = run("monitorscenes", **inputs)
    again = run("monitorscenes", **inputs)
    assert (counts(again), again["AREA_HA"]) == ((0, 3, 0), first["AREA_HA"])
    os.utime(tmp_path / "área 0 2018.tif", (0, 0))
    next((tmp_path / "batch").glob("scenes/228*/loss_year.tif")).unlink()
    changed = run("monitorscenes", **inputs)
    assert counts(changed) == (2, 1, 0)
    assert '"227/67" was mapped again, since its images changed' in changed["log"]
    assert '"228/67" was mapped again, since a file of its results was missing' in changed["log"]

    rows = [(wkt, {"main_class": kind, "year": year}) for wkt, kind, year in sample.polygons()]
    inputs["PRODES"] = [
        write_features(
            tmp_path / "prodes.gpkg", [*rows, (box(0, 0, 9, 9), {"main_class": "HIDROGRAFIA", "year": 1999})]
        )
    ]
    layer = QgsVectorLayer(inputs["PRODES"][0])
    for condition, expected in (("fid > 0", (3, 0, 0)), ("year IS NULL OR year > 1999", (1, 2, 0))):
        layer.setSubsetString(condition)
        assert counts(run("monitorscenes", **{**inputs, "PRODES": [layer]})) == expected
    assert counts(run("monitorscenes", **{**inputs, "PRODES": [layer], "MIN_AREA": 2})) == (3, 0, 0)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("manifest.csv", "scene,image\na,b\n", "needs the columns"),
        ("manifest.csv", "scene,year,image\na,17,b\n", "Line 2"),
        ("manifest.csv", "scene,year,image\na,2017,b\n", "No scene could be mapped"),
        ("batch/batch.json", '{"format": "clareira-batch", "version": 99}', "newer"),
        ("batch/mosaic.tif", "someone's work", "not a batch folder"),
    ],
)
def test_batches_that_cannot_start(sample, tmp_path, name, content, expected):
    inputs = write_manifest(sample, tmp_path)
    (tmp_path / "batch").mkdir()
    (tmp_path / name).write_text(content)
    with pytest.raises(QgsProcessingException, match=expected):
        run("monitorscenes", **inputs)


def test_the_python_api_gives_the_tools_maps(sample, tmp_path, without_qgis):
    images, prodes = {year: str(sample.images[year]) for year in YEARS}, [str(sample.prodes)]
    code = f"""
import clareira
print(clareira.map_deforestation({images[2017]!r}, {images[2018]!r}, "pair.tif", prodes={prodes}, polygons="pair.gpkg"))
areas = clareira.monitor_deforestation({images}, "series.tif", prodes={prodes}, table="y.csv", rule_output="r.json")
print(areas[2018])
try:
    clareira.import_scene("absent", "scene.tif")
except clareira.UserError as error:
    print(error)
"""
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=without_qgis, capture_output=True, text=True, check=True
    ).stdout.splitlines()
    tool = run("mapdeforestation", **sample.pair, PRODES=prodes)
    assert np.array_equal(read(tmp_path / "pair.tif"), read(tool["OUTPUT"]))
    assert [float(line) for line in printed[:2]] == pytest.approx([tool["AREA_HA"]] * 2)
    assert "does not exist" in printed[2]


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(sample, tmp_path, cluster):
    from distributed import Client

    address, workers = cluster
    inputs = write_manifest(sample, tmp_path, {f"scene {number}": (10 * number, 0, 170, 240) for number in range(8)})
    local = run("monitorscenes", **inputs)
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        remote = run("monitorscenes", **{**inputs, "OUTPUT": tmp_path / "remote", "SCHEDULER": address})

        def kill_once_both_are_busy():
            while not all(client.processing().values()):
                time.sleep(0.01)
            workers[0].kill()

        killer = threading.Thread(target=kill_once_both_are_busy, daemon=True)
        killer.start()
        interrupted = run("monitorscenes", **{**inputs, "OUTPUT": tmp_path / "interrupted", "SCHEDULER": address})
        assert workers[0].poll() is not None
    for result in (remote, interrupted):
        assert (result["FAILED"], result["AREA_HA"]) == (0, local["AREA_HA"])
        assert np.array_equal(read(result["MOSAIC"]), read(local["MOSAIC"]))


def test_a_rerun_keeps_warnings_and_notices_a_changed_side_file(sample, tmp_path):
    inputs = write_manifest(sample, tmp_path, {"one": (0, 0, 240, 240)})
    lines = inputs["MANIFEST"].read_text(encoding="cp1252").splitlines()
    inputs["MANIFEST"].write_text("\n".join(line for line in lines if ";2018;" not in line), encoding="cp1252")
    first, again = (run("monitorscenes", **inputs) for _ in range(2))
    assert counts(again) == (0, 1, 0)
    assert all("no image between 2017 and 2019" in result["log"] for result in (first, again))

    def side_file(content):
        (tmp_path / "área 0 2019.tif.aux.xml").write_text(f"<PAMDataset>{content}</PAMDataset>")
        return counts(run("monitorscenes", **inputs))

    statistics = '<Metadata><MDI key="STATISTICS_MEAN">5</MDI></Metadata>'
    assert side_file(f'<PAMRasterBand band="1">{statistics}</PAMRasterBand>') == (0, 1, 0)
    assert side_file("<GeoTransform>420090, 30, 0, 9030000, 0, -30</GeoTransform>") == (1, 0, 0)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"year": 19}, "not a year"), ({"min_area": np.nan}, "minimum area"), ({"bands": {"swir": 5}}, "not a band role")],
)
def test_the_api_refuses_what_the_dialogs_would(sample, tmp_path, wrong, cause):
    with pytest.raises(clareira.UserError, match=cause):
        clareira.map_deforestation(*sample.pair.values(), tmp_path / "map.tif", **wrong)
    assert list(tmp_path.iterdir()) == []


ONE_SCENE = {"one": (0, 0, 240, 240)}


def test_a_new_release_keeps_finished_scenes_until_it_is_asked_to_redo_them(sample, tmp_path, monkeypatch):
    inputs = write_manifest(sample, tmp_path, ONE_SCENE)
    with monkeypatch.context() as patch:
        patch.setattr("clareira.algorithms.jobs.batch.scene.VERSION", "1.0.7")
        run("monitorscenes", **inputs)
    feedback = Feedback()
    kept = run("monitorscenes", feedback, **inputs)
    assert (counts(kept), feedback.warnings) == ((0, 1, 0), [])
    assert "done already, by Clareira 1.0.7" in kept["log"]
    assert "run with REDO" in kept["log"]
    assert "<td>1.0.7</td>" in Path(kept["REPORT"]).read_text()
    assert read_features(inputs["OUTPUT"] / "scenes.csv")[0]["release"] == "1.0.7"
    assert counts(run("monitorscenes", **inputs, REDO=True)) == (1, 0, 0)
    assert read_features(inputs["OUTPUT"] / "scenes.csv")[0]["release"] == clareira.VERSION


@pytest.mark.parametrize("name", ["loss_year.tif", "done.json"])
def test_a_damaged_scene_is_named_and_left_out_of_the_mosaic(sample, tmp_path, name):
    inputs = write_manifest(sample, tmp_path, {**ONE_SCENE, "two": (0, 0, 200, 240)})
    run("monitorscenes", **inputs)
    file = next(inputs["OUTPUT"].glob(f"scenes/two*/{name}"))
    file.write_bytes(file.read_bytes()[:-40] + bytes(40))
    result = run("monitorscenes", **inputs)
    assert (counts(result), "is damaged" in result["log"]) == ((0, 1, 1), True)
    assert clareira.monitor_scenes(inputs["MANIFEST"], inputs["OUTPUT"], redo=True)[1] == []


def test_a_damaged_index_of_a_batch_costs_no_scene(sample, tmp_path):
    inputs = write_manifest(sample, tmp_path, ONE_SCENE)
    run("monitorscenes", **inputs)
    (inputs["OUTPUT"] / "batch.json").write_bytes(bytes(50))
    with pytest.raises(QgsProcessingException, match="delete its batch"):
        run("monitorscenes", **inputs)
    (inputs["OUTPUT"] / "batch.json").unlink()
    assert counts(run("monitorscenes", **inputs)) == (0, 1, 0)


def test_a_second_run_into_a_batch_is_refused_while_the_first_lasts(sample, tmp_path):
    class Second(Feedback):
        def pushInfo(self, line):
            if "is done" in line:
                with pytest.raises(QgsProcessingException, match="Another run is using") as refusal:
                    run("monitorscenes", **inputs)
                refusals.append(refusal)

    inputs, refusals = write_manifest(sample, tmp_path, ONE_SCENE), []
    assert (counts(run("monitorscenes", Second(), **inputs)), len(refusals)) == ((1, 0, 0), 1)


def test_a_scene_that_is_mapped_again_keeps_its_reviews(sample, tmp_path):
    inputs = write_manifest(sample, tmp_path, ONE_SCENE)
    run("monitorscenes", **inputs)
    assert "edited" not in run("monitorscenes", **{**inputs, "MIN_AREA": 2})["log"]
    (polygons,) = inputs["OUTPUT"].glob("scenes/*/*.gpkg")
    gdal.OpenEx(str(polygons), gdal.OF_UPDATE).ExecuteSQL("UPDATE clearings SET review = 'accepted'")
    copy = polygons.with_name("clearings_edited_1.gpkg")
    assert str(copy) in run("monitorscenes", **inputs)["log"]
    assert {row["review"] for row in read_features(copy)} == {"accepted"}
    assert "edited" not in run("monitorscenes", **inputs)["log"]


def test_a_strict_run_fails_once_its_outputs_are_written(sample, tmp_path):
    inputs = write_manifest(sample, tmp_path, ONE_SCENE, "bad;2017;absent.tif\nbad;2018;absent.tif\n")
    with pytest.raises(QgsProcessingException, match="1 of 2 scene"):
        run("monitorscenes", **inputs, STRICT=True)
    assert (inputs["OUTPUT"] / "mosaic.tif").exists()
    with pytest.raises(clareira.UserError, match="1 of 2 scene"):
        clareira.monitor_scenes(inputs["MANIFEST"], inputs["OUTPUT"], strict=True)
    assert run("monitorscenes", **write_manifest(sample, tmp_path, ONE_SCENE), STRICT=True)["FAILED"] == 0


def test_files_of_a_batch_that_are_locked_meanwhile(sample, tmp_path, monkeypatch):
    inputs = write_manifest(sample, tmp_path, {**ONE_SCENE, "two": (0, 0, 200, 240)})
    run("monitorscenes", **inputs)
    free = {inputs["OUTPUT"] / "mosaic.tif": 1, next(inputs["OUTPUT"].glob("scenes/two*/loss_year.tif")): 1}
    replace = os.replace

    def free_only_once(source, destination):
        if destination in free:
            free[destination] -= 1
            if free[destination] < 0:
                raise PermissionError(13, "The file is being used by another process")
        replace(source, destination)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", free_only_once)
        result = run("monitorscenes", **{**inputs, "MIN_AREA": 2})
    assert (counts(result), Path(result["MOSAIC"]).name) == ((1, 0, 1), "mosaic_new_1.tif")
    assert counts(run("monitorscenes", **{**inputs, "MIN_AREA": 2})) == (1, 1, 0)


def test_a_run_keeps_within_a_workers_memory_and_stops_when_the_last_is_gone(sample, tmp_path):
    from distributed import LocalCluster

    class DismissWorkers(Feedback):
        def pushInfo(self, line):
            if "is done" in line:
                cluster.scale(0)

    on_loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    cache = gdal.GetCacheMax()
    with LocalCluster(n_workers=1, threads_per_worker=2, memory_limit="4GiB", **on_loopback) as cluster:
        inputs = {**write_manifest(sample, tmp_path, ONE_SCENE), "SCHEDULER": cluster.scheduler_address}
        run("monitorscenes", DismissWorkers(), **inputs)
        assert 2 * clareira.RESOURCES.memory_mib + gdal.GetCacheMax() / 2**20 < 0.7 * 4096
        gdal.SetCacheMax(cache)
        while cluster.scheduler.workers:
            time.sleep(0.05)
        feedback = Feedback()
        with pytest.raises(QgsProcessingException, match="has had no workers"):
            run("monitorscenes", feedback, **inputs, WORKER_WAIT=0.01)
        assert "has no workers" in feedback.log
