"""One scene, named, stored and flagged as each provider does it or as its user left it, gives one reflectance."""

import gzip
import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.files import CORNER, read_scaled, write_raster
from support.headless import Feedback, run
from support.products import CLEAR, LANDSAT, MTL

FOREST = np.array([0.03, 0.05, 0.035, 0.3, 0.14, 0.06])
SHAPE = (40, 40)
OLI, TM, MSI = "234567", "123457", ("02", "03", "04", "08", "11", "12")
ETM_1, ETM_2 = (f"LE07_L1TP_232067_20200715_20200912_0{collection}_T1" for collection in (1, 2))
EXPORT = "2020-07-15-00_00_2020-07-15-23_59_{}_B{{}}_(Raw).tiff"

COLLECTION_2 = np.rint((FOREST + 0.2) / 2.75e-5).astype(np.uint16)
LEVEL_1 = np.rint((FOREST / 2 + 0.1) / 2e-5).astype(np.uint16)
TIMES_10000 = np.rint(FOREST * 10_000).astype(np.int16)
TIMES_65535 = np.rint(FOREST * 65_535).astype(np.uint16)
TIMES_255 = np.rint(FOREST * 255).astype(np.uint8)
REAL = FOREST.astype(np.float32)


def write(folder, pattern, codes, values, shape=SHAPE, **options):
    """Returns the third file, or the last."""
    folder.mkdir(exist_ok=True)
    paths = [
        write_raster(folder / pattern.format(code), np.broadcast_to(value, shape).copy(), **options)
        for code, value in zip(codes, values)
    ]
    return paths[:3][-1]


def flags(clear, values, dtype=np.uint16):
    """`values` start the first row."""
    codes = np.full(SHAPE, clear, dtype)
    codes[0, : len(values)] = values
    return [codes]


def imported(source, **settings):
    feedback = Feedback()
    output = run("importscene", feedback, INPUT=source, **{"BUFFER": 0, **settings})["OUTPUT"]
    warnings = [line for line in feedback.warnings if "no quality band" not in line]
    return read_scaled(output), gdal.Open(output).GetMetadata(), warnings


def masked(source, **settings):
    scene, _, warnings = imported(source, **settings)
    assert warnings == []
    return np.flatnonzero(np.isnan(scene[0])).tolist()


FORMS = [
    *(
        (pattern.replace("ID", LANDSAT), OLI, COLLECTION_2, "OLI")
        for pattern in (
            "ID_SR_B{}_recorte.tif",
            "clip_ID_SR_B{}.TIF",
            "ID_SR_B{} (1).TIF",
            "ID_SR_B{}recortada.tiff",
            "ID_SR_B{}.TIF.tif",
            "Área 2 - ID_SR_B{}-utm20s.tif",
            "ID_B{}.tif",
            "ID.SR_B{}.tif",
            "LC08_232067_20200715.SR_B{}.tif",
            "landsat 8 2020-07-15 sr_b{}.tif",
        )
    ),
    (LANDSAT.lower() + "_sr_b{}.tif", OLI, COLLECTION_2, "OLI"),
    (LANDSAT + "_{}.tif", ("blue", "green", "red", "nir08", "swir16", "swir22"), COLLECTION_2, "OLI"),
    (LANDSAT + "_SR_B{}.tif", ("2_blue", "3_green", "4_red", "5_nir", "6_swir1", "7_swir2"), COLLECTION_2, "OLI"),
    (f"RT_{LANDSAT}_SR_B{{}}.TIF", OLI, REAL, "OLI"),
    (f"RT_{ETM_2}_B{{}}.TIF", TM, REAL, "ETM+"),
    ("L5_20200715_SR_B{}.tif", TM, TIMES_10000, "TM"),
    ("T20LMR_20200715T143729_B{}_10m_recorte.tif", MSI, TIMES_10000, "MSI"),
    ("T20LMR_20200715T143729_B{}_scl_masked.tif", MSI, TIMES_10000, "MSI"),
    ("clip_T20LMR_20200715T143729_B{}.tif", MSI, TIMES_10000, "MSI"),
    ("RT_T20LMR_20200715T143729_B{}.tif", MSI, REAL, "MSI"),
    ("B{}_2020-07-15_clip.tif", MSI, TIMES_10000, "MSI"),
    ("20200715.B{}.tif", ("2", "3", "4", "8", "11", "12"), TIMES_10000, "MSI"),
    *((EXPORT.format("Sentinel-2_L2A"), MSI, values, "MSI") for values in (TIMES_65535, TIMES_255, REAL)),
    (EXPORT.format("Sentinel-2_L1C").replace("00_00", "00:00"), MSI, TIMES_65535.astype(np.float32), "MSI"),
    (EXPORT.format("Sentinel-2_L2A").replace("07-15-00", "06-01-00"), MSI, TIMES_65535, "MSI"),
    (EXPORT.format("Landsat_8-9_L2"), [f"0{code}" for code in OLI], TIMES_65535, "OLI"),
    (EXPORT.format("Landsat_4-5_TM_L1"), [f"0{code}" for code in TM], TIMES_255, "TM"),
    ("HLS.L30.T20LMR.2020197T141523.v2.0.B0{}.tif", OLI, TIMES_10000, "OLI"),
    ("HLS.L30.T20LMR.2020197T141523.v2.0.B0{}.subset.tif", OLI, REAL, "OLI"),
    ("HLS.S30.T20LMR.2020197T141523.v2.0.B{}.tif", MSI, TIMES_10000, "MSI"),
    ("HLSL30.020_B0{}_doy2020197_aid0001_20N.tif", OLI, TIMES_10000, "OLI"),
    ("AMAZONIA_1_WFI_20200715_036_016_L4_BAND{}_GRID_SURFACE.tif", "1234", TIMES_10000, "CBERS"),
    ("rec_CBERS_4A_MUX_20200715_212_118_L4_BAND{}_GRID_SURFACE_2.tif", "5678", TIMES_10000, "CBERS"),
    ("CBERS_4_AWFI_20200715_154_117_L4_BAND{}_GRID_SURFACE.tif", range(13, 17), TIMES_10000, "CBERS"),
]


