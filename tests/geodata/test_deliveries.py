"""However a series is filed, it gives the days and pixels of one tidy file a date."""

import shutil
import zipfile
from datetime import date, datetime

import numpy as np
import pytest
from osgeo import gdal
from support.files import CORNER, write_raster
from support.products import LANDSAT, write_landsat

from clareira.algorithms.geodata.deliveries.dated_images import dated_images
from clareira.algorithms.geodata.imagery.dated_series import open_series
from clareira.algorithms.geodata.layers import raster_layer
from clareira.core.base.errors import UserError
from clareira.core.base.progress import Progress

DAYS = [date(2020, 1, 5), date(2020, 1, 18), date(2020, 2, 11)]
ROLES, CODES = ("red", "nir", "swir1"), ("B04", "B08", "B11")
FOREST = {
    day: np.random.default_rng(day.day).normal([[[300]], [[3000]], [[1500]]], 40, (3, 20, 30)).astype(np.int16)
    for day in DAYS
}
CLOUD = np.arange(600).reshape(20, 30) < 120


def put(path, values, bands=(), **more):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_raster(path, values, bands, **more)


def files(name):
    return lambda folder: [put(folder / name.format(day), image, ROLES) for day, image in FOREST.items()]


def band_files(name, codes=CODES):
    def write(folder):
        return [put(folder / name.format(day, code), FOREST[day][at]) for day in DAYS for at, code in enumerate(codes)]

    return write


def stack(description):
    def write(folder):
        names = [description.format(day, code) for day in DAYS for code in CODES]
        return [put(folder / "stack_2019_2021.tif", np.concatenate(list(FOREST.values())), names)]

    return write


def stack_for_each_band(folder):
    names = [f"X{day:%Y.%m.%d}" for day in DAYS]
    return [put(folder / f"{role}.tif", [FOREST[day][at] for day in DAYS], names) for at, role in enumerate(ROLES)]


def cube(folder, units="hours since 2019-12-31 12:00:00", calendar="standard"):
    folder.mkdir(exist_ok=True)
    file = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(folder / "cube.nc"))
    root, real, text = (
        file.GetRootGroup(),
        gdal.ExtendedDataType.Create(gdal.GDT_Float64),
        gdal.ExtendedDataType.CreateString(),
    )
    hours = [
        (datetime(day.year, day.month, day.day) - datetime(2019, 12, 31, 12)).total_seconds() / 3600 for day in DAYS
    ]
    axes = {
        "t": (hours, {"units": units, "calendar": calendar}),
        "lat": (-9 - np.arange(20) / 3000, {"units": "degrees_north"}),
        "lon": (-64 + np.arange(30) / 3000, {"units": "degrees_east"}),
    }
    dimensions = [root.CreateDimension(name, None, None, len(values)) for name, (values, _) in axes.items()]
    for dimension, (name, (values, tags)) in zip(dimensions, axes.items()):
        axis = root.CreateMDArray(name, [dimension], real)
        axis.WriteArray(np.array(values))
        for key, value in tags.items():
            axis.CreateAttribute(key, [], text).Write(value)
    for at, code in enumerate(CODES):
        root.CreateMDArray(code, dimensions, real).WriteArray(np.array([FOREST[day][at] for day in DAYS], float))
    return [str(folder / "cube.nc")]


def zipped(write, name=lambda path: "all.zip"):
    def write_zips(folder):
        for path in write(folder / "loose"):
            with zipfile.ZipFile(folder / name(path), "a") as archive:
                archive.write(path, path.partition("loose")[2])
        shutil.rmtree(folder / "loose")
        return list(map(str, folder.iterdir()))

    return write_zips


def with_company(folder):
    for day in DAYS:
        for side in ("VZN", "DST", "HOT", "sunAzimuthAngles"):
            put(folder / f"{day:%Y%m%d}_LEVEL2_SEN2A_{side}.tif", FOREST[day][0])
        put(folder / f"{day:%Y%m%d}_preview.tif", FOREST[day].astype(np.uint8))
    return files("{:%Y%m%d}_LEVEL2_SEN2A_BOA.tif")(folder) and list(map(str, folder.iterdir()))


FORMS = {
    "month first": files("s2_{:%m-%d-%Y}.tif"),
    "month in letters": files("s2_{:%d%b%Y}.tif"),
    "folders by date": files("{:%d-%m-%Y}/image.tif"),
    "folders by year, month and day": band_files("{0.year}/{0.month}/{0.day}/0/{1}.tif"),
    "folders by band": band_files("{1}/s2_{0}.tif"),
    "bands side by side": band_files("S2_{0:%Y%m%d}_{1}_10m.tif"),
    "bands by colour": band_files("{0}_{1}.tif", ("vermelho", "nir", "swir1")),
    "bands of Landsat": band_files("Landsat8/{0}_{1}.tif", ("B4", "B5", "B6")),
    "bands without their metadata": band_files("T20LMR_{0:%Y%m%d}T143729_{1}.tif"),
    "Earth Engine's toBands": stack("{0:%Y%m%d}T142039_{0:%Y%m%d}T142038_T20LMR_{1}"),
    "a stack with the day first": stack("{1} {0:%d/%m/%Y}"),
    "a stack for each band": stack_for_each_band,
    "a cube of several variables": cube,
    "one zip": zipped(band_files("{0}/{1}.tif")),
    "a zip a date": zipped(band_files("{0}/{1}.tif"), lambda path: f"{path[-18:-8]}.zip"),
    "side files": with_company,
}


