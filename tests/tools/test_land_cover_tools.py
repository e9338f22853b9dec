import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsRasterLayer
from support.files import box, names_on, point, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.scores import f1
from support.sweeps import banks, under_haze
from support.town import CRS, SIZE, TRANSFORM, Town

LAND_COVER = [1, 2, 3, 4, 6, 17, 22]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Town(tmp_path_factory.mktemp("town"), seed=1)


def classified(town, date="BEFORE", scale=20, parent=None, **settings):
    segments = run("multiresolution", INPUT=town.inputs[date], SCALE=scale, **(parent or {}))["OUTPUT"]
    table = run("objectattributes", SEGMENTS=segments, INPUT=town.inputs[date], ATTRIBUTES=LAND_COVER)["OUTPUT"]
    inputs = {
        "SEGMENTS": segments,
        "ATTRIBUTE_TABLE": table,
        "SAMPLES": town.inputs[f"SAMPLES_{date}"],
        "FIELD": "cover",
        "MERGED_FIELD": "class",
        **settings,
    }
    return inputs, run("classifyobjects", **inputs, POLYGONS=TEMPORARY, TABLE=TEMPORARY, REPORT=TEMPORARY)


@pytest.mark.parametrize("date", ["BEFORE", "AFTER"])
def test_too_many_segments_for_the_budget_are_refused_on_either_date(town, monkeypatch, date):
    monkeypatch.setattr("clareira.core.regions.room._BYTES_A_SEGMENT", 100_000)
    with pytest.raises(QgsProcessingException, match=f'"{Path(town.inputs[date]).stem}" would have about'):
        run("landcoverchange", **town.inputs, **{f"SCALE_{date}": 1})


