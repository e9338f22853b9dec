"""Hansen's, the JRC's and MapBiomas's maps in the field for PRODES, each by its own legend."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support import drawn, plots
from support.catalogue import extent
from support.files import read, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.map_server import serve_cog

PLACES = [drawn.square(number) for number in range(12)]


def coded(codes, background, dtype=np.uint8):
    values = np.full(drawn.SHAPE, background, dtype)
    for place, code in zip(PLACES, codes):
        values[place] = code
    return values


def left_out(tmp_path, layers, count, year=2022):
    """Whether each of the first squares is left out of a year's mapping, and then the forest around them."""
    image = write_raster(tmp_path / f"ndvi_{year - 1}-08-01.tif", coded([], 0.85, np.float32), ["ndvi"])
    feedback = Feedback()
    mask = read(run("forestmask", feedback, INPUT=image, PRODES=layers, YEAR=year)["OUTPUT"])
    return [int(mask[place].mean().round()) for place in [*PLACES[:count], np.s_[:3, :3]]], feedback.warnings


@pytest.mark.parametrize(
    ("name", "codes", "background", "nodata", "expected"),
    [
        # The loss of 2021 may lie after 1 August, and so in the year to be mapped.
        ("Hansen_GFC-2025-v1.13_lossyear_00N_070W", [1, 20, 21, 22], 0, None, [1, 1, 0, 0]),
        ("Hansen_GFC-2020-v1.8_lossyear_00N_070W", [20], 0, 0, [1]),
        ("Hansen_GFC-2025-v1.13_treecover2000_00N_070W", [0, 29, 30], 100, 0, [1, 1, 0]),
        ("Hansen_GFC-2025-v1.13_datamask_00N_070W", [2], 1, None, [1]),
        ("JRC_GFC2020_V4_N0_W70", [0, 1], 1, 0, [1, 0]),
        ("gfc2020_earth_engine", [255, 1], 1, 255, [1, 0]),
        ("brazil_coverage-col11_2021", [15, 9, 33, 12, 4, 6, 49, 27], 3, 0, [1, 1, 1, 1, 0, 0, 0, 0]),
        ("mapbiomas-brazil-collection-90-rondonia-2020", [39, 5], 3, None, [1, 0]),
        ("radd", [32_000, 32_403, 22_405, 32_600], 0, None, [1, 1, 0, 0]),
        ("loss_by_prodes_year", [2021, 2022], 0, None, [1, 0]),
    ],
)
def test_each_map_is_read_by_its_own_legend(tmp_path, name, codes, background, nodata, expected):
    values = coded(codes, background, np.uint8 if max(codes) < 256 else np.uint16)
    found, warnings = left_out(tmp_path, [write_raster(tmp_path / f"{name}.tif", values, nodata=nodata)], len(codes))
    assert found == [*expected, 0]
    assert ["has no data on 2%" in line for line in warnings] == [True] * (27 in codes)


def test_hansens_layers_count_together_as_bands_of_one_file(tmp_path):
    bands = [coded([5, 0, 0, 22], 0), coded([90, 10, 90, 90], 90), coded([1, 1, 2, 1], 1)]
    layer = write_raster(tmp_path / "export.tif", bands[::-1], ["datamask", "treecover2000", "lossyear"])
    assert left_out(tmp_path, [layer], 4) == ([1, 1, 1, 0, 0], [])


@pytest.mark.parametrize(
    ("name", "codes", "message"),
    [
        ("mapbiomas_2022", [15], "shows the forest of 2022-08-01, but the time to be mapped begins on 2021-08-01"),
        ("mapbiomas", [15], "does not tell its one year"),
        ("mapbiomas_2020", [315], r"its codes \(315\) are not of that legend"),
        ("JRC_GFC2020_V4", [10], r"its codes \(3, 10\) are not of that legend"),
    ],
)
def test_a_map_that_would_mislead_is_refused(tmp_path, name, codes, message):
    with pytest.raises(QgsProcessingException, match=message):
        left_out(tmp_path, [write_raster(tmp_path / f"{name}.tif", coded(codes, 3, np.uint16))], 1)


def test_a_map_that_is_some_months_late_is_doubted(tmp_path):
    _, warnings = left_out(tmp_path, [write_raster(tmp_path / "JRC_GFC2020_V4.tif", coded([0], 1))], 1, year=2021)
    assert ["would be missed" in line for line in warnings] == [True]


