"""A limit is named in its error, and met before the work."""

import os

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import series
from support.files import point, read_features, write_features, write_raster
from support.headless import Feedback, run

LONG = "a" * 300


@pytest.fixture
def change(tmp_path):
    return write_raster(tmp_path / "map.tif", np.indices((40, 40))[1] < 10)


@pytest.mark.parametrize("name", [f"{LONG}.gpkg", f"{LONG}/a.csv", f"{'ç' * 125}.shp"])
def test_a_name_that_is_too_long(change, tmp_path, name):
    with pytest.raises(QgsProcessingException, match="too long: the limit is 240"):
        run("topolygons", INPUT=change, OUTPUT=tmp_path / name)


def test_a_folder_whose_name_is_too_long(tmp_path):
    with pytest.raises(QgsProcessingException, match="too long"):
        run("monitoralerts", IMAGES=series.write_series(tmp_path), START=series.START, WATCH=tmp_path / LONG)
    with pytest.raises(QgsProcessingException, match="too long"):
        run("sampledata", OUTPUT=tmp_path / LONG)


@pytest.mark.parametrize("stem", ["gpkg_x", "sqlite_x", "(2) x", "a" * 235])
def test_a_geopackage_may_have_a_name_that_no_layer_may(change, tmp_path, stem):
    for _ in range(2):
        assert len(read_features(run("topolygons", INPUT=change, OUTPUT=tmp_path / f"{stem}.gpkg")["OUTPUT"])) == 1


def test_a_reserved_name_for_a_layer(change, tmp_path):
    with pytest.raises(QgsProcessingException, match='cannot have a layer named "gpkg_x"'):
        run("topolygons", INPUT=change, OUTPUT=f"ogr:dbname='{tmp_path}/a.gpkg' table=\"gpkg_x\" (geom)")


def test_too_many_classes(sample, tmp_path):
    classes = write_raster(tmp_path / "classes.tif", np.arange(1, 252, dtype=np.uint16)[None])
    points = write_features(tmp_path / "s.gpkg", [(point(0, n), {"class": n}) for n in range(251)])
    for tool, inputs in (
        ("drawsample", {"INPUT": classes}),
        ("comparemaps", {"BEFORE": classes, "AFTER": classes}),
        ("multiscalechange", {**sample.pair, "SAMPLES": points}),
    ):
        with pytest.raises(QgsProcessingException, match="more than 250 classes, which is the limit"):
            run(tool, **inputs)


def test_a_watch_that_cannot_be_written_is_refused_before_the_work_but_can_be_read(tmp_path, monkeypatch):
    images, watch, make = series.write_series(tmp_path), tmp_path / "watch", os.mkdir
    run("monitoralerts", IMAGES=images[:18], START=series.START, WATCH=watch)

    def refuse(path, *more):
        """Permissions do not bind the superuser, who may be running this."""
        if os.path.dirname(path) == str(watch):
            raise PermissionError(13, "Permission denied")
        make(path, *more)

    monkeypatch.setattr(os, "mkdir", refuse)
    feedback = Feedback()
    with pytest.raises(QgsProcessingException, match=r"watch.* cannot be written"):
        run("monitoralerts", feedback, IMAGES=images[18:], WATCH=watch)
    assert "taken in" not in feedback.log
    assert run("monitoralerts", IMAGES=images[:18], WATCH=watch)["AREA_HA"] > 0


def test_burns_in_an_index_are_refused_with_no_word_of_bands_that_it_lacks(tmp_path):
    before, after, *_ = series.write_series(tmp_path)
    feedback = Feedback()
    with pytest.raises(QgsProcessingException, match=r"nir|NIR|infrared"):
        run("mapburnedarea", feedback, BEFORE=before, AFTER=after)
    assert "The burn is told" not in feedback.log
