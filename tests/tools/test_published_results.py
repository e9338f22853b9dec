"""Reports, ground accounts and loaded layers, as a reader meets them."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from support.files import box, rasterize, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.sample import BANDS


@pytest.fixture(scope="module")
def series(sample):
    outputs = dict.fromkeys(("POLYGONS", "REPORT"), TEMPORARY)
    return run("monitordeforestation", IMAGES=list(sample.images.values()), PRODES=[sample.prodes], **outputs)


@pytest.fixture
def inputs(sample, series, tmp_path):
    zones = write_features(tmp_path / "z.gpkg", [(box(0, 0, 240, 120), {"name": "West <b>"})])
    return {
        **dict.fromkeys(("mapdeforestation", "mapburnedarea", "detectchange", "fuzzychange"), sample.pair),
        "monitordeforestation": {"IMAGES": list(sample.images.values())},
        "monitoralerts": {"FOLDER": sample.dates, "START": "2020-08-01"},
        "summarizezones": {"INPUT": series["OUTPUT"], "ZONES": zones},
        "applyreview": {"INPUT": series["OUTPUT"], "REVIEWED": series["POLYGONS"]},
        "assessaccuracy": {"INPUT": series["OUTPUT"], "REFERENCE": sample.prodes, "YEAR": 2019},
    }


@pytest.mark.parametrize(
    "tool",
    [
        *("mapdeforestation", "monitordeforestation", "monitoralerts", "mapburnedarea", "detectchange", "fuzzychange"),
        *("summarizezones", "applyreview", "assessaccuracy"),
    ],
)
def test_a_report_opens_with_its_finding_and_has_whole_maps(inputs, tool):
    page = Path(run(tool, **inputs[tool], REPORT=TEMPORARY)["REPORT"]).read_text(encoding="utf-8")
    assert re.search(r'</h1>\s*<p class="lead">[^<]{20,}\.</p>', page)
    maps = [figure for figure in re.findall(r"<figure>.*?</figure>", page) if "<img" in figure]
    parts = ("data:image/jpeg", 'class="scale"', 'class="coordinates"', 'class="key"')
    assert maps
    assert [part for figure in maps for part in parts if part not in figure] == []
    assert "<b>" not in page


def test_a_year_has_one_colour_in_the_map_the_polygons_and_the_report(sample, series):
    single = run("mapdeforestation", BEFORE=sample.images[2018], AFTER=sample.images[2019])["OUTPUT"]
    first, second = gdal.Open(series["OUTPUT"]), gdal.Open(single)
    colour = first.GetRasterBand(1).GetColorTable().GetColorEntry(2019)
    layer = QgsVectorLayer(series["POLYGONS"])
    rules = {rule.label(): rule.symbol().color().getRgb()[:3] for rule in layer.renderer().rootRule().children()}
    assert list(rules)[:3] == ["2018", "2019", "2021"]
    assert rules["2019"] == second.GetRasterBand(1).GetColorTable().GetColorEntry(1)[:3] == colour[:3]
    assert '#{:02x}{:02x}{:02x}"></i>2019<'.format(*colour) in Path(series["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("has_prodes", [False, True])
def test_the_ground_adds_up_and_rivers_and_pasture_are_no_forest(sample, tmp_path, has_prodes):
    images = []
    for year in (2017, 2018, 2019):
        values = sample.reflectance(year).astype(np.float32)
        values[:, :10] = np.nan
        values[:, 100:130, : 50 * (year == 2018)] = np.nan
        images.append(write_raster(tmp_path / f"{year}.tif", values, BANDS, **sample.grid))
    result = run("monitordeforestation", IMAGES=images, PRODES=[sample.prodes] * has_prodes, TABLE=TEMPORARY)
    first, second = (
        {name: area / 0.09 for name, area in row.items() if name.endswith("_ha")}
        for row in read_features(result["TABLE"])
    )
    open_ground = rasterize(sample.prodes, images[0], "year IS NULL OR year <= 2017")
    shown, cloud = np.indices((240, 240))[0] >= 10, np.zeros((240, 240), bool)
    cloud[100:130, :50] = True
    kept = ~(open_ground & has_prodes)
    expected = [~open_ground & shown & ~cloud, open_ground & shown & ~cloud & kept, ~kept, cloud & kept, ~shown & kept]
    parts = ("seen_ha", "other_ha", "masked_ha", "hidden_ha", "nodata_ha")
    assert [first[name] for name in parts] == pytest.approx([part.sum() for part in expected], abs=300)
    assert second["masked_ha"] == pytest.approx(first["masked_ha"] + first["area_ha"])
    for row in (first, second):
        assert sum(row[name] for name in parts) == pytest.approx(row["scene_ha"]) == pytest.approx(240**2, rel=1e-3)


def test_a_finding_spans_all_the_years_between_its_images(sample):
    pair = {"BEFORE": sample.images[2017], "AFTER": sample.images[2021]}
    page = Path(run("mapdeforestation", **pair, REPORT=TEMPORARY)["REPORT"]).read_text(encoding="utf-8")
    assert "were cleared in 2018\N{EN DASH}2021," in page


def test_pasture_is_no_forest_where_it_is_most_of_an_index(tmp_path):
    random, is_forest = np.random.default_rng(0), np.indices((100, 100))[0] < 8
    ground = np.where(is_forest, 0.87, random.uniform(0.35, 0.7, (100, 100)))
    images = [
        write_raster(tmp_path / f"{year}.tif", ground + random.normal(0, 0.01, (100, 100)), ["ndvi"])
        for year in (2018, 2019)
    ]
    (row,) = read_features(run("monitordeforestation", IMAGES=images, TABLE=TEMPORARY)["TABLE"])
    assert row["seen_ha"] / row["scene_ha"] == pytest.approx(0.08, abs=0.01)


def loaded(tool, outputs, **parameters):
    """The layers as a dialog would load them, by name."""
    context, feedback, layers = QgsProcessingContext(), Feedback(), {}
    context.setProject(QgsProject.instance())
    parameters.update({name: QgsProcessingOutputLayerDefinition(TEMPORARY, QgsProject.instance()) for name in outputs})
    QgsApplication.processingRegistry().createAlgorithmById(f"clareira:{tool}").run(parameters, context, feedback)
    for source, details in context.layersToLoadOnCompletion().items():
        layers[details.name] = layer = QgsVectorLayer(source)
        if layer.isValid():
            details.postProcessor().postProcessLayer(layer, context, feedback)
    return layers


def shown(layer, name):
    position = layer.fields().lookupField(name)
    setup = layer.editorWidgetSetup(position)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    return formatter.representValue(layer, position, setup.config(), None, next(layer.getFeatures())[name])


def test_layers_say_what_and_when_and_read_well(sample):
    layers = loaded(
        "monitordeforestation", ("OUTPUT", "POLYGONS", "TABLE"), IMAGES=list(map(str, sample.images.values()))
    )
    names = [f"{what} 2018\N{EN DASH}2021" for what in ("Clearing", "Clearing by year", "Year of loss")]
    assert sorted(layers) == names
    for layer in (layers[names[0]], layers[names[1]]):
        assert [field.name() for field in layer.fields() if not field.alias()] == ["fid"]
        assert re.fullmatch(r"\d+[.,]\d\d", shown(layer, "area_ha"))
    assert list(loaded("spectralindex", ["OUTPUT"], INPUT=str(sample.images[2019]))) == ["Index 2019-07-28"]


def test_every_row_of_a_sample_has_a_name(series):
    ((name, layer),) = loaded("drawsample", ["OUTPUT"], INPUT=series["OUTPUT"]).items()
    assert (name, layer.displayField()) == ("Sample points 2018\N{EN DASH}2021", "point")