def test_a_comparison_of_the_workflows_classes_is_drawn_over_the_later_image(town):
    maps = run("landcoverchange", **town.inputs, CLASSES_BEFORE=TEMPORARY, CLASSES_AFTER=TEMPORARY)
    compared = run("comparemaps", BEFORE=maps["CLASSES_BEFORE"], AFTER=maps["CLASSES_AFTER"], REPORT=TEMPORARY)
    assert "data:image/jpeg" in Path(compared["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize(("thickness", "seed"), [(0, 0), (0.15, 0), (0.15, 1), (0.3, 2)])
def test_uneven_haze_leaves_the_demolitions_mapped_and_draws_a_doubt(town, tmp_path, thickness, seed):
    added = np.multiply.outer([1, 0.85, 0.7, 0.45], thickness * banks((SIZE, SIZE), seed, width=50))
    hazy = np.rint(10_000 * under_haze(read(town.inputs["AFTER"]) / 10_000, added)).astype(np.uint16)
    later = write_raster(tmp_path / "hazy.tif", hazy, ("blue", "green", "red", "nir"), crs=CRS, transform=TRANSFORM)
    result = run("landcoverchange", **{**town.inputs, "AFTER": later}, IGNORE="shadow")
    mapped = read(result["OUTPUT"]) == 1
    assert np.mean([mapped[house].mean() > 0.25 for house in town.demolished]) > 0.8
    assert result["DOUBTS"] == ("Uneven haze" in result["log"]) == (thickness > 0)


def test_the_workflow_finds_the_demolitions(town):
    outputs = dict.fromkeys(
        ("CLASSES_BEFORE", "CLASSES_AFTER", "OBJECTS_AFTER", "TRANSITIONS", "TABLE", "REPORT"), TEMPORARY
    )
    result = run("landcoverchange", **town.inputs, IGNORE="Shadow", PICK="building > sand, building -> soil", **outputs)
    truth = (town.classes[0] == "building") & np.isin(town.classes[1], ["sand", "soil"])
    assert f1(read(result["OUTPUT"]) == 1, truth) > 0.85
    assert min(result["ACCURACY_BEFORE"], result["ACCURACY_AFTER"]) > 0.9
    assert np.mean(names_on(result["CLASSES_AFTER"]) == town.classes[1]) > 0.88
    assert set(np.unique(names_on(result["CLASSES_BEFORE"]))) == set(np.unique(town.classes[0]))
    row = next(
        row for row in read_features(result["TABLE"]) if (row["from_class"], row["to_class"]) == ("building", "sand")
    )
    assert (
        row["pixels"]
        == np.sum(read(result["TRANSITIONS"]) == row["code"])
        == pytest.approx(row["area_ha"] * 10_000, rel=2e-3)
    )
    layer = QgsRasterLayer(result["TRANSITIONS"])
    assert "building \N{RIGHTWARDS ARROW} sand" in [entry.label for entry in layer.renderer().classes()]
    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert (report.count("Overall accuracy"), report.count("Stability is"), report.count("From (rows)")) == (2, 2, 1)


def test_chaining_the_stages_gives_the_workflows_map(town):
    before, after = (classified(town, date)[1] for date in ("BEFORE", "AFTER"))
    workflow = read(run("landcoverchange", **town.inputs, REGISTER=False, NORMALIZE=False, IGNORE="shadow")["OUTPUT"])
    for kind in ("OUTPUT", "POLYGONS"):
        assert np.array_equal(
            read(run("comparemaps", BEFORE=before[kind], AFTER=after[kind], IGNORE="shadow", RESTORE=True)["OUTPUT"]),
            workflow,
        )


def test_a_class_corrected_by_hand_carries_on(town):
    inputs, first = classified(town)
    dataset = ogr.Open(first["POLYGONS"], 1)
    feature = max(dataset.GetLayer(0), key=lambda row: row["pixels"] * (row["class"] == "building"))
    feature["class"], segment = "Ruína", read(inputs["SEGMENTS"]) == feature["segment"]
    dataset.GetLayer(0).SetFeature(feature)
    del dataset

    compared = run("comparemaps", BEFORE=first["OUTPUT"], AFTER=first["POLYGONS"], EROSIONS=0)
    assert np.array_equal(read(compared["OUTPUT"]) == 1, segment)
    again = run("classifyobjects", **inputs, CORRECTIONS=first["POLYGONS"])
    assert np.array_equal(names_on(again["OUTPUT"]), np.where(segment, "Ruína", names_on(first["OUTPUT"])))
    workflow = run(
        "landcoverchange",
        **town.inputs,
        SCALE_BEFORE=12,
        CORRECTIONS_BEFORE=first["POLYGONS"],
        CLASSES_BEFORE=TEMPORARY,
    )
    assert np.array_equal(names_on(workflow["CLASSES_BEFORE"]) == "Ruína", segment)


def test_a_second_level_refines_one_class(town, tmp_path):
    inputs, coarse = classified(town)
    roofs = [
        (row["geometry"].ExportToWkt(), {"cover": row["cover"]})
        for row in read_features(inputs["SAMPLES"])
        if "roof" in row["cover"]
    ]
    level = {"PARENT_CLASSES": coarse["OUTPUT"], "CLASSES": "building"}
    samples = write_features(tmp_path / "roofs.gpkg", roofs, CRS)
    _, fine = classified(
        town, scale=10, parent={"PARENT": inputs["SEGMENTS"], **level}, SAMPLES=samples, MERGED_FIELD=None, **level
    )
    before, after = names_on(coarse["OUTPUT"]), names_on(fine["OUTPUT"])
    assert np.array_equal(before[before != "building"], after[before != "building"])
    assert set(after[before == "building"]) == {"brown roof", "white roof", "yellow roof", "grey roof"}


def test_every_attribute_on_polygons(town):
    segments = run("multiresolution", INPUT=town.inputs["BEFORE"], SCALE=60, WEIGHTS="1; 1; 0,5; 2", POLYGONS=TEMPORARY)
    result = run(
        "objectattributes",
        SEGMENTS=segments["OUTPUT"],
        INPUT=town.inputs["BEFORE"],
        ATTRIBUTES=list(range(30)),
        POLYGONS=TEMPORARY,
    )
    rows = read_features(result["POLYGONS"])
    assert len(rows) == len(read_features(segments["POLYGONS"])) == segments["SEGMENT_COUNT"]
    assert {"glcm_correlation", "ratio_nir", "frac_soil", "tc_greenness", "elliptic_fit"} <= rows[0].keys()
    for row in rows:
        assert (row["area"], row["border_length"]) == pytest.approx(
            (row["geometry"].GetArea(), row["geometry"].Boundary().Length())
        )


def test_the_ranking_drives_a_rule(sample):
    before, after = sample.pair.values()
    mask = run("forestmask", INPUT=before, AFTER=after, PRODES=[sample.prodes])["OUTPUT"]
    segments = run("growregions", INPUT=after, MASK=mask)["OUTPUT"]
    ranked = run("rankattributes", SEGMENTS=segments, INPUT=after, REFERENCE=sample.prodes, YEAR=2018)
    assert len(read_features(ranked["OUTPUT"])) == 17
    assert ranked["TREE"].startswith(ranked["BEST"].split(",")[0])
    assert ranked["TREE"] in ranked["log"]

    endmembers = run("findendmembers", INPUT=after)["OUTPUT"]
    for names in (ranked["BEST"], "frac_soil,tc_wetness,mean_swir2"):
        tables = [
            run("objectattributes", SEGMENTS=segments, INPUT=image, NAMES=names, ENDMEMBERS=endmembers)["OUTPUT"]
            for image in (before, after)
        ]
        vectors = run("changevectors", BEFORE_TABLE=tables[0], AFTER_TABLE=tables[1], ATTRIBUTES=names)["OUTPUT"]
        rule = run(
            "trainrule", VECTORS=vectors, SEGMENTS=segments, REFERENCE=sample.prodes, YEAR=2018, ATTRIBUTES=names
        )["OUTPUT"]
        assert json.loads(Path(rule).read_text())["attributes"] == names.split(",")
        later = run("mapdeforestation", BEFORE=after, AFTER=sample.images[2019], PRODES=[sample.prodes], RULE=rule)
        assert f1(read(later["OUTPUT"]) == 1, sample.cleared(2019)) > 0.9


def class_raster(path, codes, names=()):
    write_raster(path, np.kron(codes, np.ones((10, 10))).astype(np.uint8))
    if names:
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetCategoryNames(["", *names])
    return path


def test_classes_match_by_name_or_else_by_code(tmp_path):
    earlier = class_raster(tmp_path / "a.tif", [[1, 2]], ["Água", "areia"])
    assert (
        run("comparemaps", BEFORE=earlier, AFTER=class_raster(tmp_path / "b.tif", [[2, 1]], ["Areia", "agua"]))[
            "AREA_HA"
        ]
        == 0
    )
    result = run("comparemaps", BEFORE=earlier, AFTER=class_raster(tmp_path / "c.tif", [[1, 0]]), EROSIONS=1)
    assert np.sum(read(result["OUTPUT"]) == 1) == 8 * 8
    assert "matched by code" in result["log"]


@pytest.mark.parametrize(
    ("earlier", "later", "plots", "told"),
    [
        ([3, 3, 15], [15, 3, 0], 1, "taken as nodata"),
        ([255, 1, 2], [1, 2, 2], 1, "taken as nodata"),
        ([0, 3, 15], [3, 0, 15], 2, "If it is fill"),
        ([0, 1, 2], [1, 0, 2], 2, None),
        ([255, 255, 255], [0, 255, 255], 1, None),
    ],
)
def test_untagged_fill_is_not_silently_a_class(tmp_path, earlier, later, plots, told):
    before, after = class_raster(tmp_path / "a.tif", [earlier]), class_raster(tmp_path / "b.tif", [later])
    result = run("comparemaps", BEFORE=before, AFTER=after, EROSIONS=0)
    assert np.sum(read(result["OUTPUT"]) == 1) == 100 * plots
    assert told in result["log"] if told else "code" not in result["log"]


def test_maps_that_cannot_be_compared(tmp_path):
    earlier = class_raster(tmp_path / "a.tif", [[1, 2]], ["water", "sand"])
    for expected, settings in {
        "no class in common": {"AFTER": class_raster(tmp_path / "b.tif", [[1, 2]], ["água", "areia"])},
        'no class "shade"': {"AFTER": earlier, "IGNORE": "shade"},
        "not a transition": {"AFTER": earlier, "PICK": "water sand"},
        "not a class map": {"AFTER": write_raster(tmp_path / "c.tif", np.full((10, 20), 0.5))},
    }.items():
        with pytest.raises(QgsProcessingException, match=expected):
            run("comparemaps", BEFORE=earlier, **settings)


@pytest.mark.parametrize("rows_count_down", [True, False])
def test_numeric_samples_on_a_plain_picture(tmp_path, rows_count_down):
    image = write_raster(
        tmp_path / "i.tif",
        np.kron([[40, 200], [120, 40]], np.ones((10, 10))).astype(np.uint8),
        crs=None,
        transform=None,
    )
    frame = (0, 1, 0, 0, 0, 1 if rows_count_down else -1)
    features = [
        (point(2, 2, frame), {"code": 7.0}),
        (box(1, 11, 9, 19, frame), {"code": 3.0}),
        (point(15, 5, frame), {"code": 7.5}),
    ]
    segments = run("multiresolution", INPUT=image)["OUTPUT"]
    table = run("objectattributes", SEGMENTS=segments, INPUT=image, ATTRIBUTES=[1, 10])["OUTPUT"]
    result = run(
        "classifyobjects",
        SEGMENTS=segments,
        ATTRIBUTE_TABLE=table,
        SAMPLES=write_features(tmp_path / "s.gpkg", features, crs=None),
    )
    assert names_on(result["OUTPUT"])[::10, ::10].tolist() == [["7", "3"], ["7.5", "7"]]
    assert "constant and are left out: area" in result["log"]