def opened(layers=(), folder=None, names=()):
    warnings = []
    progress = Progress().noting_warnings(warnings)
    images = open_series(dated_images(list(map(raster_layer, layers)), folder, {}, progress, names), progress)
    assert warnings == []
    return images


@pytest.mark.parametrize("is_listed", [False, True], ids=["as a folder", "as a list"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_series(tmp_path, form, is_listed):
    paths = FORMS[form](tmp_path / "delivery")
    images = opened(paths) if is_listed else opened(folder=tmp_path / "delivery")
    assert [(image.day, image.facts.day) for image in images] == [(day, str(day)) for day in DAYS]
    for image in images:
        assert image.raster.grid.crs
        assert np.allclose(image.scene().select(ROLES).pixels[...], FOREST[image.day] / 10_000)


@pytest.mark.parametrize(
    ("write", "quality", "codes"),
    [
        (files("{:%Y%m%d}_LEVEL2_SEN2A_BOA.tif"), "{:%Y%m%d}_LEVEL2_SEN2A_QAI.tif", (0, 4)),
        (band_files("{0}/R10m/{1}.tif"), "{}/R20m/SCL.tif", (4, 9)),
        (files("images/{}.tif"), "Fmask/{}_Fmask.tif", (0, 2)),
    ],
)
def test_a_quality_file_beside_an_image_hides_its_cloud(tmp_path, write, quality, codes):
    write(tmp_path)
    coarse = (CORNER[0], 60, 0, CORNER[3], 0, -60)
    put(tmp_path / quality.format(DAYS[1]), np.take(codes, CLOUD[::2, ::2]).astype(np.uint8), transform=coarse)
    assert [image.scene().valid()[...].sum() for image in opened(folder=tmp_path)] == [600, 480, 600]


def test_a_product_is_read_in_place_with_its_own_calibration_and_mask(tmp_path):
    write_landsat(tmp_path / LANDSAT, quality=np.where(np.arange(1600).reshape(40, 40) < 400, 22280, 21824))
    write_raster(tmp_path / LANDSAT / f"{LANDSAT}_SR_B4.TIF", np.full((40, 40), 8000, np.uint16))
    (image,) = opened(folder=tmp_path)
    assert (image.name, image.day, image.facts.sensor.value.value) == (LANDSAT, date(2020, 7, 15), "OLI")
    assert image.scene().valid()[...].sum() == 1200
    assert image.scene().select(["red", "nir"]).pixels[...][:, -1, -1] == pytest.approx([0.02, 0.2125], abs=1e-6)


def test_snap_keeps_each_polarisation_and_its_angles_in_a_dated_folder(tmp_path):
    product = tmp_path / "S1A_IW_GRDH_1SDV_20200105T094411_20200105T094436_030666_0383A5_5C2E_TC"
    for name, level in (("Sigma0_VV_db", -7), ("Sigma0_VH_db", -13), ("projectedLocalIncidenceAngle", 38)):
        source = put(tmp_path / "x" / "a.tif", np.float32(level + FOREST[DAYS[0]][0] / 100 - 3), [name])
        product.with_suffix(".data").mkdir(exist_ok=True)
        gdal.Translate(str(product.with_suffix(".data") / f"{name}.img"), source, format="ENVI")
    (image,) = opened([product.with_suffix(".dim")])
    assert (image.day, image.scene().bands) == (DAYS[0], ("vh", "vv"))


def test_a_day_and_month_that_nothing_settles_are_refused_until_earlier_names_do(tmp_path):
    put(tmp_path / "s2_05-01-2020.tif", FOREST[DAYS[0]], ROLES)
    with pytest.raises(UserError, match="day or the month"):
        opened(folder=tmp_path)
    assert opened(folder=tmp_path, names=["s2_24-12-2019"])[0].day == DAYS[0]


def test_the_day_of_a_download_does_not_date_a_stray_file(tmp_path):
    files("s2_{}.tif")(tmp_path / "2024-03-01")
    put(tmp_path / "2024-03-01" / "scratch.tif", FOREST[DAYS[0]], ROLES)
    warnings = []
    images = dated_images([], tmp_path / "2024-03-01", {}, Progress().noting_warnings(warnings))
    assert ([image.day for image in images], "scratch" in str(warnings[0])) == (DAYS, True)


def test_a_calendar_of_360_days_is_refused(tmp_path):
    with pytest.raises(UserError, match="time axis"):
        opened(cube(tmp_path, calendar="360_day"))


def test_a_stack_may_have_more_dates_than_an_image_may_have_bands(tmp_path):
    days = np.datetime64("2001-01-01") + 16 * np.arange(300).astype("timedelta64[D]")
    path = put(tmp_path / "ndvi.tif", np.full((300, 4, 4), 0.8, np.float32), list(map(str, days)))
    assert [image.when for image in dated_images([raster_layer(path)], None, {}, Progress())] == list(map(str, days))
