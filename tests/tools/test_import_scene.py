import json
import os
import re
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.files import CORNER, UTM, band_names, read, read_scaled, write_raster
from support.headless import run
from support.products import CLEAR, LANDSAT, write_landsat, write_sentinel_bands
from support.sample import BANDS

import clareira

pytestmark = pytest.mark.usefixtures("as_on_windows")

STEP = 0.51e-4
LEVEL_2 = (10_000 + 1000 * np.arange(2, 8)) * 2.75e-5 - 0.2


def imported(source, **settings):
    return read_scaled(run("importscene", INPUT=source, **settings)["OUTPUT"])


@pytest.mark.parametrize("way", ["folder", "MTL", "band", "quality band", "tar", "gztar", "zip"])
def test_any_handle_on_a_product_gives_the_same_scene(tmp_path, way):
    folder = write_landsat(tmp_path / "São Félix")
    files = {
        "folder": "",
        "MTL": f"{LANDSAT}_MTL.txt",
        "band": f"{LANDSAT}_SR_B1.TIF",
        "quality band": f"{LANDSAT}_QA_PIXEL.TIF",
    }
    source = folder / files[way] if way in files else shutil.make_archive(str(tmp_path / "download"), way, folder)
    before = set(tmp_path.rglob("*"))
    output = run("importscene", INPUT=source)["OUTPUT"]
    assert np.allclose(read_scaled(output).T, LEVEL_2, atol=STEP)
    assert band_names(output) == list(BANDS)
    assert gdal.Open(output).GetMetadataItem("ACQUISITION_DATE") == "2020-07-15"
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("name", "band", "quality_name", "clear", "masked"),
    [
        (LANDSAT, "SR_B{}", "QA_PIXEL", [CLEAR, 21952, 30048], [21826, 22280, 23888, 54596]),
        ("LC08_L1TP_232067_20200715_20200722_01_T1", "B{}", "BQA", [2720, 3744], [2800, 2976, 6816]),
        ("LC08_L1TP_232067_20200715_20200722_01_T1", "sr_band{}", "pixel_qa", [322, 324], [328, 480, 834]),
        ("LC82320672015196LGN00", "B{}", "BQA", [20480, 20512], [53248, 28672]),
    ],
)
def test_quality_bits_by_collection_with_a_buffer(tmp_path, name, band, quality_name, clear, masked):
    quality = np.resize(clear, (40, 40))
    quality[20, 4 : 10 * len(masked) : 10], quality[0] = masked, 1
    expected = np.zeros((40, 40), bool)
    expected[0] = True
    for position in range(len(masked)):
        expected[17:24, 10 * position + 1 : 10 * position + 8] = True
    scene = imported(write_landsat(tmp_path / "p", name, quality, band, quality_name))
    assert np.array_equal(np.isnan(scene), np.broadcast_to(expected, scene.shape))


def test_a_clip_equals_that_part_of_the_whole(tmp_path):
    quality = np.full((40, 40), CLEAR)
    quality[12, 8] = 22280
    folder = write_landsat(tmp_path / "p", quality=quality)
    clip = imported(folder, EXTENT=f"420300,420900,9029400,9029850 [{UTM}]")
    assert np.isnan(clip).any()
    assert np.array_equal(clip, imported(folder)[:, 5:20, 10:30], equal_nan=True)


def test_gaps_are_filled_at_the_main_scenes_level(tmp_path):
    first, second = np.full((2, 40, 40), CLEAR)
    first[:20], second[:, :5] = 22280, 22280
    filler = write_landsat(tmp_path / "b", LANDSAT.replace("0715", "0731"), second, base=10_400)
    main = write_landsat(tmp_path / "a", quality=first)
    scene = imported(main, FILL=[filler], BUFFER=0)
    assert np.isnan(scene[0]).sum() == 20 * 5
    assert np.allclose(scene[:, 0, 10], LEVEL_2, atol=STEP)
    assert np.allclose(imported(main, FILL=[filler], MATCH_FILL=False)[:, 0, 10], LEVEL_2 + 0.011, atol=STEP)


def test_level_1_needs_its_metadata_or_stays_in_counts(tmp_path):
    name = LANDSAT.replace("L2SP", "L1TP")
    assert imported(write_landsat(tmp_path / "a", name, band="B{}"))[2, 0, 0] == pytest.approx(
        (14_000 * 2e-5 - 0.1) / 0.5, abs=STEP
    )
    result = run("importscene", INPUT=write_landsat(tmp_path / "b", name, band="B{}", mtl=None))
    assert read_scaled(result["OUTPUT"])[2, 0, 0] == 14_000
    assert "stay in counts" in result["log"]