def fetched(server, tmp_path, source, name, values):
    """The drawn ground's map, as it comes from a server that has it in degrees."""
    source_file = write_raster(tmp_path / "utm.tif", np.pad(values, 40, "edge"))
    opened = gdal.Open(source_file, gdal.GA_Update)
    opened.SetGeoTransform(np.add(opened.GetGeoTransform(), (-1200, 0, 0, 1200, 0, 0)).tolist())
    warped = gdal.Warp("", opened, format="MEM", dstSRS="EPSG:4326", xRes=0.0001, yRes=0.0001)
    url = serve_cog(server, name, warped.ReadAsArray(), *warped.GetGeoTransform()[::3], 0.0001)
    return run("fetchbaseline", SOURCE=source, URL=url, EXTENT=extent(0, 0, 60, 80), OUTPUT=tmp_path / "baseline")[
        "LAYER"
    ]


def test_plots_are_checked_against_the_jrcs_forest_and_the_sheet_credits_it(server, tmp_path):
    layer = fetched(server, tmp_path, 10, "JRC_GFC2020_V4_COG.tif", coded([1, 0], 1))
    drawn.write_drawn(tmp_path / "images", [plots.cleared(0), plots.cleared(1)], last=2021)
    given = {
        "PLOTS": plots.write_farms(tmp_path / "farms.gpkg", range(3)),
        "FOLDER": tmp_path / "images",
        "PRODES": [layer],
    }
    result = plots.check(**given, SHEETS=tmp_path / "sheets", REPORT=TEMPORARY)
    assert (result["rows"]["farm 0"]["verdict"], result["warnings"]) == ("cleared", [])
    assert (result["rows"]["farm 1"]["cleared_ha"] < 1, result["rows"]["farm 2"]["verdict"]) == (True, "no_clearing")
    assert "prodes_ha" not in result["rows"]["farm 0"]
    sheet = subprocess.check_output(["pdftotext", tmp_path / "sheets" / "farm_0.pdf", "-"], text=True)
    assert all("Bourgoin" in text for text in (sheet, Path(result["REPORT"]).read_text(encoding="utf-8")))
    with pytest.raises(QgsProcessingException, match="would be missed"):
        plots.check(**given, CUTOFF="2019-12-31")


def test_fetched_loss_is_a_reference_and_a_fetched_forest_is_none(server, tmp_path):
    change = write_raster(tmp_path / "change.tif", coded([0, 1], 0))
    loss = fetched(server, tmp_path, 9, "Hansen_GFC-2025-v1.13_lossyear_00N_070W.tif", coded([18, 21], 0))
    assert run("assessaccuracy", INPUT=change, REFERENCE=loss, YEAR=2021)["F1"] > 0.95
    forest = fetched(server, tmp_path, 10, "JRC_GFC2020_V4_COG.tif", coded([0], 1))
    with pytest.raises(QgsProcessingException, match="shows no change"):
        run("assessaccuracy", INPUT=change, REFERENCE=forest)


@pytest.mark.parametrize("kind", ["hansen", "mapbiomas_2019"])
@pytest.mark.parametrize(
    "tool",
    ["mapdeforestation", "monitordeforestation", "monitoralerts", "foresthistory", "monitorscenes", "monitorwatches"],
)
def test_every_workflow_leaves_out_what_such_a_map_calls_no_forest(tmp_path, tool, kind):
    """Two squares are cleared in March 2020, and the map has the first as cleared long before."""
    images = drawn.write_drawn(tmp_path / "images", [plots.cleared(number, "2020-03") for number in (0, 1)])
    if kind == "hansen":
        layer = write_raster(tmp_path / "export.tif", [coded([5], 0), coded([], 90)], ["lossyear", "treecover2000"])
    else:
        layer = write_raster(tmp_path / f"{kind}.tif", coded([15], 3))
    (tmp_path / "scenes.csv").write_text(f"scene,year,image\na,2019,{images[7]}\na,2020,{images[19]}\n")
    (tmp_path / "areas.csv").write_text("name,images\na,images\n")
    given = {
        "mapdeforestation": {"BEFORE": images[7], "AFTER": images[19]},
        "monitordeforestation": {"IMAGES": [images[7], images[19]]},
        "monitorscenes": {"MANIFEST": tmp_path / "scenes.csv", "OUTPUT": tmp_path / "batch"},
        "monitorwatches": {"MANIFEST": tmp_path / "areas.csv", "START": drawn.START, "OUTPUT": tmp_path / "batch"},
    }.get(tool, {"IMAGES": images, "START": drawn.START})
    assert run(tool, **given, PRODES=[layer])["AREA_HA"] == pytest.approx(plots.SQUARE_HA, rel=0.45)
