"""Samples from other strata, samples in clusters, and adding to a sample."""

import csv

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from scipy import ndimage
from support.files import CORNER, read_features, write_raster
from support.headless import Feedback, run

from clareira.core.accuracy.stratified import Sample, estimate, sizes_for_margin

FIELD = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(2, 900, 900)), (0, 12, 12)) / 0.0235
TRUTH = FIELD[0] > 1
OLD_MAP, NEW_MAP = (FIELD[0] + noise * FIELD[1] > level for noise, level in ((0.3, 1.9), (-0.4, 1)))
TRUE_HA = TRUTH.sum() * 0.09


def test_stehmans_example():
    """Stehman (2014): four strata of ten points, which are not the map's classes."""
    mapped, true = (
        np.array(list(map("ABCD".index, text)))
        for text in ("AAAAAAABBBABBBBBBBBBBBBBCCCCCCDDDDDDDDDD", "AAAAACBABCABBBBBAABBCCBACCCDDBDDDDDDDCCB")
    )
    sample = Sample(np.repeat(range(4), 10), mapped, true, np.array([0.4, 0.3, 0.2, 0.1]), np.arange(40))
    found = estimate(sample, 4, confidence=0.6827)
    assert [*found.areas.value[[0, 2]], *found.areas.margin[[0, 2]]] == pytest.approx(
        [0.35, 0.2, 0.082, 0.064], abs=6e-4
    )
    assert list(found.overall_accuracy) == pytest.approx([0.63, 0.085], abs=6e-4)
    assert [found.users_accuracy.value[1], found.users_accuracy.margin[1]] == pytest.approx([0.574, 0.125], abs=6e-4)
    assert found.producers_accuracy.value[1] == pytest.approx(0.794, abs=6e-4)


@pytest.mark.parametrize("seed", range(5))
def test_no_fewer_points_reach_the_margin(seed):
    random = np.random.default_rng(seed)
    areas, shares, fewest = random.uniform(100, 9000, 3), random.uniform(0.01, 0.9, 3), random.integers(5, 300, 3)

    def margin(sizes):
        return 1.96 * np.sqrt(np.sum(areas**2 * shares * (1 - shares) / (sizes - 1), axis=-1))

    sizes = sizes_for_margin(areas, shares, fewest, wanted := 0.7 * margin(fewest))
    others = fewest + random.multinomial((sizes - fewest).sum() - 4, [1 / 3] * 3 if seed else sizes / sizes.sum(), 2000)
    assert ((sizes >= fewest).all(), margin(sizes) <= wanted, (margin(others) > wanted).all()) == (True, True, True)


@pytest.fixture
def maps(tmp_path):
    return [write_raster(tmp_path / f"{name}.tif", own) for name, own in (("old", OLD_MAP), ("new", NEW_MAP))]