def test_the_oldest_landsat_metadata(tmp_path):
    limits = "".join(
        f"LMAX_BAND{n} = 0.0254E3\nLMIN_BAND{n} = 0\nQCALMAX_BAND{n} = 255.0\nQCALMIN_BAND{n} = 1.0\n"
        for n in range(1, 8)
    )
    mtl = f'SPACECRAFT_ID = "Landsat5"\nACQUISITION_DATE = 1988-01-04\nSUN_ELEVATION = 90\n{limits}'
    scene = imported(
        write_landsat(tmp_path / "p", "L5224063_06319880104", band="B{}0", quality_name=None, base=-999, mtl=mtl)
    )
    assert scene[2, 0, 0] == pytest.approx(np.pi * 200 * 0.98328**2 / 1536, abs=2e-4)


OFFSETS = "<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>" + "".join(
    f'<BOA_ADD_OFFSET band_id="{n}">-1000</BOA_ADD_OFFSET>' for n in range(13)
)


@pytest.mark.parametrize(
    ("stored", "side_file", "content", "settings"),
    [
        (1300, "MTD_MSIL2A.xml", OFFSETS, {}),
        (300, "MTD_MSIL2A.xml", OFFSETS, {}),
        (300, "MTD_MSIL2A.xml", "<PROCESSING_BASELINE>02.14</PROCESSING_BASELINE>", {}),
        (1300, "S2A.json", json.dumps({"properties": {"s2:processing_baseline": "05.00"}}), {}),
        (
            300,
            "S2A.json",
            json.dumps({"properties": {"s2:processing_baseline": "05.00", "earthsearch:boa_offset_applied": True}}),
            {},
        ),
        (300, "notes.txt", "", {}),
        (1300, "notes.txt", "", {"OFFSET": 1}),
    ],
)
def test_the_sentinel_offset_is_applied_exactly_once(tmp_path, stored, side_file, content, settings):
    classes = np.full((20, 20), 4)
    classes[0, :11] = range(11)
    (write_sentinel_bands(tmp_path, stored, classes) / side_file).write_text(content)
    scene = imported(tmp_path, BUFFER=0, **settings)
    assert np.allclose(scene[:, 20, 20], (300 + np.array([2, 3, 4, 8, 11, 12])) / 10_000, atol=STEP)
    assert np.flatnonzero(np.isnan(scene[0, 0, ::2])).tolist() == [0, 1, 3, 8, 9, 10]


def test_products_that_cannot_be_imported(tmp_path, sample):
    write_landsat(write_landsat(tmp_path / "two"), LANDSAT.replace("0715", "0731"))
    shutil.make_archive(str(tmp_path / "cut"), "gztar", tmp_path / "two")
    os.truncate(tmp_path / "cut.tar.gz", 700)
    for source, expected in {
        shutil.make_archive(str(tmp_path / "both"), "zip", tmp_path / "two"): "several products",
        tmp_path / "cut.tar.gz": "damaged",
        tmp_path / "absent": "does not exist",
        sample.images[2017]: "not a Landsat, Sentinel-2, HLS, CBERS or Amazonia-1 product",
        write_sentinel_bands(tmp_path / "loose", 1300): "offset of 1000",
        write_landsat(tmp_path / "spoilt", mtl="GROUP = X"): "damaged",
    }.items():
        with pytest.raises(QgsProcessingException, match=expected):
            run("importscene", INPUT=source)
    with pytest.raises(QgsProcessingException, match="overwrite an input"):
        run("importscene", INPUT=write_landsat(tmp_path / "one"), OUTPUT=tmp_path / "one" / f"{LANDSAT}_SR_B4.TIF")


def level_1(folder, pattern, numbers):
    """Reflectance by the formulas in USGS's handbooks."""
    text = next(folder.rglob("*MTL.txt")).read_text(errors="ignore")
    value = lambda key: float(re.search(rf"{key} = (\S+)", text)[1])  # noqa: E731
    sun = np.sin(np.radians(value("SUN_ELEVATION")))
    counts = [read(next(folder.rglob(pattern.format(number)))) for number in numbers]
    if "REFLECTANCE_MULT" in text:
        return [
            (dn * value(f"REFLECTANCE_MULT_BAND_{n}") + value(f"REFLECTANCE_ADD_BAND_{n}")) / sun
            for n, dn in zip(numbers, counts)
        ]
    radiances = [
        dn * value(f"RADIANCE_MULT_BAND_{n}") + value(f"RADIANCE_ADD_BAND_{n}") for n, dn in zip(numbers, counts)
    ]
    return [
        np.pi * radiance * 1.01281**2 / (sun * power)
        for radiance, power in zip(radiances, (1983, 1796, 1536, 1031, 220.0, 83.44))
    ]


