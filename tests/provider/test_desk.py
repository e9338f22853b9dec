"""The review desk's widgets on a real canvas, driven by key events."""

import shutil
import sqlite3
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication
from support.desk import close_up, opened, press, until
from support.files import box, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.series import START, write_area
from support.town import Town

from clareira.provider.desk.desk import Desk
from clareira.provider.desk.next_tools import map_of
from clareira.provider.desk.sources import choose_images

KEY = Qt.Key


@pytest.fixture(scope="module")
def series(sample):
    return run("monitordeforestation", IMAGES=list(sample.images.values()), PRODES=[sample.prodes], POLYGONS=TEMPORARY)


@pytest.fixture
def polygons(series, tmp_path):
    return shutil.copy(series["POLYGONS"], tmp_path / "OUTPUT.gpkg")


def column(source, name):
    return [row[name] for row in sorted(read_features(source), key=lambda row: (row["confidence"], -row["area_ha"]))]


def test_verdicts_notes_years_and_undo(desk, polygons):
    opened(desk, polygons)
    years, count = column(polygons, "year"), len(desk.work.items)
    press("ar", "n", "a road?", KEY.Key_Return, KEY.Key_Up, KEY.Key_Up, "z", "x", "a", KEY.Key_Backspace)
    assert column(polygons, "review")[:4] == ["accept", "reject", "unsure", None]
    assert column(polygons, "note")[:3] == [None, None, "a road?"]
    assert column(polygons, "year") == [*years[:2], years[2] + 1, *years[3:]]
    assert (desk.work.position, desk.count.text()) == (3, f"{count - 3} of {count} left")


def test_a_cause_by_key_or_mouse(desk, polygons):
    opened(desk, polygons)
    press("3")
    assert (desk.title.text().endswith("Mining"), desk.cause.currentText()) == (True, "3  Mining")
    press("a", "55a", "16za")
    assert desk.cause.currentText() == "No cause"
    QTest.keyClick(desk.cause, KEY.Key_End)
    assert column(polygons, "cause")[:5] == ["mining", None, "pasture", "natural", None]
    assert column(polygons, "review")[:4] == ["accept", "accept", "accept", None]


def test_the_reviewer_is_the_user_until_another_name_is_typed(desk, polygons):
    user = QgsApplication.userFullName() or QgsApplication.userLoginName()
    opened(desk, polygons)
    assert desk.reviewer.text() == user
    press("a")
    desk.reviewer.setFocus()
    desk.reviewer.selectAll()
    press("Ana Rax", KEY.Key_Up, KEY.Key_Return, "r")
    assert column(polygons, "reviewer")[:3] == [user, "Ana Rax", None]
    assert Desk(desk.canvas).reviewer.text() == "Ana Rax"


def test_a_held_key_judges_nothing(desk, polygons):
    opened(desk, polygons)
    QApplication.sendEvent(desk, QKeyEvent(QEvent.Type.KeyPress, KEY.Key_A, Qt.KeyboardModifier.NoModifier, "a", True))
    assert set(column(polygons, "review")) == {None}


def test_work_resumes_and_skipped_items_come_round(desk, polygons):
    opened(desk, polygons)
    press("aa", KEY.Key_Right, "r")
    QgsProject.instance().clear()
    assert desk.work is None
    opened(desk, polygons)
    assert desk.work.position == 2
    press(KEY.Key_Right, KEY.Key_Right, "a" * (desk.work.left - 1))
    assert desk.work.position == 2
    press("a")
    assert (desk.remedy.text(), None in column(polygons, "review")) == ("Apply a review…", False)


