"""A run onto files that are there already: edited, loaded, locked, or on a full disk."""

import errno
import logging
import os
import resource
import sqlite3
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsApplication, QgsProcessingException, QgsProject, QgsRasterLayer, QgsVectorLayer
from support.files import box, read, read_features, write_features, write_raster
from support.headless import Feedback, run

import clareira
from clareira.algorithms.geodata.layers import open_layers
from clareira.algorithms.geodata.output.staging import Staging
from clareira.algorithms.geodata.output.tables import write_table
from clareira.core.base.progress import Progress

FORMATS = ["gpkg", "shp", "geojson", "fgb", "kml", "gpx", "csv", "xlsx", "ods"]
TABLES = [suffix for suffix in FORMATS if suffix != "gpx"]
"""GPX is for a phone: it has only names and descriptions, and QGIS cannot edit it."""


def change_map(folder, patches=3):
    values = np.zeros((40, 12 * patches), np.uint8)
    for number in range(patches):
        values[5 : 15 + number % 20, 12 * number : 12 * number + 10] = 1
    return write_raster(folder / f"change_{patches}.tif", values)


@pytest.fixture
def polygons(tmp_path_factory):
    """Runs a quick tool onto a table, and returns its results with the warnings."""
    inputs = tmp_path_factory.mktemp("inputs")

    def to_polygons(output, patches=3, feedback=None):
        feedback = feedback or Feedback()
        result = run("topolygons", feedback, INPUT=change_map(inputs, patches), MIN_AREA=0, OUTPUT=output)
        return {**result, "warnings": feedback.warnings}

    return to_polygons


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().removeAllMapLayers()


def contents(folder):
    return {file.name: file.is_dir() or file.read_bytes() for file in folder.iterdir()}


def edit(source, change):
    layer = QgsVectorLayer(str(source))
    assert layer.startEditing()
    change(layer, list(layer.getFeatures()))
    assert layer.commitChanges()
    return layer


def review(layer, features):
    layer.changeAttributeValue(features[0].id(), layer.fields().lookupField("review"), "rejected")


def delete(layer, features):
    layer.deleteFeature(features[-1].id())


def reshape(layer, features):
    layer.changeGeometry(features[1].id(), features[1].geometry().buffer(-20, 1))


def add(layer, features):
    features[0].setAttributes([None] * len(layer.fields()))
    layer.addFeature(features[0])


def forget_checksum(path):
    """Remove a result's checksum, as if release 1.0.0 had written it."""
    if path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as package:
            package.executescript("DELETE FROM gpkg_metadata_reference; DELETE FROM gpkg_metadata")
    else:
        path.with_name(f".{path.name}.checksum").unlink()


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("suffix", TABLES)
def test_reviews_survive_and_an_untouched_result_is_just_replaced(polygons, tmp_path, suffix, signed):
    path, copy = tmp_path / f"área.{suffix}", tmp_path / f"área_edited_1.{suffix}"
    polygons(path, 2)
    names = set(contents(tmp_path))
    signed or forget_checksum(path)
    assert polygons(path)["warnings"] == []
    assert set(contents(tmp_path)) == names

    signed or forget_checksum(path)
    if suffix == "kml":
        path.write_text(
            path.read_text().replace("</SchemaData>", '<SimpleData name="review">rejected</SimpleData></SchemaData>', 1)
        )
    else:
        edit(path, review)
    (warning,) = polygons(path, 4)["warnings"]
    assert str(copy) in warning
    assert [row["review"] for row in read_features(copy) if row["review"]] == ["rejected"]
    assert [bool(row.get("review")) for row in read_features(path)] == [False] * 4


def test_a_layer_with_accents_is_read_replaced_and_kept(polygons, tmp_path, either_way_of_failing):
    package = write_features(tmp_path / "work.gpkg", [(box(0, 0, 5, 5), {"owner": "mine"})], layer="imóveis")
    source = f"{package}|layername=supressão"
    assert polygons(source)["warnings"] == polygons(source)["warnings"] == []
    edit(source, review)
    (warning,) = polygons(source, 4)["warnings"]
    assert str(tmp_path / "work_edited_1.gpkg") in warning
    found = {layer.name: len(list(layer.features())) for layer in open_layers(package)}
    assert found == {"imóveis": 1, "supressão": 4}