def save(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def labelled(source, folder, **design):
    with open(
        run("drawsample", INPUT=source, OUTPUT=folder / "drawn.csv", **design)["OUTPUT"], encoding="utf-8-sig"
    ) as file:
        return [{**row, "reference": row["reference"] or truth_at(row)} for row in csv.DictReader(file)]


def truth_at(row):
    return int(TRUTH[int((CORNER[3] - float(row["y"])) / 30), int((float(row["x"]) - CORNER[0]) / 30)])


def estimated(source, path, rows, **more):
    feedback = Feedback()
    result = run("estimatearea", feedback, INPUT=source, SAMPLES=save(path, rows), **more)
    return result["AREA_HA"], result["MARGIN_HA"], " ".join(feedback.warnings)


def test_a_sample_serves_a_later_map_wherever_its_strata_have_sizes(maps, tmp_path):
    old, new = maps
    rows, path = labelled(old, tmp_path, SIZE=600, MIN_PER_CLASS=250), tmp_path / "s.csv"
    area, margin, warnings = estimated(old, path, rows)
    assert (abs(area - TRUE_HA) < margin, warnings) == (True, "")
    assert estimated(new, path, rows) == (pytest.approx(area), pytest.approx(margin), "")
    foreign = [
        {
            "x": row["x"],
            "y": row["y"],
            "crs": row["crs"],
            "estrato": "AB"[int(row["map_class"])],
            "reference": row["reference"],
        }
        for row in rows
    ]
    assert estimated(new, path, foreign, STRATA=old)[:2] == pytest.approx((area, margin))
    in_pixels = [{**row, "stratum_pixels": np.sum((row["estrato"] == "B") == OLD_MAP)} for row in foreign]
    assert estimated(new, path, in_pixels)[:2] == pytest.approx((area, margin), rel=1e-3)
    with pytest.raises(QgsProcessingException, match=r"strata of another map.*estrato"):
        estimated(new, path, foreign)


@pytest.mark.parametrize("field", ["pl_map_class", "classe_mapa", "classification"])
def test_another_maps_classes_are_noticed_under_other_headings(maps, tmp_path, field):
    drawn = labelled(maps[0], tmp_path)
    rows = [{**{key: row[key] for key in ("x", "y", "crs", "reference")}, field: row["map_class"]} for row in drawn]
    assert estimated(maps[0], tmp_path / "s.csv", rows) == estimated(maps[0], tmp_path / "s.csv", drawn)
    with pytest.raises(QgsProcessingException, match=f"strata of another map.*{field}"):
        estimated(maps[1], tmp_path / "s.csv", rows)


def test_a_sample_of_a_part_of_the_map_is_no_cluster(maps, tmp_path):
    rows = labelled(write_raster(tmp_path / "part.tif", NEW_MAP[:200, :200]), tmp_path, SIZE=300)
    warnings = estimated(maps[1], tmp_path / "s.csv", rows)[2]
    assert ("cover only 5%" in warnings, "cluster" in warnings) == (True, False)


def test_a_sheet_whose_cells_are_all_text_is_read_as_its_csv_is(maps, tmp_path):
    area = estimated(maps[0], tmp_path / "s.csv", labelled(maps[0], tmp_path))[0]
    gdal.VectorTranslate(str(tmp_path / "s.xlsx"), str(tmp_path / "s.csv"))
    assert run("estimatearea", INPUT=maps[0], SAMPLES=tmp_path / "s.xlsx")["AREA_HA"] == pytest.approx(area)


def test_a_sample_serves_a_clip_of_its_map(maps, tmp_path):
    rows = labelled(maps[0], tmp_path, SIZE=900, MIN_PER_CLASS=250)
    area, margin, warnings = estimated(write_raster(tmp_path / "clip.tif", NEW_MAP[:450]), tmp_path / "s.csv", rows)
    assert (abs(area - TRUTH[:450].sum() * 0.09) < margin < 0.3 * area, warnings) == (True, "")


@pytest.mark.parametrize(("metres", "cause"), [(2, "repeat the pixel"), (30, "clusters"), (60, "clusters")])
def test_points_in_clusters_do_not_narrow_the_margin(maps, tmp_path, metres, cause):
    rows = [{key: row[key] for key in ("x", "y", "crs", "reference")} for row in labelled(maps[1], tmp_path, SIZE=160)]
    _, single, warnings = estimated(maps[1], tmp_path / "s.csv", rows)
    assert warnings == ""
    moved = [{**row, "x": float(row["x"]) + step * metres} for row in rows for step in range(-2, 3)]
    _, margin, warnings = estimated(maps[1], tmp_path / "s.csv", moved)
    assert (cause in warnings, margin / single) == (True, pytest.approx(1, abs=0.2))


def test_a_dense_random_sample_of_a_rare_class_is_no_cluster(tmp_path):
    rare = write_raster(tmp_path / "rare.tif", FIELD[0] > 2.9)
    assert "cluster" not in estimated(rare, tmp_path / "s.csv", labelled(rare, tmp_path, MIN_PER_CLASS=200))[2]


def test_points_are_added_to_reach_a_margin(maps, tmp_path):
    first = [{**row, "labeller": "Ana"} for row in labelled(maps[1], tmp_path, SIZE=150)]
    wanted = estimated(maps[1], tmp_path / "first.csv", first)[1] / 2
    (tmp_path / "more").mkdir()
    rows = labelled(maps[1], tmp_path / "more", SAMPLES=tmp_path / "first.csv", TARGET_MARGIN=wanted)
    assert [{key: str(value) for key, value in row.items()} for row in first] == rows[:150]
    assert len({(row["x"], row["y"]) for row in rows}) == len({row["point"] for row in rows}) == len(rows) > 400
    assert estimated(maps[1], tmp_path / "all.csv", rows)[1] == pytest.approx(wanted, rel=0.25)
    assert run("drawsample", INPUT=maps[1], SAMPLES=tmp_path / "all.csv", TARGET_MARGIN=2 * wanted)["NEW_POINTS"] == 0
    with pytest.raises(QgsProcessingException, match="another map"):
        run("drawsample", INPUT=maps[0], SAMPLES=tmp_path / "all.csv", TARGET_MARGIN=wanted)


@pytest.mark.parametrize("label", ["Not cleared", "Standing", "Floresta em pé"])
def test_the_class_that_is_not_cleared_is_named_so_and_known_by_its_former_names(tmp_path, label):
    years = write_raster(tmp_path / "loss.tif", np.uint16(2020 * NEW_MAP), nodata=65535)
    rows = [{**row, "reference": 2020 if row["reference"] else label} for row in labelled(years, tmp_path, SIZE=100)]
    (tmp_path / "s.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [rows[0], *map(dict.values, rows)]), "utf-8"
    )
    table = read_features(run("estimatearea", INPUT=years, SAMPLES=tmp_path / "s.csv")["OUTPUT"])
    assert [row["class"] for row in table] == ["Not cleared", "2020"]