def test_apply_a_review_opens_with_the_map_among_others_of_the_same_images(desk, series, polygons, monkeypatch):
    import processing

    dialogs = []
    monkeypatch.setattr(processing, "execAlgorithmDialog", lambda *given: dialogs.append(given))
    layer = opened(desk, polygons)
    press("r", "a" * (desk.work.left - 1))
    reviewed = run("applyreview", INPUT=series["OUTPUT"], REVIEWED=polygons)["OUTPUT"]
    maps = [QgsRasterLayer(reviewed, "A reviewed map"), QgsRasterLayer(series["OUTPUT"], "The map")]
    QgsProject.instance().addMapLayers(maps)
    desk.remedy.click()
    assert dialogs == [("clareira:applyreview", {"REVIEWED": layer, "INPUT": maps[1]})]


def test_a_map_that_is_not_loaded_is_found_beside_its_polygons(desk, sample, series, tmp_path):
    QgsProject.instance().addMapLayer(QgsRasterLayer(series["OUTPUT"], "Of other images"))
    outputs = {"OUTPUT": tmp_path / "map.tif", "POLYGONS": tmp_path / "p.gpkg"}
    layer = opened(desk, run("mapdeforestation", **sample.pair, **outputs)["POLYGONS"])
    assert map_of(layer) == str(tmp_path / "map.tif")
    (tmp_path / "map.tif").unlink()
    assert map_of(layer) is None


def test_polygons_that_name_no_images_get_only_a_map_with_their_pixels(desk, series, tmp_path):
    result = QgsProject.instance().addMapLayer(QgsRasterLayer(series["OUTPUT"], "map"))
    count = sum(column(series["POLYGONS"], "pixels"))
    for pixels, expected in ((count, result), (count - 1, None)):
        rows = [(box(0, 0, 1, 1), {"review": "", "pixels": pixels})]
        assert map_of(opened(desk, write_features(tmp_path / f"{pixels}.gpkg", rows))) is expected


def test_undo_outlasts_a_change_of_order(desk, polygons):
    opened(desk, polygons)
    press("r")
    QTest.keyClick(desk.order, KEY.Key_Down)
    press("z")
    assert not any(column(polygons, "review"))


def test_largest_first_and_the_canvas_follows(desk, polygons):
    opened(desk, polygons)
    QTest.keyClick(desk.order, KEY.Key_Down)
    for area in sorted(column(polygons, "area_ha"), reverse=True)[:3]:
        assert f"{area:,.2f} ha" in desk.title.text()
        middle = desk.work.shape_of(desk.work.current).boundingBox().center()
        assert desk.canvas.center().distance(middle) < 1
        press("a")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "kml"])
def test_a_verdict_is_on_the_disk_at_once_or_is_refused(desk, series, tmp_path, suffix):
    path = run("topolygons", INPUT=series["OUTPUT"], OUTPUT=tmp_path / f"p.{suffix}")["OUTPUT"]
    opened(desk, path)
    layer = desk.work.layer
    areas = [item.number("area_ha") for item in desk.work.items[:3]]
    assert len(areas) == 3
    press("ara")
    script = (
        "import sys; from osgeo import ogr; file = ogr.Open(sys.argv[1]); "
        "print([(round(row['area_ha'], 2), row['review']) for row in file[0]])"
    )
    seen = subprocess.check_output([sys.executable, "-c", script, layer.source().partition("|")[0]], text=True)
    for area, word in zip(areas, ("accept", "reject", "accept")):
        assert repr((round(area, 2), word)) in seen
    assert close_up(desk).before