@pytest.mark.parametrize("change", [delete, reshape, add])
@pytest.mark.parametrize(("suffix", "signed"), [("gpkg", True), ("gpkg", False), ("shp", True), ("geojson", True)])
def test_edited_shapes_survive(polygons, tmp_path, suffix, signed, change):
    path = tmp_path / f"a.{suffix}"
    polygons(path)
    signed or forget_checksum(path)
    edit(path, change)
    areas = [row["geometry"].GetArea() for row in read_features(path)]
    polygons(path)
    assert [row["geometry"].GetArea() for row in read_features(tmp_path / f"a_edited_1.{suffix}")] == areas


def test_each_rerun_has_its_own_copy_even_of_edits_that_are_only_in_the_wal(polygons, tmp_path):
    package = write_features(tmp_path / "work.gpkg", [(box(0, 0, 5, 5), {"review": "mine"})], layer="farms")
    source = f"{package}|layername=my clearings"
    assert polygons(source)["warnings"] == []
    for number in (1, 2):
        held = ogr.Open(package, 1)
        held.ReleaseResultSet(held.ExecuteSQL("PRAGMA journal_mode = WAL"))
        held.ExecuteSQL(f"UPDATE \"my clearings\" SET review = 'round {number}'")
        assert os.path.getsize(f"{package}-wal")
        assert f"work_edited_{number}.gpkg" in polygons(source)["warnings"][0]
        del held
    for number in (1, 2):
        assert {row["review"] for row in read_features(tmp_path / f"work_edited_{number}.gpkg")} == {f"round {number}"}
    assert read_features(f"{package}|layername=farms")[0]["review"] == "mine"
    assert polygons(source)["warnings"] == []


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("field", ["reference", "class"])
def test_labels_and_corrections_survive(tmp_path, field, signed):
    path, warnings = tmp_path / "a.gpkg", []
    columns = {"reference": [None]} if field == "reference" else {"class": ["soil"], "auto_class": ["soil"]}

    def write():
        with Staging(progress=Progress(on_message=lambda message, _: warnings.append(message))) as outputs:
            write_table(outputs.add(path), columns)
        signed or forget_checksum(path)

    write()
    write()
    assert warnings == []
    edit(path, lambda layer, rows: layer.changeAttributeValue(rows[0].id(), layer.fields().lookupField(field), "0"))
    write()
    assert read_features(tmp_path / "a_edited_1.gpkg")[0][field] == "0"


def test_the_api_names_the_copy_in_its_log(sample, tmp_path, caplog):
    path = tmp_path / "a.gpkg"
    clareira.map_deforestation(*sample.pair.values(), tmp_path / "a.tif", polygons=path)
    edit(path, review)
    with caplog.at_level(logging.WARNING, "clareira"):
        clareira.map_deforestation(*sample.pair.values(), tmp_path / "a.tif", polygons=path)
    assert "a_edited_1.gpkg" in caplog.text


@pytest.mark.parametrize("suffix", TABLES)
def test_every_format_holds_every_field(polygons, tmp_path, suffix):
    (row,) = read_features(polygons(tmp_path / f"a.{suffix}", 1)["OUTPUT"])
    assert (int(row["pixels"]), round(row["area_ha"])) == (100, 9)
    assert not row["year"]
    assert not row["review"]


def test_unsaved_edits_stop_the_run(polygons, project, tmp_path):
    layer = project.addMapLayer(QgsVectorLayer(polygons(tmp_path / "a.gpkg")["OUTPUT"], "Clearings"))
    layer.startEditing()
    review(layer, list(layer.getFeatures()))
    with pytest.raises(QgsProcessingException, match='"Clearings" has unsaved edits'):
        polygons(tmp_path / "a.gpkg")
    layer.rollBack()