@pytest.mark.parametrize(("pattern", "codes", "values", "sensor"), FORMS, ids=[form[0] for form in FORMS])
def test_each_form_gives_the_same_reflectance(tmp_path, pattern, codes, values, sensor):
    band = write(tmp_path / "p", pattern, codes, values)
    for source in (band, tmp_path / "p"):
        scene, tags, warnings = imported(source)
        assert np.allclose(scene.T, FOREST[: len(codes)], atol=2e-3 if values is TIMES_255 else 1e-4)
        assert (tags["SENSOR"], tags["ACQUISITION_DATE"], warnings) == (sensor, "2020-07-15", [])


@pytest.mark.parametrize(
    ("pattern", "codes", "values"),
    [
        ("B{}.tif", MSI, TIMES_65535),
        ("B{}.tif", MSI, TIMES_255),
        (EXPORT.format("Sentinel-2_L2A"), MSI, TIMES_10000),
        (LANDSAT + "_SR_B{}.TIF", OLI, TIMES_10000),
    ],
)
def test_values_that_belie_their_names_are_read_right_with_a_warning(tmp_path, pattern, codes, values):
    scene, _, (warning,) = imported(write(tmp_path / "p", pattern, codes, values))
    assert np.allclose(scene.T, FOREST, atol=2e-3)
    assert "do not fit the scale" in warning


def test_a_clip_of_dark_water_is_not_taken_for_8_bits(tmp_path):
    scene, _, warnings = imported(write(tmp_path, "B{}.tif", MSI, np.full(6, 150, np.uint16)))
    assert np.allclose(scene, 0.015)
    assert warnings == []


def test_an_export_keeps_its_dark_pixels_and_takes_no_offset(tmp_path):
    bands = np.broadcast_to(TIMES_65535[:, None, None], (6, *SHAPE)).copy()
    bands[:, 0, 0] = bands[5, 0, 1] = 0
    with_mask = [np.stack([band, bands[0] > 0]) for band in bands]
    band = write(tmp_path / "p", EXPORT.format("Sentinel-2_L2A"), MSI, with_mask, (2, *SHAPE))
    assert masked(band) == [0]
    scene, _, (warning,) = imported(shutil.make_archive(tmp_path / "Browser_images", "zip", tmp_path / "p"), OFFSET=1)
    assert np.allclose(scene[:, 5, 5], FOREST, atol=1e-4)
    assert "no offset" in warning