def test_the_pictures_are_the_right_years_under_one_stretch(desk, sample, polygons):
    opened(desk, polygons)
    year, found = int(desk.work.current.text("year")), close_up(desk)
    assert (found.before.image.year, found.after.image.year, len(found.strip)) == (year - 1, year, 5)
    row, column = np.array(found.frame.inside.shape) // 2
    x, y = found.frame.grid.to_map(column + 0.5, row + 0.5)
    pixel = int((sample.grid["transform"][3] - y) // 30), int((x - sample.grid["transform"][0]) // 30)
    for chip in (found.before, found.after):
        values = sample.reflectance(chip.image.year)[:, pixel[0], pixel[1]]
        assert chip.false_colour[:, row, column] == pytest.approx(255 * values[[4, 3, 2]] / (0.4, 0.5, 0.25), abs=1)
        assert chip.true_colour[:, row, column] == pytest.approx(np.minimum(255 * values[[2, 1, 0]] / 0.16, 255), abs=1)
    signal = {int(time): value for time, value, _ in found.signal}
    assert signal[year] > signal[year - 1] + 4
    press("c")
    assert desk.after.colours is found.after.true_colour
    QTest.mouseClick(desk.strip, Qt.MouseButton.RightButton, pos=desk.strip.boxes()[4].center().toPoint())
    assert desk.before.caption == "Before: 2021-07-28"


def test_the_next_item_is_read_before_it_is_asked_for(desk, polygons):
    opened(desk, polygons)
    until(lambda: desk.display.loader._most_urgent() is None)
    for _ in range(3):
        press("a")
        assert desk.display.close_up.is_complete


def test_alerts_are_shown_between_their_dates(desk, sample, tmp_path):
    alerts = run("monitoralerts", FOLDER=sample.dates, START="2020-08-01", POLYGONS=tmp_path / "a.gpkg")
    opened(desk, alerts["POLYGONS"])
    for _ in range(3):
        item, found = desk.work.current, close_up(desk)
        assert found.before.image.when < item.text("first_seen") <= found.after.image.when
        assert found.before.image.is_radar == found.after.image.is_radar
        assert {point[2] for point in found.signal} == {False, True}
        press("a")
    dates = QgsProject.instance().addMapLayer(QgsRasterLayer(alerts["OUTPUT"], "dates"))
    assert map_of(desk.work.layer) is dates


def test_alerts_of_many_areas_are_shown_on_their_own_images(desk, tmp_path):
    for name, east in (("near", 0), ("far", 500)):
        write_area(tmp_path / name, east)
    (tmp_path / "areas.csv").write_text("name,images\nnear,near\nfar,far\n")
    opened(desk, run("monitorwatches", MANIFEST=tmp_path / "areas.csv", START=START, OUTPUT=tmp_path / "w")["POLYGONS"])
    for _ in range(4):
        item, found = desk.work.current, close_up(desk)
        assert found.before.image.when < item.text("first_seen") <= found.after.image.when
        assert {Path(chip.image.source).parent.name for chip in found.strip} == {item.text("area_name")}
        press("a")
    assert desk.work.left == 0


def test_points_are_labelled_blind(desk, series, tmp_path):
    points = run("drawsample", INPUT=series["OUTPUT"], SIZE=40, MIN_PER_CLASS=10, OUTPUT=tmp_path / "s.gpkg")["OUTPUT"]
    results = [QgsRasterLayer(series["OUTPUT"], "map"), QgsVectorLayer(series["POLYGONS"], "polygons")]
    QgsProject.instance().addMapLayers(results)
    nodes = [QgsProject.instance().layerTreeRoot().findLayer(layer) for layer in results]
    opened(desk, points)
    assert [node.isVisible() for node in nodes] == [False, False]
    shown = set()
    for position, key in enumerate("0124x" * 8):
        found = close_up(desk)
        shown.add((found.before.image.year, found.after.image.year, desk.title.text() == f"Point {position + 1} of 40"))
        press(key)
    assert shown == {(2017, 2021, True)}
    assert {row["reference"] for row in read_features(points)} == {"0", "2018", "2019", "2021", "unsure"}
    desk.release_layer()
    assert [node.isVisible() for node in nodes] == [True, True]


def test_a_class_code_of_one_digit_is_its_own_key(desk, tmp_path):
    classes = write_raster(tmp_path / "classes.tif", np.repeat([1, 2, 5, 33], 400).reshape(40, 40).astype(np.uint8))
    opened(desk, run("drawsample", INPUT=classes, SIZE=20, MIN_PER_CLASS=5, OUTPUT=tmp_path / "s.gpkg")["OUTPUT"])
    press("1250")
    assert [item.text("reference") for item in desk.work.items[:4]] == ["1", "2", "5", "33"]


def test_land_cover_is_labelled_on_the_registered_image_of_its_own_date(desk, tmp_path):
    town = Town(tmp_path, seed=1)
    mapped = run("landcoverchange", **town.inputs, CLASSES_BEFORE=TEMPORARY, TRANSITIONS=TEMPORARY)
    for name in ("CLASSES_BEFORE", "TRANSITIONS"):
        opened(desk, run("drawsample", INPUT=mapped[name], SIZE=60, OUTPUT=tmp_path / f"{name}.gpkg")["OUTPUT"])
        found = close_up(desk)
        assert desk.before.isVisible() == (name == "TRANSITIONS") == (found.after.image.name == "AFTER")
    before, after = (chip.false_colour[0, 4:-4, 4:-4].astype(float) for chip in (found.before, found.after))
    shifts = [(down, right) for down in range(-2, 3) for right in range(-2, 3)]
    best = max(shifts, key=lambda shift: np.corrcoef(before.ravel(), np.roll(after, shift, (0, 1)).ravel())[0, 1])
    assert best == (0, 0)


def test_a_temporary_layer_and_its_map_move_to_lasting_files(desk, series, tmp_path):
    result = QgsProject.instance().addMapLayer(QgsRasterLayer(series["OUTPUT"], "Year of loss"))
    layer = opened(desk, series["POLYGONS"])
    press("r")
    assert (Path(layer.source()).parent, Path(result.source()).parent) == (tmp_path / "Clareira",) * 2
    assert (column(layer.source(), "review")[0], column(series["POLYGONS"], "review")[0]) == ("reject", None)
    assert (layer.renderer().type(), "work.gpkg" in desk.message.text()) == ("RuleRenderer", True)
    assert close_up(desk).after


def test_a_read_only_result_opens_on_a_whole_copy_with_its_images(desk, polygons, tmp_path):
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.write(polygons, "p.gpkg")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"/vsizip/{tmp_path}/p.zip/p.gpkg", "work"))
    layer.setSubsetString("year = 2019")
    desk.open(layer)
    press("a" * desk.work.left)
    verdicts = [("accept" if year == 2019 else None) for year in column(polygons, "year")]
    assert (column(tmp_path / "Clareira" / "work.gpkg", "review"), "p.zip" in layer.source()) == (verdicts, True)
    assert close_up(desk).after.image.year == 2019


