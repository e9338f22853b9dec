"""Casaroti's method as published, and the settings that it needs."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.files import names_on, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.town import CRS, TRANSFORM, Town

STD_NDVI = 30
AS_GIVEN = {"REGISTER": False, "NORMALIZE": False, "OBJECTS_BEFORE": TEMPORARY, "CLASSES_BEFORE": TEMPORARY}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Town(tmp_path_factory.mktemp("town"), seed=1)


@pytest.fixture(scope="module")
def published(town):
    return run("landcoverchange", **town.inputs, METHOD=1, REPORT=TEMPORARY, **AS_GIVEN)


def segment(image, **settings):
    return read(run("multiresolution", INPUT=image, **settings)["OUTPUT"])


def objects(result):
    """The earlier date's segments, with the pixels of each, as a sorted list."""
    return sorted(row["pixels"] for row in read_features(result["OBJECTS_BEFORE"]))


def sizes(labels):
    return sorted(np.bincount(labels.ravel())[1:])


def ndvi_of(path):
    red, nir = read(path)[2:].astype(float)
    return (nir - red) / (nir + red)


def test_the_papers_settings_are_used_and_logged(town, published):
    for line in (
        '"BEFORE", level 1: scale 100, shape 0.1, compactness 0.2. Weights: blue 1; green 1; red 1; nir 1; NDVI 3.',
        "NDVI 2. Attributes: brightness, ndvi, std_nir, std_ndvi, area.",
        '"BEFORE", level 2: scale 30, shape 0.6, compactness 0.9. Weights: blue 1; green 1; red 1; nir 2.',
        '"AFTER", level 2: scale 30, shape 0.5, compactness 0.9.',
        "mean_green, std_green, brightness, ndvi, std_ndvi, length_width, rectangular_fit, shape_index.",
        "stay whole (sea)",
        "leaves out shadow",
    ):
        assert line in published["log"]
    assert "RESTORE=false" in Path(published["REPORT"]).read_text(encoding="utf-8")
    assert min(published["ACCURACY_BEFORE"], published["ACCURACY_AFTER"]) > 0.9
    change = read(published["OUTPUT"]) == 1
    assert np.mean([change[house].mean() > 0.25 for house in town.demolished]) > 0.8


def test_the_second_level_nests_in_the_land_and_leaves_the_water_whole(town, published, tmp_path):
    image = town.inputs["BEFORE"]
    parent = run(
        "multiresolution", INPUT=image, SCALE=100, SHAPE=0.1, COMPACTNESS=0.2, NDVI_WEIGHT=3, FROM_SINGLE_PIXELS=True
    )["OUTPUT"]
    coarse = read(parent)
    sea = coarse == coarse[200, -5]
    land = write_raster(tmp_path / "land.tif", (1 + sea).astype(np.uint8), crs=CRS, transform=TRANSFORM)
    level = {"PARENT": parent, "PARENT_CLASSES": land, "CLASSES": "1", "FROM_SINGLE_PIXELS": True}
    fine = segment(image, SCALE=30, SHAPE=0.6, COMPACTNESS=0.9, WEIGHTS="1;1;1;2", **level)
    assert objects(published) == sizes(fine)
    assert np.unique([fine.ravel(), coarse.ravel()], axis=1).shape[1] == fine.max() > coarse.max()
    assert sea.sum() in objects(published) and set(names_on(published["CLASSES_BEFORE"])[sea]) == {"water"}


def test_chosen_classes_are_cut_finer_in_the_default_method(town):
    settings = {**town.inputs, **AS_GIVEN, "SCALE_BEFORE": 5, "SCALE_COARSE": 40, "NDVI_WEIGHT_COARSE_BEFORE": 0}
    result = run("landcoverchange", **settings, CLASSES="Building, grass, quarry")
    rows = read_features(result["OBJECTS_BEFORE"])
    largest = {
        name: max(row["pixels"] for row in rows if row["class"] == name) for name in ("building", "sand", "water")
    }
    assert largest["building"] < 300 < min(largest["sand"], largest["water"])
    assert "no class quarry" in result["log"] and "level 1: scale 40" in result["log"]
    assert np.mean(names_on(result["CLASSES_BEFORE"]) == town.classes[0]) > 0.85


