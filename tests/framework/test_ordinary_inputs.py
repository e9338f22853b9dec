"""One scene, saved in each ordinary way, gives one map."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support.files import CORNER, UTM, box, rasterize, read, reference_system, write_features, write_raster
from support.headless import run
from support.sample import BANDS, Sample
from support.scores import f1

GAP = np.s_[..., :, :25]


@dataclass
class Case:
    sample: Sample
    folder: Path

    def image(self, year, convert=lambda values: values, bands=BANDS, **settings):
        return write_raster(
            self.folder / f"scene_{year}.tif", convert(self.sample.reflectance(year)), bands, **settings
        )

    def after(self, *how, **settings):
        return {"AFTER": self.image(2018, *how, **settings)}

    def both(self, *how, **settings):
        return {"BEFORE": self.image(2017, *how, **settings), **self.after(*how, **settings)}

    def warped(self, role, **options):
        target = str(self.folder / f"{role}.tif")
        gdal.Warp(target, str(self.sample.pair[role]), resampleAlg="cubic", **options)
        return {role: target}

    def prodes(self, name, describe, **settings):
        features = [(wkt, describe(kind, year)) for wkt, kind, year in self.sample.polygons()]
        return {"PRODES": [write_features(self.folder / name, features, **settings)]}

    def prodes_raster(self, water, forest, first_code, name="prodes.tif", **settings):
        codes = np.full((240, 240), forest, np.uint8)
        codes[rasterize(self.sample.prodes, self.sample.images[2017], "year IS NULL")] = water
        for year in (2007, 2015, 2017, 2018):
            codes[self.sample.cleared(year)] = first_code + year - 2007
        return write_raster(self.folder / name, codes, **settings)


def integers(values):
    return np.rint(values * 10_000).astype(np.uint16)


def with_gap(fill, convert=np.float32):
    def blank(values):
        values = convert(values)
        values[GAP] = fill
        return values

    return blank


def with_alpha(case):
    alpha = np.full((1, 240, 240), 65535, np.uint16)
    alpha[GAP] = 0
    path = case.image(2018, lambda values: np.concatenate([integers(values), alpha]))
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(7).SetColorInterpretation(gdal.GCI_AlphaBand)
    return {"AFTER": path}


def zipped(case):
    case.prodes("prodes.shp", terrabrasilis)
    with zipfile.ZipFile(case.folder / "all.zip", "w") as archive:
        for file in (*case.folder.glob("prodes.*"), case.sample.images[2018]):
            archive.write(file, file.name)
    return {
        "AFTER": f"/vsizip/{case.folder}/all.zip/image_2018.tif",
        "PRODES": [f"/vsizip/{case.folder}/all.zip/prodes.shp"],
    }


def accented(case):
    folder = case.folder / "São Félix do Xingu"
    folder.mkdir()
    return {
        **Case(case.sample, folder).both(),
        **Case(case.sample, folder).prodes("área nº 1.shp", terrabrasilis),
        "OUTPUT": folder / "saída.tif",
    }


def terrabrasilis(kind, year):
    return {"main_class": kind, "class_name": f"d{year}" if year else kind, "year": year and float(year)}


def pdigital(kind, year):
    return {
        "MAINCLASS": kind.replace("DESMATAMENTO", "DESFLORESTAMENTO").replace("NAO_FLORESTA", "NAO_FLORESTA2"),
        "ANO": year,
    }


def deter(kind, year):
    return {"CLASSNAME": "DESMATAMENTO_CR" if year else kind, "VIEW_DATE": f"{(year or 2000) - 1}-08-24"}


def without_crs(case):
    given = case.prodes("pdigital.shp", pdigital, to_crs="EPSG:4618")
    (case.folder / "pdigital.prj").unlink()
    return given


def package(case, as_one):
    path = case.folder / "prodes.gpkg"
    names = {None: "hydrography", 2007: "accumulated_deforestation_2007"}
    groups = {}
    for wkt, kind, year in case.sample.polygons():
        groups.setdefault(names.get(year, "yearly_deforestation"), []).append((wkt, terrabrasilis(kind, year)))
    groups["forest"] = [(box(0, 0, 240, 240), terrabrasilis("FLORESTA", None))]
    groups["cloud"] = [(box(0, 0, 240, 240), {"main_class": "NUVEM", "year": 2017})]
    groups["residual"] = [(box(0, 0, 240, 240), {"main_class": "RESIDUO", "class_name": "r2019"})]
    for name, features in groups.items():
        write_features(path, features, layer=name, to_crs="EPSG:4674")
    return {"PRODES": [path] if as_one else [f"{path}|layername={name}" for name in groups]}


def invalid_and_overlapping(case):
    features = [(wkt, terrabrasilis(kind, year)) for wkt, kind, year in case.sample.polygons()]
    bow_tie = "POLYGON ((419000 9029000, 421000 9027000, 421000 9029000, 419000 9027000, 419000 9029000))"
    features = [*features, *features, (bow_tie, terrabrasilis("DESMATAMENTO", 2021))]
    return {"PRODES": [write_features(case.folder / "p.shp", features)]}


def memory_layer(case, *extra):
    layer = QgsVectorLayer(f"MultiPolygon?crs={UTM}&field=main_class:string&field=year:integer", "in memory", "memory")
    layer.startEditing()
    for wkt, kind, year in (*case.sample.polygons(), *extra):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.collectGeometry([QgsGeometry.fromWkt(wkt)]))
        feature.setAttributes([kind, year])
        layer.addFeature(feature)
    return layer


EVERYTHING_CLEARED = (box(0, 0, 240, 240), "DESMATAMENTO", 1999)


def filtered(case):
    layer = memory_layer(case, EVERYTHING_CLEARED)
    layer.commitChanges()
    layer.setSubsetString("year IS NULL OR year > 1999")
    return {"PRODES": [layer]}


def selected(case, by_switch):
    layer = memory_layer(case, EVERYTHING_CLEARED)
    layer.selectByExpression("year IS NULL OR year > 1999")
    QgsProject.instance().addMapLayer(layer)
    return (
        {"PRODES": [layer], "SELECTED_ONLY": True}
        if by_switch
        else {"PRODES": [QgsProcessingFeatureSourceDefinition(layer.id(), True)]}
    )


def side_legend(case, suffix):
    """A PRODES raster with a legend beside it. Its codes would fit both releases, so only the legend can tell."""
    path = case.prodes_raster(water=20, forest=19, first_code=7)
    labels = {20: "Hidrografia", 19: "Vegetação nativa florestal", **{code: f"d{code + 2000}" for code in range(7, 19)}}
    line = '<paletteEntry color="#ffffff" label="{0} {1}" value="{0}" alpha="255"/>' if suffix == ".qml" else "{0} {1}"
    Path(path).with_suffix(suffix).write_text(
        "\n".join(line.format(*entry) for entry in labels.items()), encoding="utf-8"
    )
    return {"PRODES": [path]}


def assigned_crs(case):
    layer = QgsRasterLayer(
        case.image(2018, lambda values: np.pad(values, ((0, 0), (0, 9), (0, 0)), "edge"), crs=None), "no CRS"
    )
    layer.setCrs(QgsCoordinateReferenceSystem(UTM))
    return {"AFTER": layer}


SAME_MAP = {
    "reflectance from 0 to 1": lambda case: case.both(),
    "x 10,000 without a tag": lambda case: case.both(integers),
    "one date in 0-1, the other x 10,000": lambda case: case.after(),
    "scale and offset tags": lambda case: case.after(lambda values: integers(values) + 1000, scale=1e-4, offset=-0.1),
    "bands in another order": lambda case: case.after(lambda values: values[::-1], BANDS[::-1]),
    "only three bands": lambda case: case.after(lambda values: values[2:5], ["Red", "Near Infrared", "SWIR 1"]),
    "Sentinel-2 band codes": lambda case: case.after(bands=["B02", "B03", "B04", "B08", "B11", "B12"]),
    "Landsat 8 band codes": lambda case: case.after(bands=[f"SR_B{code}" for code in (2, 3, 4, 5, 6, 7)]),
    "Landsat 5 band codes": lambda case: case.after(bands=[f"SR_B{code}" for code in (1, 2, 3, 4, 5, 7)]),
    "band numbers": lambda case: {**case.both(bands=()), "RED": 3, "NIR": 4, "SWIR1": 5},
    "band numbers for one date": lambda case: {
        **case.after(lambda values: values[2:5], ()),
        "RED": 1,
        "NIR": 2,
        "SWIR1": 3,
    },
    "the same CRS under another name": lambda case: case.after(crs="+proj=utm +zone=20 +south +ellps=GRS80"),
    "a larger extent": lambda case: case.after(
        lambda values: np.pad(values, ((0, 0), (0, 7), (5, 0)), "edge"), transform=(CORNER[0] - 150, *CORNER[1:])
    ),
    "one date without a CRS": lambda case: case.after(crs=None),
    "a CRS assigned in QGIS": assigned_crs,
    "south-up": lambda case: case.after(
        lambda values: values[:, ::-1], transform=(*CORNER[:3], CORNER[3] - 7200, 0, 30)
    ),
    "turned by a right angle": lambda case: case.after(
        lambda values: values.transpose(0, 2, 1), transform=(CORNER[0], 0, 30, CORNER[3], -30, 0)
    ),
    "accents and spaces": accented,
    "inside a ZIP": zipped,
    "TerraBrasilis shapefile": lambda case: case.prodes("p.shp", terrabrasilis, to_crs="EPSG:4674"),
    "lower case, year as text": lambda case: case.prodes(
        "p.shp", lambda kind, year: {"MAIN_CLASS": kind.lower(), "YEAR": year and str(year)}
    ),
    "Latin-1 without a .cpg": lambda case: case.prodes(
        "p.shp",
        lambda kind, year: {"mainclass": kind if year else "NÃO_FLORESTA", "ano": year},
        options=["ENCODING=LDID/87"],
    ),
    "PDigital": lambda case: case.prodes("p.shp", pdigital, to_crs="EPSG:4618"),
    "PDigital without a CRS": without_crs,
    "PDigital with class_name alone": lambda case: case.prodes(
        "p.shp", lambda kind, year: {"class_name": f"d{year}_2" if year else kind}
    ),
    "DETER": lambda case: case.prodes("p.shp", deter),
    "a whole GeoPackage": lambda case: package(case, as_one=True),
    "GeoPackage sub-layers": lambda case: package(case, as_one=False),
    "invalid rings and overlaps": invalid_and_overlapping,
    "unsaved edits in a memory layer": lambda case: {"PRODES": [memory_layer(case)]},
    "a filter": filtered,
    "a selection": lambda case: selected(case, by_switch=True),
    "a selection, from a script": lambda case: selected(case, by_switch=False),
    "PRODES raster of 2021": lambda case: {"PRODES": [case.prodes_raster(water=2, forest=1, first_code=6)]},
    "PRODES raster of 2025": lambda case: {"PRODES": [case.prodes_raster(water=91, forest=100, first_code=7)]},
    "PRODES raster with nodata on a class": lambda case: {
        "PRODES": [case.prodes_raster(water=2, forest=1, first_code=6, nodata=2)]
    },
    "PRODES raster with a style": lambda case: side_legend(case, ".qml"),
    "PRODES raster with a text legend": lambda case: side_legend(case, ".txt"),
}
SAME_BUT_FOR_A_GAP = {
    "NaN": lambda case: case.after(with_gap(np.nan)),
    "-3.4e38 without a tag": lambda case: case.after(with_gap(-3.4028235e38)),
    "-9999 without a tag": lambda case: case.after(with_gap(-9999, lambda values: integers(values).astype(np.int16))),
    "a tag on one date only": lambda case: case.after(with_gap(20_000, integers), nodata=20_000),
    "an untagged zero border": lambda case: case.after(with_gap(0, integers)),
    "32767 without a tag": lambda case: case.after(with_gap(32767, lambda values: integers(values).astype(np.int16))),
    "a possible value without a tag": lambda case: case.after(with_gap(1234, integers)),
    "-1 in reflectance": lambda case: case.after(with_gap(-1)),
    "an alpha band": with_alpha,
    "partial overlap": lambda case: case.after(
        lambda values: values[..., 25:], transform=(CORNER[0] + 750, *CORNER[1:])
    ),
}
NEARLY_THE_SAME = {
    "8-bit": lambda case: case.both(lambda values: np.rint(values * 400).astype(np.uint8)),
    "8-bit, four bands that GDAL calls RGBA": lambda case: {
        **case.both(lambda values: np.rint(values[:4] * 400).astype(np.uint8), ()),
        "RED": 3,
        "NIR": 4,
    },
    "Collection 2 numbers": lambda case: case.after(lambda values: np.rint((values + 0.2) / 2.75e-5).astype(np.uint16)),
    "percent": lambda case: case.both(lambda values: 100 * values),
    "x 65,535": lambda case: case.after(lambda values: np.rint(values * 65535).astype(np.uint16)),
    "Sentinel-2's offset, untagged": lambda case: case.after(lambda values: integers(values) + 1000),
    "a scale tag that was applied already": lambda case: case.after(scale=2.75e-5, offset=-0.2),
    "uncalibrated counts": lambda case: case.both(lambda values: np.rint(values[:4] * 1500).astype(np.int16)),
    "NDVI alone": lambda case: case.both(lambda values: (values[3] - values[2]) / (values[3] + values[2]), ["NDVI"]),
    "unnamed NDVI x 10,000": lambda case: case.both(
        lambda values: (1e4 * (values[3] - values[2]) / (values[3] + values[2])).astype(np.int16), ()
    ),
    "degrees": lambda case: case.warped("AFTER", dstSRS="EPSG:4326"),
    "the next UTM zone": lambda case: case.warped("AFTER", dstSRS="EPSG:32621"),
    "10 m pixels": lambda case: case.warped("AFTER", xRes=10, yRes=10),
    "a half-pixel offset": lambda case: case.warped(
        "AFTER", outputBounds=(420_015, 9_022_815, 427_215, 9_030_015), xRes=30, yRes=30
    ),
}


def mapped(sample, **changes):
    return run("mapdeforestation", **{**sample.pair, "PRODES": [sample.prodes], "YEAR": 2018, **changes})


@pytest.fixture(scope="module")
def clean(sample):
    change = read(mapped(sample)["OUTPUT"])
    assert f1(change == 1, sample.cleared(2018)) > 0.95
    return change


@pytest.fixture(scope="module")
def clean_with_gap(sample, tmp_path_factory):
    mask = write_features(tmp_path_factory.mktemp("gap") / "gap.gpkg", [(box(0, 0, 240, 25), {})])
    return read(mapped(sample, MASK=mask)["OUTPUT"])


@pytest.mark.parametrize("way", [*SAME_MAP, *SAME_BUT_FOR_A_GAP, *NEARLY_THE_SAME])
def test_every_ordinary_way_gives_the_same_map(way, sample, tmp_path, clean, clean_with_gap):
    save = {**SAME_MAP, **SAME_BUT_FOR_A_GAP, **NEARLY_THE_SAME}[way]
    change = read(mapped(sample, **save(Case(sample, tmp_path)))["OUTPUT"])
    if way in NEARLY_THE_SAME:
        assert f1(change == 1, clean == 1) > 0.93
    else:
        assert np.array_equal(change, clean if way in SAME_MAP else clean_with_gap)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_areas_do_not_depend_on_the_crs(sample, tmp_path, crs):
    result = mapped(sample, **Case(sample, tmp_path).warped("BEFORE", dstSRS=crs))
    assert result["AREA_HA"] == pytest.approx(mapped(sample)["AREA_HA"], rel=0.03)
    assert gdal.Open(result["OUTPUT"]).GetSpatialRef().IsSame(reference_system(crs))
    assert "was resampled to the grid of" in result["log"]


def test_without_a_crs_areas_are_pixel_counts(sample, tmp_path):
    result = run("mapdeforestation", **Case(sample, tmp_path).both(crs=None, transform=None))
    assert result["AREA_HA"] == np.sum(read(result["OUTPUT"]) == 1) > 0
    assert "pixel counts" in result["log"]


def test_a_reference_whose_nodata_tag_is_a_class(sample, tmp_path):
    reference = write_raster(tmp_path / "reference.tif", sample.cleared(2019), nodata=0)
    assert run("assessaccuracy", INPUT=mapped(sample)["OUTPUT"], REFERENCE=reference)["FALSE_ALARMS"] > 0.9


def test_unmasked_thick_cloud_is_not_clearing(sample, tmp_path):
    def cloudy(values):
        rows, columns = np.indices(values.shape[1:])
        cover = np.clip((22 - np.hypot(rows - 150, columns - 60)) / 6, 0, 1)
        return values + cover * (np.array([0.5, 0.5, 0.5, 0.55, 0.45, 0.3])[:, None, None] - values)

    result = mapped(sample, **Case(sample, tmp_path).after(cloudy))
    change = read(result["OUTPUT"])
    assert (change[140:160, 50:70] == 255).all()
    assert sample.cleared(2018)[change == 1].mean() > 0.97
    assert "look like unmasked cloud" in result["log"]