@pytest.mark.parametrize("handle", ["banda 4.tif", f"{LANDSAT}_MTL.txt", ""])
def test_bands_that_lost_their_id_take_the_metadata_beside_them(tmp_path, handle):
    write(tmp_path, "banda {}.tif", OLI, COLLECTION_2)
    write(tmp_path, LANDSAT + "_{}.TIF", ["QA_PIXEL"], flags(CLEAR, [22280]))
    (tmp_path / f"{LANDSAT}_MTL.txt").write_text(MTL)
    assert np.allclose(imported(tmp_path / handle)[0][:, 5, 5], FOREST, atol=1e-4)
    assert masked(tmp_path / handle) == [0]


def test_the_id_may_be_only_in_the_folder_or_in_the_metadata(tmp_path):
    assert np.allclose(imported(write(tmp_path / LANDSAT, "B{}.TIF", OLI, COLLECTION_2))[0].T, FOREST, atol=1e-4)
    band = write(tmp_path / "p", "B0{}.TIF", OLI, LEVEL_1)
    (tmp_path / "p" / "MTL.txt").write_text(f'LANDSAT_PRODUCT_ID = "{LANDSAT.replace("L2SP", "L1TP")}"\n{MTL}')
    assert np.allclose(imported(band)[0].T, FOREST, atol=1e-4)


def test_clips_beside_their_originals(tmp_path):
    write(tmp_path, LANDSAT + "_SR_B{}.TIF", OLI, COLLECTION_2)
    write(tmp_path, LANDSAT + "_{}.TIF", ["QA_PIXEL"], flags(CLEAR, [CLEAR, 22280]))
    whole = write(tmp_path, LANDSAT + "_SR_B{}_north.tif", OLI, COLLECTION_2, (10, 10))
    part = write(tmp_path, LANDSAT + "_SR_B{}_farm.tif", OLI[2:5], COLLECTION_2[2:5], (5, 5))
    for source, side in ((tmp_path, 40), (whole, 10), (part, 5)):
        assert imported(source)[0].shape == (6, side, side)
        assert masked(source) == [1]
    for original in tmp_path.glob("*_B?.TIF"):
        original.unlink()
    with pytest.raises(QgsProcessingException, match="several copies"):
        imported(tmp_path)


def test_dates_in_one_folder_are_never_mixed(tmp_path):
    write(tmp_path, "B{}_before.tif", MSI, TIMES_10000)
    scene, _, (warning,) = imported(write(tmp_path, "B{}_after.tif", MSI[:4], TIMES_10000))
    assert len(scene) == 4
    assert "swir1, swir2" in warning
    assert run("importscene", INPUT=tmp_path)["SCENES"] == 2


@pytest.mark.parametrize(
    ("pattern", "codes", "shape", "expected"),
    [
        ("B{}.tif", OLI, SHAPE, "Landsat8_B4"),
        ("B0{}.tif", OLI, SHAPE, "Landsat8_B4"),
        ("SR_B{}.tif", OLI, SHAPE, "Landsat8_B4"),
        (LANDSAT + "_SR_B{}.tif", ["4_B5_B6"], SHAPE, "no band files"),
        (LANDSAT + "_SR_B{}.tif", OLI, (3, *SHAPE), "named as one band"),
        ("LM05_L1TP_232067_19900715_20200912_02_T2_B{}.TIF", "1234", SHAPE, "MSS"),
    ],
)
def test_bands_whose_colours_cannot_be_known_are_refused(tmp_path, pattern, codes, shape, expected):
    with pytest.raises(QgsProcessingException, match=expected):
        imported(write(tmp_path / "p", pattern, codes, COLLECTION_2, shape))