def scaled(scale, offset=0):
    return lambda folder, pattern, numbers: [
        read(next(folder.rglob(pattern.format(number)))) * scale + offset for number in numbers
    ]


TM, OLI, MSI = (1, 2, 3, 4, 5, 7), range(2, 8), ("02", "03", "04", "08", "11", "12")
REAL = {
    "LC08_L1TP_090084_20160121_20170405_01_T1": (level_1, "*_B{}.TIF", OLI, "2016-01-21"),
    "LC08_L1TP_090084_20160121_20200907_02_T1": (level_1, "*_B{}.TIF", OLI, "2016-01-21"),
    "LC08_L2SP_001062_20201031_20201106_02_T2": (scaled(2.75e-5, -0.2), "*SR_B{}.TIF", OLI, "2020-10-31"),
    "LT05_L2SP_090084_19980308_20200909_02_T1": (scaled(2.75e-5, -0.2), "*SR_B{}.TIF", TM, "1998-03-08"),
    "LT05_L1TP_090085_19970406_20161231_01_T1.tar.gz": (level_1, "*_B{}.TIF", TM, "1997-04-06"),
    "LE07_L1TP_107068_20220310_20220405_02_T1.tar": (level_1, "*T1_B{}.TIF", TM, "2022-03-10"),
    "LT52240631988227CUB02": (level_1, "*_B{}.TIF", TM, "1988-08-14"),
    "S2A_29RKH_20200219_0_L2A": (scaled(1e-4), "B{}.tif", MSI, "2020-02-19"),
    "S2A_MSIL1C_20201031T004711_N0209_R102_T53JQJ_20201031T022859.zip": (
        scaled(1e-4),
        "T53*_B{}.jp2",
        MSI,
        "2020-10-31",
    ),
    "CBERS_4A_MUX_20210621_212_118_L4": (scaled(1), "*BAND{}_*.tif", range(5, 9), "2021-06-21"),
    "CBERS_4A_WFI_20200801_221_156_L4": (scaled(1), "*BAND{}.tif", range(13, 17), "2020-08-01"),
}


def test_every_real_product_is_listed(data):
    assert {path.name for path in (data / "products").iterdir()} == {*REAL, "safe-metadata-only"}