def test_a_model_saved_with_every_old_setting_keeps_them(town):
    old = {"SCALE": 20, "SHAPE": 0.1, "COMPACTNESS": 0.5}
    saved = {f"{name}_{date}": value for name, value in old.items() for date in ("BEFORE", "AFTER")}
    saved.update(town.inputs, ATTRIBUTES=[1, 2, 3, 4, 6, 17, 22], RESTORE=True)
    assert np.array_equal(*(read(run("landcoverchange", **values)["OUTPUT"]) for values in (saved, town.inputs)))
    log = run("landcoverchange", **saved, METHOD=1)["log"]
    assert log.count("level 2: scale 20, shape 0.1, compactness 0.5") == log.count("glcm_homogeneity") == 2
    assert "The outlines are restored" in log


def test_the_workflow_weighs_layers_as_the_stage_does(town):
    weights = {"WEIGHTS": "0; 1; 0,5; 2", "NDVI_WEIGHT": 1.5}
    expected = sizes(segment(town.inputs["BEFORE"], **weights))
    assert objects(run("landcoverchange", **town.inputs, **AS_GIVEN, **weights)) == expected
    assert expected != sizes(segment(town.inputs["BEFORE"]))


def test_ndvi_as_a_layer_parts_what_the_bands_barely_do(tmp_path):
    red, nir = (np.kron([halves], np.ones((10, 10))) for halves in ([0.02, 0.012], [0.021, 0.027]))
    image = write_raster(tmp_path / "dark.tif", np.array([red, nir], np.float32))
    bands = {"RED": 1, "NIR": 2, "SCALE": 50}
    assert segment(image, **bands).max() == 1
    for weights in ("", "0; 0"):
        assert sizes(segment(image, **bands, NDVI_WEIGHT=1, WEIGHTS=weights)) == [100, 100]
    with pytest.raises(QgsProcessingException, match="known to be RED, NIR"):
        segment(image, NDVI_WEIGHT=1)


def test_the_deviation_of_ndvi_is_numpys(town):
    image = town.inputs["BEFORE"]
    segments = run("multiresolution", INPUT=image, SCALE=60)["OUTPUT"]
    rows = read_features(run("objectattributes", SEGMENTS=segments, INPUT=image, ATTRIBUTES=[STD_NDVI])["OUTPUT"])
    labels, ndvi = read(segments), ndvi_of(image)
    expected = [ndvi[labels == row["segment"]].std(ddof=1) if row["pixels"] > 1 else 0 for row in rows]
    assert [row["std_ndvi"] for row in rows] == pytest.approx(expected, abs=1e-5)


def test_as_published_without_water_or_near_infrared(town, tmp_path):
    inputs = {"FIELD": "cover"}
    for date in ("BEFORE", "AFTER"):
        colours = read(town.inputs[date])[:3]
        inputs[date] = write_raster(tmp_path / f"{date}.tif", colours, ("blue", "green", "red"), None, CRS, TRANSFORM)
        samples = [
            (row["geometry"].ExportToWkt(), {"cover": row["class"].replace("water", "blue")})
            for row in read_features(town.inputs[f"SAMPLES_{date}"])
        ]
        inputs[f"SAMPLES_{date}"] = write_features(tmp_path / f"{date}.gpkg", samples, CRS)
    result = run("landcoverchange", **inputs, METHOD=1)
    assert "settles nothing" in result["log"] and "stand in" in result["log"] and result["AREA_HA"] > 0


@pytest.mark.parametrize(
    ("settings", "words"), [({"WEIGHTS": "1; 2"}, "one weight for each"), ({"CLASSES": "lava"}, 'no class "lava"')]
)
def test_mistakes_are_named(town, settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("landcoverchange", **town.inputs, **settings)