@pytest.mark.parametrize("way", ["band", "mask", "folder", "gztar", "tar"])
@pytest.mark.parametrize(
    ("name", "mask"),
    [(ETM_2, "{}_GM_B{}.TIF"), (ETM_1, "gap_mask/{}_GM_B{}.TIF.gz"), (ETM_1, "gap_mask/{}_B{}.TIF")],
)
def test_gap_masks_are_no_bands_and_mask_the_gaps(tmp_path, name, mask, way):
    folder = tmp_path / "p"
    band = write(folder, name + "_B{}.TIF", TM, LEVEL_1)
    (folder / f"{name}_MTL.txt").write_text(MTL)
    for number in range(1, 9):
        path = folder / mask.format(name, number)
        path.parent.mkdir(exist_ok=True)
        write_raster(path, flags(1, [1] * number + [0], np.uint8)[0])
        if path.suffix == ".gz":
            path.write_bytes(gzip.compress(path.read_bytes()))
    source = {"band": band, "mask": path, "folder": folder}.get(way) or shutil.make_archive(tmp_path / "a", way, folder)
    before = set(tmp_path.rglob("*"))
    assert np.allclose(imported(source)[0][:, 5, 5], FOREST, atol=1e-4)
    assert masked(source, BUFFER=90) == masked(source, MASK_CLOUDS=False) == [1, 2, 3, 4, 5, 7]
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("name", "codes", "quality", "expected"),
    [
        (LANDSAT, OLI, "QA_RADSAT", [1, 2, 3, 4, 5, 6, 9, 11]),
        (LANDSAT.replace("LC08", "LT05"), TM, "QA_RADSAT", [0, 1, 2, 3, 4, 6, 9, 11]),
        (LANDSAT.replace("_02_", "_01_"), OLI, "radsat_qa", [0, 2, 3, 4, 5, 6, 7]),
    ],
)
def test_saturation_counts_only_in_the_bands_that_are_read(tmp_path, name, codes, quality, expected):
    band = write(tmp_path, name + "_SR_B{}.TIF", codes, COLLECTION_2)
    write(tmp_path, name + "_{}.TIF", [quality], flags(0, 2 ** np.arange(12)))
    assert masked(band, BUFFER=90) == expected
    assert masked(band, MASK_CLOUDS=False) == []
    assert "no quality band" in run("importscene", INPUT=band)["log"]


def test_hls_has_its_own_flags_and_near_infrared(tmp_path):
    pattern = "HLS.S30.T20LMR.2020197T141523.v2.0.{}.tif"
    bands = np.broadcast_to(TIMES_10000[:, None, None], (6, *SHAPE)).copy()
    bands[2, 0, 10:13] = 0, -20, -9999
    band = write(tmp_path, pattern, ["B02", "B03", "B04", "B8A", "B11", "B12"], bands)
    write(tmp_path, pattern, ["B05", "B08"], np.int16([900, 2700]))
    write(tmp_path, pattern, ["Fmask"], flags(64, [*2 ** np.arange(8), 255], np.uint8), nodata=255)
    assert masked(band) == [1, 2, 3, 8, 12]
    assert np.allclose(imported(band)[0][:, 5, 5], FOREST, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "codes"),
    [("CBERS_4_MUX_20200715_154_117_L4", "5678"), ("AMAZONIA_1_WFI_20200715_036_016_L4", "1234")],
)
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_inpes_cloud_mask(tmp_path, name, codes, dtype):
    write(tmp_path, name + "_BAND{}_GRID_SURFACE.tif", codes, TIMES_10000)
    mask = write(tmp_path, name + "_{}_GRID_SURFACE.tif", ["CMASK"], flags(127, [0, 127, 255], dtype))
    assert masked(mask) == [0, 2]


def test_the_buffer_is_in_metres_on_a_grid_in_degrees(tmp_path):
    grid = {"crs": "EPSG:4674", "transform": (-63, 0.00027, 0, -9, 0, -0.00027)}
    band = write(tmp_path, LANDSAT + "_SR_B{}_4674.tif", OLI, COLLECTION_2, **grid)
    write(tmp_path, LANDSAT + "_{}_4674.tif", ["QA_PIXEL"], flags(CLEAR, [22280]), **grid)
    assert len(masked(band, BUFFER=90)) == 4 * 4


def test_a_quality_band_clipped_smaller_than_the_bands_is_named(tmp_path):
    band = write(tmp_path, LANDSAT + "_SR_B{}.TIF", OLI, COLLECTION_2)
    write(tmp_path, LANDSAT + "_{}_clip.tif", ["QA_PIXEL"], [np.uint16(CLEAR)], (20, 40), transform=CORNER)
    assert "covers only about 50%" in imported(band)[2][0]
