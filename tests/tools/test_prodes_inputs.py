"""PRODES in every form that it comes in, and other things given in its place."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.files import box, read, write_features, write_raster
from support.headless import run

STRIPE = 4


def striped(folder, sample, codes, background, labels=None, nodata=255):
    values = np.full(read(sample.images[2019]).shape[1:], background, np.uint8)
    values[: STRIPE * len(codes)] = np.repeat(codes, STRIPE)[:, None]
    path = write_raster(folder / "codes.tif", values, nodata=nodata, **sample.grid)
    if labels:
        entries = "".join(f'<paletteEntry label="{code} {label}" value="{code}"/>' for code, label in labels.items())
        Path(path).with_suffix(".qml").write_text(f"<qgis>{entries}</qgis>", "utf-8")
    return path


def left_out(sample, prodes, count, year=2019):
    mask = read(run("forestmask", INPUT=sample.images[2017], PRODES=[prodes], YEAR=year, SCREEN_CLOUDS=False)["OUTPUT"])
    return mask[: STRIPE * count : STRIPE, 50].tolist()


@pytest.mark.parametrize("nodata", [255, 100, None])
def test_the_current_codes_need_no_legend(sample, tmp_path, nodata):
    codes = {0: 1, 2: 1, 6: 1, 18: 1, 19: 0, 24: 0, 44: 1, 59: 1, 60: 0, 91: 1, 99: 0, 100: 0, 101: 1}
    prodes = striped(tmp_path, sample, list(codes), 100, nodata=nodata)
    assert left_out(sample, prodes, len(codes)) == list(codes.values())


def test_clouds_are_those_of_the_latest_year(sample, tmp_path):
    prodes = striped(tmp_path, sample, [99, 7, 22], 100)
    assert [left_out(sample, prodes, 1, year) for year in (2021, 2022)] == [[0], [1]]


@pytest.mark.parametrize("nodata", [255, 0])
@pytest.mark.parametrize("forest", ["Vegetação Nativa", "Vegetação nativa florestal", "Floresta"])
def test_code_0_is_a_class_where_the_legend_says_so(sample, tmp_path, forest, nodata):
    labels = {0: "d2000", 20: "d2020", 100: forest, 101: "Vegetação nativa não florestal"}
    assert left_out(sample, striped(tmp_path, sample, list(labels), 100, labels, nodata), 4) == [1, 0, 0, 1]


def test_code_0_is_fill_in_the_release_of_2021(sample, tmp_path):
    assert left_out(sample, striped(tmp_path, sample, [0, 8, 29], 1), 3) == [0, 1, 0]


@pytest.mark.parametrize(
    ("codes", "background"),
    [([15, 33, 11, 6], 3), ([10, 14, 22, 26], 1), ([1, 2, 6, 9, 19, 21], 0), ([1], 0), ([10, 30, 40, 80, 100], 10)],
    ids=["MapBiomas", "its first level", "years of loss", "a mask", "WorldCover"],
)
def test_other_maps_are_refused(sample, tmp_path, codes, background):
    with pytest.raises(QgsProcessingException, match=r'"codes" .*(not PRODES at all|no PRODES raster)'):
        left_out(sample, striped(tmp_path, sample, codes, background), 1)


def test_deter_outside_the_forest(sample, tmp_path):
    labels = ["supressão com solo exposto", "SUPRESSAO_COM_VEGETACAO", "cicatriz de queimada"]
    alerts = [
        (
            box(STRIPE * row, 0, STRIPE * row + STRIPE, 99, sample.grid["transform"]),
            {"classname": label, "view_date": "2018-03-01"},
        )
        for row, label in enumerate(labels)
    ]
    assert left_out(sample, write_features(tmp_path / "deter.gpkg", alerts, sample.grid["crs"]), 3) == [1, 1, 0]