def test_a_layer_that_turns_read_only_says_so_and_offers_a_copy(desk, polygons):
    opened(desk, polygons).setReadOnly(True)
    QTest.qWait(10)
    press("a")
    assert (desk.work.position, '"work" is read-only' in desk.message.text()) == (0, True)
    desk.remedy.click()
    press("a")
    assert (column(desk.work.layer.source(), "review")[0], column(polygons, "review")[0]) == ("accept", None)


def test_a_verdict_that_the_file_refuses_is_not_taken_as_saved(desk, polygons):
    with sqlite3.connect(polygons) as package:
        package.execute("CREATE TRIGGER full BEFORE UPDATE ON POLYGONS BEGIN SELECT RAISE(ABORT, 'disk full'); END")
    package.close()
    opened(desk, polygons)
    press("a")
    assert (desk.work.position, desk.work.left) == (0, len(desk.work.items))
    assert "was not saved" in desk.message.text()


def test_other_edits_are_neither_saved_nor_lost(desk, polygons):
    layer = opened(desk, polygons)
    count, drawn = len(desk.work.items), QgsFeature(layer.fields())
    drawn.setGeometry(QgsGeometry.fromWkt(box(0, 0, 9, 9)))
    layer.startEditing()
    layer.addFeature(drawn)
    layer.changeAttributeValue(desk.work.current.id, layer.fields().lookupField("review"), "accept")
    press("r")
    assert column(polygons, "review") == ["reject", *[None] * (count - 1)]
    assert layer.commitChanges()
    QTest.qWait(10)
    assert (len(desk.work.items), desk.work.items[0].text("review"), desk.work.position) == (count + 1, "reject", 1)
    assert [row["review"] for row in read_features(polygons) if row["reviewed_at"]] == ["reject"]


