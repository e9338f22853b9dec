"""Each bundled model gives its workflow's map."""

import shutil

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from support import ROOT
from support.catalogue import extent, forest
from support.files import read, read_features
from support.headless import TEMPORARY, run
from support.town import Town

from clareira.provider.bundled_models import FOLDER, read_model


def run_model(name, **inputs):
    model = QgsApplication.processingRegistry().algorithmById(f"clareira:{name}")
    results = run(name, **inputs, **{output.name(): TEMPORARY for output in model.destinationParameterDefinitions()})
    return {key.rpartition(":")[2]: value for key, value in results.items()}


def assert_same_map(model, workflow):
    assert workflow["AREA_HA"] > 0
    assert np.array_equal(read(model["OUTPUT"]), read(workflow["OUTPUT"]))


@pytest.mark.parametrize("with_reference", [True, False])
def test_deforestation(sample, with_reference):
    inputs = {
        **sample.pair,
        "PRODES": [sample.prodes],
        "YEAR": 2018,
        "REFERENCE": sample.prodes if with_reference else None,
    }
    model, workflow = run_model("modeldeforestation", **inputs), run("mapdeforestation", **inputs, POLYGONS=TEMPORARY)
    assert_same_map(model, workflow)
    of_model, of_workflow = (
        [(row["area_ha"], row["confidence"]) for row in read_features(result["POLYGONS"])]
        for result in (model, workflow)
    )
    assert of_model == of_workflow


def test_fuzzy_change(sample):
    assert_same_map(run_model("modelfuzzychange", **sample.pair), run("fuzzychange", **sample.pair))


def test_burned_area(sample):
    assert_same_map(run_model("modelburnedarea", **sample.pair, NIR=4), run("mapburnedarea", **sample.pair, METHOD=1))


@pytest.mark.parametrize("radar", [0, 1])
def test_multiscale_change(sample, radar):
    assert_same_map(
        run_model("modelmultiscalechange", **sample.pair, LOGARITHM=bool(radar)),
        run("multiscalechange", **sample.pair, SENSOR=radar),
    )


def test_land_cover_change(tmp_path):
    town = Town(tmp_path).inputs
    inputs = {
        **{name: town[name] for name in ("BEFORE", "AFTER", "SAMPLES_BEFORE", "SAMPLES_AFTER")},
        "FIELD": "class",
        "IGNORE": "shadow",
    }
    assert_same_map(
        run_model("modellandcoverchange", **inputs), run("landcoverchange", **inputs, REGISTER=False, NORMALIZE=False)
    )


def test_watch_an_area_fetches_what_is_new_and_updates_the_alerts(server, tmp_path):
    def add(month, year):
        image = forest(month + year)
        image[4:, 30:50, 30:50] *= 2 if (year, month) >= (2021, 2) else 1
        server.sentinel(f"{year}-{month:02}-15", image)

    def hectares():
        server.serve()
        server.forget()
        given = {"EXTENT": extent(), "HISTORY": "2020-01-01", "START": "2021-01-01", "URL": server.url}
        outputs = {"fetchscenes_1:SCENES": tmp_path / "scenes", "monitoralerts_1:POLYGONS": tmp_path / "alerts.gpkg"}
        run("modelwatcharea", **given, WATCH=tmp_path / "watch", **outputs, **{"monitoralerts_1:OUTPUT": TEMPORARY})
        return [(row["status"], round(row["area_ha"], -1)) for row in read_features(tmp_path / "alerts.gpkg")]

    for month, year in ((2, 2020), (4, 2020), (6, 2020), (8, 2020), (10, 2020), (12, 2020), (2, 2021)):
        add(month, year)
    assert hectares() == [("provisional", 40)]
    add(3, 2021)
    assert hectares() == [("confirmed", 40)]
    assert server.requests(".tif") == server.requests("2021-03-15/")


@pytest.mark.parametrize(
    "release", sorted((ROOT / "tests" / "released").glob("models_*.zip")), ids=lambda path: path.stem
)
def test_the_models_of_every_release_are_valid(release, tmp_path):
    shutil.unpack_archive(release, tmp_path)
    faults = {}
    for path in tmp_path.glob("*.model3"):
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(str(path))
        faults[path.stem] = model.validate()[1]
    assert len(faults) >= 5
    assert faults == {name: [] for name in faults}


def test_a_copy_can_be_edited_and_saved(tmp_path):
    copy = read_model(FOLDER / "modelburnedarea.model3", QgsProcessingModelAlgorithm())
    reopened = QgsProcessingModelAlgorithm()
    assert copy.sourceFilePath() == ""
    copy.setName("Mine")
    assert copy.toFile(str(tmp_path / "mine.model3")) and reopened.fromFile(str(tmp_path / "mine.model3"))
    assert (reopened.name(), len(reopened.childAlgorithms()), reopened.validate()[0]) == ("Mine", 3, True)


def test_a_models_layer_loads_under_its_label(sample):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    inputs = {name: str(path) for name, path in sample.pair.items()}
    inputs.update({"NIR": 4, "morphology_1:OUTPUT": QgsProcessingOutputLayerDefinition(TEMPORARY, project)})
    model = QgsApplication.processingRegistry().algorithmById("clareira:modelburnedarea")
    results, succeeded = model.run(inputs, context, QgsProcessingFeedback())
    assert succeeded
    assert {path: details.name for path, details in context.layersToLoadOnCompletion().items()} == {
        results["morphology_1:OUTPUT"]: "Change map 2017-07-28 \N{EN DASH} 2018-07-28"
    }


@pytest.mark.parametrize(
    ("name", "first"),
    [("modelwatcharea", ["SOURCE", "EXTENT", "HISTORY", "START"]), ("modeldeforestation", ["BEFORE", "AFTER"])],
)
def test_a_model_asks_for_its_inputs_in_working_order(name, first):
    model = QgsApplication.processingRegistry().createAlgorithmById(f"clareira:{name}")
    assert [component.parameterName() for component in model.orderedParameters()][: len(first)] == first