@contextmanager
def room_for(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_full_disk_keeps_the_old_file_in_every_format(tmp_path, suffix):
    assert (
        QgsApplication.processingRegistry().providerById("clareira").supportedOutputVectorLayerExtensions() == FORMATS
    )
    (tmp_path / "out").mkdir()
    given = {"INPUT": change_map(tmp_path, 40), "MIN_AREA": 0, "OUTPUT": tmp_path / "out" / f"a.{suffix}"}
    run("topolygons", **given)
    before = contents(tmp_path / "out")
    size = len(before[f"a.{suffix}"])
    for room in (100, size // 2, size - 20):
        with room_for(room), pytest.raises(QgsProcessingException, match="cannot be written"):
            run("topolygons", **given)
        assert contents(tmp_path / "out") == before


def test_a_full_disk_keeps_the_old_raster(sample, tmp_path):
    given = {**sample.pair, "OUTPUT": tmp_path / "a.tif"}
    run("mapdeforestation", **given)
    before = contents(tmp_path)
    for room in (100, len(before["a.tif"]) // 2, len(before["a.tif"]) - 2):
        with room_for(room), pytest.raises(QgsProcessingException, match="cannot be written"):
            run("mapdeforestation", **given)
        assert contents(tmp_path) == before


def test_a_geopackage_that_cannot_grow_stays_whole(polygons, tmp_path):
    package = write_features(tmp_path / "work.gpkg", [(box(0, 0, 5, 5), {"owner": "Ana" * 200_000})], layer="farms")
    with Staging() as staging:  # Without QGIS, whose write-ahead log would take the new rows.
        write_table(staging.add(f"{package}|layername=a"), {"pixels": [1, 2, 3]})
    with room_for(os.path.getsize(package)):
        result = polygons(f"{package}|layername=a", 300)
    assert len(read_features(f"{package}|layername=a")) == 3
    assert len(read_features(result["OUTPUT"])) == 300


@pytest.mark.parametrize("in_background", [False, True])
def test_a_loaded_raster_shows_the_new_pixels(project, tmp_path, in_background):
    def index(nir):
        bands = np.full((2, 1100, 1100), 0.05, np.float32)
        bands[1] = nir
        bands += np.random.default_rng(1).normal(0, 0.0005, bands.shape).astype(np.float32)
        run("spectralindex", INPUT=write_raster(tmp_path / "in.tif", bands, ["red", "nir"]), OUTPUT=tmp_path / "a.tif")

    def shown(layer):
        provider = layer.dataProvider()
        pixel, overview = (provider.block(1, layer.extent(), side, side).value(9, 9) for side in (1100, 100))
        return pixel, overview, provider.bandStatistics(1).mean

    index(0.15)
    layers = [project.addMapLayer(QgsRasterLayer(str(tmp_path / "a.tif"), name)) for name in "ab"]
    for layer in layers:
        assert shown(layer) == pytest.approx([0.5] * 3, abs=0.02)
        layer.renderer().setOpacity(0.4)
    if in_background:
        thread = threading.Thread(target=index, args=[0.45])
        thread.start()
        thread.join()
        QgsApplication.processEvents()
    else:
        index(0.45)
    for layer in layers:
        assert shown(layer) == pytest.approx([0.8] * 3, abs=0.02)
        assert layer.renderer().opacity() == 0.4
    project.removeAllMapLayers()
    assert shown(QgsRasterLayer(str(tmp_path / "a.tif"))) == pytest.approx([0.8] * 3, abs=0.02)


def test_a_loaded_map_gains_the_new_years(sample, project, tmp_path):
    path = str(tmp_path / "a.tif")
    run("monitordeforestation", IMAGES=[sample.images[year] for year in (2017, 2018)], OUTPUT=path)
    layer = project.addMapLayer(QgsRasterLayer(path, "a"))
    layer.dataProvider().bandStatistics(1)
    run("monitordeforestation", IMAGES=[sample.images[year] for year in (2017, 2018, 2019)], OUTPUT=path)
    assert 2019 in [entry.value for entry in layer.renderer().classes()]
    project.removeAllMapLayers()
    assert "2019" in Path(f"{path}.aux.xml").read_text()


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_loaded_table_shows_the_new_rows(polygons, project, tmp_path, suffix):
    layer = project.addMapLayer(QgsVectorLayer(polygons(tmp_path / f"a.{suffix}")["OUTPUT"], "a"))
    assert len(list(layer.getFeatures())) == 3
    assert polygons(tmp_path / f"a.{suffix}", 5)["warnings"] == []
    assert (layer.featureCount(), len(list(layer.getFeatures()))) == (5, 5)


@pytest.fixture
def locked(monkeypatch):
    """Files that can be neither moved nor replaced, as on Windows while they are open."""
    files, replace = set(), os.replace

    def refusing(source, destination):
        if {Path(source), Path(destination)} & files:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", refusing)
    return files


class Meanwhile(Feedback):
    def __init__(self, action):
        super().__init__()
        self.action = action

    def setProgress(self, share):
        action, self.action = self.action, lambda: None
        action()
        super().setProgress(share)


@pytest.mark.parametrize("part", ["shp", "dbf"])
def test_a_locked_file_is_refused_before_the_work(polygons, locked, tmp_path, part):
    polygons(tmp_path / "a.shp")
    before, feedback = contents(tmp_path), Feedback()
    locked.add(tmp_path / f"a.{part}")
    with pytest.raises(QgsProcessingException, match="is open in QGIS"):
        polygons(tmp_path / "a.shp", 4, feedback)
    assert (feedback.shares, contents(tmp_path)) == ([], before)


@pytest.mark.parametrize("part", ["shp", "dbf"])
def test_a_file_that_is_locked_meanwhile_gets_the_result_beside_it(polygons, locked, tmp_path, part):
    polygons(tmp_path / "a.shp")
    before = contents(tmp_path)
    result = polygons(tmp_path / "a.shp", 4, Meanwhile(lambda: locked.add(tmp_path / f"a.{part}")))
    assert result["OUTPUT"] == str(tmp_path / "a_new_1.shp")
    assert result["OUTPUT"] in result["warnings"][0]
    assert len(read_features(result["OUTPUT"])) == 4
    assert before.items() <= contents(tmp_path).items()


def test_a_raster_that_is_locked_meanwhile_keeps_its_side_files(sample, locked, tmp_path):
    path = tmp_path / "a.tif"
    run("mapdeforestation", **sample.pair, OUTPUT=path)
    before = contents(tmp_path)
    result = run("mapdeforestation", Meanwhile(lambda: locked.add(path)), **sample.pair, OUTPUT=path)
    assert np.array_equal(read(tmp_path / "a_new_1.tif"), read(result["OUTPUT"]))
    assert (tmp_path / "a_new_1.tif.aux.xml").exists()
    assert before.items() <= contents(tmp_path).items()


def test_a_geopackage_that_another_program_writes_to(polygons, tmp_path, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "20")
    path = tmp_path / "a.gpkg"
    polygons(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        result = polygons(path, 4, Meanwhile(lambda: other.execute("BEGIN IMMEDIATE")))
        with pytest.raises(QgsProcessingException, match="locked"):
            polygons(path)
    assert (len(read_features(path)), len(read_features(result["OUTPUT"]))) == (3, 4)


@pytest.mark.parametrize(
    ("tool", "output", "name"), [("findendmembers", "OUTPUT", "a.csv"), ("mapdeforestation", "RULE_OUTPUT", "a.json")]
)
def test_adjusted_endmembers_and_rules_are_kept(sample, tmp_path, tool, output, name):
    path = tmp_path / name
    given = {output: path, **({"INPUT": sample.pair["AFTER"]} if tool == "findendmembers" else sample.pair)}
    run(tool, **given)
    assert "_edited_" not in run(tool, **given)["log"]
    adjusted = path.read_bytes().replace(b"0.", b"0.1", 1)
    path.write_bytes(adjusted)
    assert "a_edited_1" in run(tool, **given)["log"]
    assert path.with_stem("a_edited_1").read_bytes() == adjusted != path.read_bytes()