@pytest.mark.parametrize("name", REAL)
def test_real_products_match_values_computed_by_hand(data, tmp_path, name):
    compute, pattern, numbers, date = REAL[name]
    source = folder = data / "products" / name
    if source.is_file():
        safely = {"filter": "data"} if tarfile.is_tarfile(source) and hasattr(tarfile, "data_filter") else {}
        shutil.unpack_archive(source, folder := tmp_path, **safely)
    output = run("importscene", INPUT=source, MASK_CLOUDS=False)["OUTPUT"]
    scene = read_scaled(output)
    assert gdal.Open(output).GetMetadataItem("ACQUISITION_DATE") == date
    assert band_names(output) == list(BANDS[: len(numbers)])
    valid = np.isfinite(scene[0])
    assert valid.mean() > 0.3
    for found, expected in zip(scene, compute(folder, pattern, numbers)):
        expected = np.kron(expected, np.ones((len(found) // len(expected),) * 2))
        assert np.allclose(found[valid], expected[valid], atol=STEP, rtol=5e-4)


@pytest.mark.parametrize("name", [name for name in REAL if re.fullmatch(r"L.0.*_T\d", name)])
def test_quality_bits_agree_with_the_cloud_cover_that_usgs_states(data, name):
    folder = data / "products" / name
    stated = float(re.search(r"CLOUD_COVER = (\S+)", next(folder.glob("*MTL.txt")).read_text())[1]) / 100
    masked, whole = (np.isfinite(imported(folder, MASK_CLOUDS=mask)[0]).sum() for mask in (True, False))
    assert stated - 0.03 <= 1 - masked / whole <= stated + 0.15


def test_scene_classes_agree_with_the_shares_that_esa_states(data):
    folder = data / "products" / "S2A_29RKH_20200219_0_L2A"
    stated = json.loads(next(folder.glob("*.json")).read_text())["properties"]["eo:cloud_cover"] / 100
    assert 1 - run("importscene", INPUT=folder, BUFFER=0)["CLEAR_SHARE"] == pytest.approx(stated, abs=0.003)


def test_level_1c_clouds_come_from_its_outlines(data):
    archive = next((data / "products").glob("S2A_MSIL1C*.zip"))
    assert any("MSK_CLOUDS" in name for name in zipfile.ZipFile(archive).namelist())
    assert np.isnan(imported(archive)).sum() > np.isnan(imported(archive, MASK_CLOUDS=False)).sum()


@pytest.mark.parametrize(("baseline", "offset"), [("N0509", -0.1), ("N0400", -0.1), ("N0214", 0)])
def test_real_safe_metadata(data, tmp_path, baseline, offset):
    real = next((data / "products" / "safe-metadata-only").glob(f"*{baseline}*"))
    with pytest.raises(QgsProcessingException, match="no band files"):
        run("importscene", INPUT=real / "MTD_MSIL2A.xml")
    bands = write_sentinel_bands(tmp_path / "renamed.SAFE" / "GRANULE" / "L2A" / "IMG_DATA" / "R10m", 1300)
    shutil.copyfile(real / "MTD_MSIL2A.xml", tmp_path / "renamed.SAFE" / "MTD_MSIL2A.xml")
    assert imported(next(bands.glob("*B08*")))[0, 0, 0] == pytest.approx(0.1302 + offset, abs=STEP)


@pytest.mark.parametrize("kind", ["json", "xml"])
def test_real_landsat_metadata_in_its_other_forms(data, tmp_path, kind):
    folder = data / "products" / "LT05_L2SP_090084_19980308_20200909_02_T1"
    copy = shutil.copytree(
        folder,
        tmp_path / "p",
        ignore=lambda _, names: [name for name in names if "MTL" in name and not name.endswith(kind)],
        copy_function=shutil.copyfile,
    )
    assert np.array_equal(imported(copy), imported(folder), equal_nan=True)


def test_the_log_gives_the_hectares_that_the_masks_leave_out(tmp_path):
    quality = np.full((40, 40), CLEAR)
    quality[:10] = 22280
    log = run("importscene", INPUT=write_landsat(tmp_path / "scene", quality=quality), BUFFER=0)["log"]
    assert re.search(r"leaves out 36\.0 ha, 25\.0% of the image", log)


@pytest.mark.parametrize("parameter", ["INPUT", "FOLDER"])
def test_a_folder_of_products_gives_a_folder_of_scenes(tmp_path, parameter):
    downloads, names = tmp_path / "downloads", [LANDSAT.replace("0715", day) for day in ("0715", "0731", "0816")]
    write_landsat(write_landsat(downloads, names[0]), names[1])
    shutil.make_archive(str(downloads / "third"), "gztar", write_landsat(tmp_path / "packed", names[2]))
    shutil.copytree(tmp_path / "packed", downloads / "unpacked")
    (downloads / "cut.zip").write_bytes(b"PK")
    result = run("importscene", **{parameter: downloads}, OUTPUT=tmp_path / "scenes.tif")
    assert (result["SCENES"], result["OUTPUT_FOLDER"]) == (3, str(tmp_path / "scenes"))
    assert '"cut.zip" is left out' in result["log"]
    for name in names:
        assert np.allclose(read_scaled(*(tmp_path / "scenes").glob(f"{name}*.tif")).T, LEVEL_2, atol=STEP)
    assert len(clareira.import_folder(downloads, tmp_path / "again")) == 3
    assert run("importscene", FOLDER=downloads, OUTPUT_FOLDER=tmp_path / "chosen")["SCENES"] == 3
    assert len(list((tmp_path / "chosen").iterdir())) == 3


def test_every_real_product_in_a_folder_is_imported(data, tmp_path):
    result = run("importscene", FOLDER=data / "products", OUTPUT_FOLDER=tmp_path)
    assert result["SCENES"] == len(list(tmp_path.glob("*.tif"))) == 11
    assert result["log"].count("has no band files") == 3


def test_products_of_one_name_in_a_folder_are_all_imported(tmp_path):
    downloads = tmp_path / "downloads"
    for area, shift in (("east", 90_000), ("west", 0)):
        (downloads / area / "bands").mkdir(parents=True)
        for file in write_landsat(downloads / area / "landsat").glob("*.TIF"):
            write_raster(file, read(file), transform=(CORNER[0] + shift, *CORNER[1:]))
        for band in ("B02", "B03", "B04", "B08", "B11", "B12"):
            write_raster(downloads / area / "bands" / f"{band}.tif", np.full((40, 40), 1500 + shift // 900, np.uint16))
    assert run("importscene", FOLDER=downloads, OFFSET=2, OUTPUT_FOLDER=tmp_path / "scenes")["SCENES"] == 4
    corners = {gdal.Open(str(file)).GetGeoTransform()[0] for file in (tmp_path / "scenes").glob(f"{LANDSAT}*.tif")}
    assert corners == {CORNER[0], CORNER[0] + 90_000}