@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg"])
def test_after_a_deletion_verdicts_and_undo_reach_the_polygon_on_show(desk, series, tmp_path, suffix):
    path = run("topolygons", INPUT=series["OUTPUT"], OUTPUT=tmp_path / f"p.{suffix}")["OUTPUT"]
    layer = opened(desk, path)
    first, second, third = (item.number("pixels") for item in desk.work.items[:3])
    press("aa")
    layer.startEditing()
    layer.deleteFeature(min(item.id for item in desk.work.items[3:]))
    assert layer.commitChanges()
    QTest.qWait(10)
    press("r", KEY.Key_Backspace, KEY.Key_Backspace, "xr")
    verdicts = {row["pixels"]: row["review"] for row in read_features(path) if row["review"]}
    assert verdicts == {first: "accept", second: "unsure", third: "reject"}


def test_a_file_that_another_program_changed_gets_no_verdict(desk, polygons):
    opened(desk, polygons)
    ogr.Open(str(polygons), 1).ExecuteSQL("UPDATE POLYGONS SET pixels = pixels + 1")
    press("a")
    assert (set(column(polygons, "review")), "has changed since" in desk.message.text()) == ({None}, True)


def test_missing_images_are_named_and_can_be_found_again(desk, sample, tmp_path):
    (tmp_path / "images").mkdir()
    pair = {name: shutil.copy(path, tmp_path / "images") for name, path in sample.pair.items()}
    path = run("mapdeforestation", **pair, POLYGONS=tmp_path / "p.gpkg")["POLYGONS"]
    moved = (tmp_path / "images").rename(tmp_path / "elsewhere")
    layer = opened(desk, path)
    assert close_up(desk).before is None
    assert 'The image "image_2017" is no longer at' in desk.message.text()
    choose_images(layer, [str(moved / "image_2018.tif")])
    desk.open(layer)
    assert (close_up(desk).before.image.year, desk.message.text()) == (2017, "")


def test_a_layer_without_a_record_asks_for_its_images_and_gains_notes(desk, sample, tmp_path):
    rows = [(box(20, 20, 40, 40), {"review": "", "area_ha": 36.0}), ("POLYGON EMPTY", {"review": ""})]
    layer = opened(desk, write_features(tmp_path / "old.gpkg", rows, to_crs="EPSG:4326"))
    assert "does not name its images" in desk.message.text()
    choose_images(layer, [str(sample.images[year]) for year in (2019, 2017)])
    desk.open(layer)
    found = close_up(desk)
    assert (found.before.image.year, found.after.image.year, found.frame.inside.sum()) == (2017, 2019, 400)
    press("n", "old", KEY.Key_Return, "aa")
    saved = [(row["review"], row["note"]) for row in read_features(layer.source())]
    assert saved == [("accept", "old"), ("accept", None)]


@pytest.mark.parametrize("sensor", [0, 1])
def test_images_without_roles_or_a_crs(desk, tmp_path, sensor):
    before = np.random.default_rng(0).gamma(20, 5, (2, 90, 90)).astype(np.float32)
    after = np.random.default_rng(1).gamma(20, 5, (2, 90, 90)).astype(np.float32)
    after[:, 20:50, 30:70] *= 4
    pair = {
        name: write_raster(tmp_path / f"{name}.tif", image, crs="", transform=None)
        for name, image in (("BEFORE", before), ("AFTER", after))
    }
    opened(desk, run("detectchange", **pair, SENSOR=sensor, POLYGONS=tmp_path / "p.gpkg")["POLYGONS"])
    found = close_up(desk)
    inside = found.frame.inside
    assert "\N{UPWARDS ARROW}" not in desk.buttons
    assert found.after.false_colour[0][inside].mean() > found.before.false_colour[0][inside].mean() + 80
    assert abs(np.median(found.after.false_colour[0][~inside]) - np.median(found.before.false_colour[0][~inside])) < 8
