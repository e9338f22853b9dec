import csv

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy import ndimage
from support.files import band_names, box, read, read_features, read_scaled, write_features, write_raster
from support.headless import TEMPORARY, run
from support.sample import BANDS

from clareira.algorithms.geodata.labels.prodes import Prodes
from clareira.algorithms.geodata.labels.prodes_classes import Cover, class_of_feature, class_of_label
from clareira.algorithms.geodata.labels.prodes_legends import LEGEND_OF_2021, current_legend
from clareira.algorithms.geodata.layers import open_layers, raster_layer
from clareira.algorithms.geodata.raster.site import open_site
from clareira.algorithms.geodata.text_files import style_labels, text_legend
from clareira.core.radiometry.tasseled_cap import WEIGHTS
from clareira.core.registration.transform import root_mean_square

INNER = np.s_[:, 30:-30, 30:-30]


@pytest.mark.parametrize("shift", [(0.3, 0), (-2.5, 7.25), (20, -13.6)])
def test_a_known_shift_is_found_and_undone(sample, tmp_path, shift):
    later = sample.reflectance(2018)
    moved = write_raster(tmp_path / "moved.tif", ndimage.shift(later, (0, *shift), cval=np.nan), BANDS)
    result = run("coregister", BEFORE=sample.images[2017], AFTER=moved, TABLE=TEMPORARY)
    assert (result["SHIFT_Y"], result["SHIFT_X"]) == pytest.approx(shift, abs=0.1)
    assert np.abs(read_scaled(result["OUTPUT"]) - later)[INNER].mean() < 0.002
    assert band_names(result["OUTPUT"]) == list(BANDS)
    errors = [row["error"] for row in read_features(result["TABLE"]) if row["used"]]
    assert result["RMSE"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_an_affine_transform_undoes_a_rotation(sample, tmp_path):
    image = sample.reflectance(2017)
    turned = write_raster(
        tmp_path / "turned.tif", ndimage.rotate(image, 0.8, (1, 2), reshape=False, cval=np.nan), BANDS
    )
    shift, affine = (run("coregister", BEFORE=sample.images[2017], AFTER=turned, TRANSFORM=kind) for kind in (0, 1))
    assert affine["RMSE"] < 0.15 < 0.5 < shift["RMSE"]
    assert np.abs(read_scaled(affine["OUTPUT"]) - image)[INNER].mean() < 0.002


@pytest.mark.parametrize(
    "text",
    [
        "x_before,y_before,x_after,y_after\n420100.5,9029900,420160.5,9029810\n425000,9025000,425060,9024910\n",
        "Pontos de controle;;;\n\nX_BEFORE;Y_BEFORE;X_AFTER;Y_AFTER\n420.100,5;9.029.900;420160,5;9029810\n",
        "#CRS: "
        'PROJCRS["a",b]\nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n420100,9029900,420160,9029810,1,0,0,0\n421000,9029000,422000,9024000,0,0,0,0\n',
    ],
)
def test_control_points_with_nearest_resampling_keep_the_values(sample, tmp_path, text):
    (tmp_path / "points.csv").write_text(text)
    result = run("coregister", **sample.pair, POINTS=tmp_path / "points.csv", RESAMPLING=0)
    assert np.array_equal(read(result["OUTPUT"])[:, :-3, :-2], read(sample.images[2018])[:, 3:, 2:])


def test_the_rmse_of_casarotis_quadro_2():
    across = [-0.5192, 0.5944, 0.6210, 0.0184, 0.1446, 0.0023, -0.4940, 0.0972, -0.4647]
    down = [-0.1381, 0.1772, 0.2740, -0.1152, 0.1783, 0.3176, -0.3633, -0.5248, 0.1944]
    assert root_mean_square(np.column_stack([across, down])) == pytest.approx(0.496, abs=5e-4)


def test_unrelated_images_give_no_tie_points(sample, tmp_path):
    noise = write_raster(tmp_path / "noise.tif", np.random.default_rng(0).random((6, 240, 240)), BANDS)
    with pytest.raises(QgsProcessingException, match="No tie point"):
        run("coregister", BEFORE=sample.images[2017], AFTER=noise)


@pytest.mark.parametrize(("shift", "warns"), [(0.3, False), (0.8, True)])
def test_workflows_warn_from_half_a_pixel(sample, tmp_path, shift, warns):
    moved = write_raster(
        tmp_path / "moved.tif", ndimage.shift(sample.reflectance(2018), (0, 0, shift), mode="nearest"), BANDS
    )
    assert ("is off by about 0.8" in run("mapdeforestation", BEFORE=sample.images[2017], AFTER=moved)["log"]) == warns


@pytest.mark.parametrize("method", [2, 3])
def test_regression_recovers_a_known_line_despite_change(sample, tmp_path, method):
    earlier, random = sample.reflectance(2017), np.random.default_rng(0)
    gains, offsets = np.linspace(0.8, 1.3, 6)[:, None, None], np.linspace(0.03, 0, 6)[:, None, None]
    later = unchanged = (earlier * gains + offsets + random.normal(0, 3e-4, earlier.shape)) * 10_000
    later = np.concatenate([later[::-1, :60], later[:, 60:]], axis=1)
    areas = write_features(tmp_path / "areas.gpkg", [(box(70, 0, 240, 240), {})]) if method == 2 else None
    result = run(
        "normalize",
        BEFORE=sample.images[2017],
        AFTER=write_raster(tmp_path / "later.tif", later, BANDS),
        METHOD=method,
        UNCHANGED=areas,
        TABLE=TEMPORARY,
    )
    assert [row["gain"] for row in read_features(result["TABLE"])] == pytest.approx(gains.ravel(), abs=0.01)
    assert np.abs(read(result["OUTPUT"]) - unchanged).mean() < 5


def test_regression_on_areas_needs_areas(sample):
    with pytest.raises(QgsProcessingException, match="needs those areas"):
        run("normalize", **sample.pair, METHOD=2)


@pytest.mark.parametrize(("index", "other"), [(0, 2), (1, 5), (2, 4)])
def test_normalised_differences(sample, index, other):
    image = sample.reflectance(2018)
    found = read(run("spectralindex", INPUT=sample.images[2018], INDEX=index)["OUTPUT"])
    assert np.allclose(found, (image[3] - image[other]) / (image[3] + image[other]), atol=1e-6)


@pytest.mark.parametrize("sensor", range(1, 6))
def test_the_tasseled_cap_tells_forest_from_clearing(sample, sensor):
    brightness, greenness, *wetness = read(
        run("spectralindex", INPUT=sample.images[2018], INDEX=3, SENSOR=sensor)["OUTPUT"]
    )
    cleared, forest = sample.cleared(2018), sample.cleared(2021)
    assert (brightness > 0).all()
    assert all(component[forest].mean() > component[cleared].mean() + 0.05 for component in (greenness, *wetness))


def test_the_tasseled_caps_are_rotations():
    for weights in WEIGHTS.values():
        assert np.allclose(weights @ weights.T, np.eye(len(weights)), atol=2e-3)


def test_an_index_names_the_band_that_it_lacks(sample, tmp_path):
    with pytest.raises(QgsProcessingException, match='"cbers" is known to be SWIR2'):
        run("spectralindex", INPUT=write_raster(tmp_path / "cbers.tif", sample.reflectance(2017)[:4], BANDS), INDEX=1)


def test_the_mask_follows_class_and_year(sample, tmp_path):
    classes = [
        ("DESMATAMENTO", 2018, 1),
        ("DESMATAMENTO", 2019, 0),
        ("RESIDUO", 2019, 1),
        ("RESIDUO", 2020, 0),
        ("NUVEM", 2018, 0),
        ("NUVEM", 2019, 1),
    ]
    classes += [("HIDROGRAFIA", 2021, 1), ("NAO_FLORESTA", None, 1), ("FLORESTA", 2019, 0), ("DEGRADACAO", 2010, 0)]
    features = [
        (box(0, column, 1, column + 1), {"main_class": kind, "year": year})
        for column, (kind, year, _) in enumerate(classes)
    ]
    result = run(
        "forestmask", INPUT=sample.images[2018], PRODES=[write_features(tmp_path / "p.gpkg", features)], YEAR=2019
    )
    assert read(result["OUTPUT"])[0, : len(classes)].tolist() == [left_out for *_, left_out in classes]


def test_only_the_features_in_the_extent_are_fetched(sample, tmp_path):
    far = [(box(row, 1000, row + 1, 1001), {"main_class": "never read"}) for row in range(3000)]
    path = write_features(tmp_path / "p.gpkg", [*far, (box(0, 0, 9, 9), {"main_class": "HIDROGRAFIA"})])
    assert read(run("forestmask", INPUT=sample.images[2018], PRODES=[path])["OUTPUT"]).sum() == 81
    assert Prodes(open_layers(path), open_site(raster_layer(sample.images[2018]))[1]).gone_before(2018)[...].sum() == 81


def test_the_built_in_legends_are_inpes(data):
    folder = data / "prodes-samples"
    old, new = (
        {code: class_of_label(label) for code, label in labels.items()}
        for labels in (
            text_legend(str(folder / "legend_2021.tif")),
            style_labels(str(folder / "prodes_amazonia_legal_2025.tif")),
        )
    )
    assert old == LEGEND_OF_2021
    assert len(new) > 30
    assert new.items() <= current_legend(2025).items()


def test_real_attribute_rows(data):
    def classes(name):
        with (data / "prodes-samples" / name).open(encoding="utf-8") as file:
            return [(row, class_of_feature(row, name)) for row in csv.DictReader(file)]

    assert all(found == (Cover.CLEARING, int(row["year"])) for row, found in classes("prodes_wfs_attributes.csv"))
    for row, found in classes("deter_wfs_attributes.csv"):
        assert (found.cover is Cover.CLEARING) == row["classname"].startswith(("DESMATAMENTO", "MINERACAO"))
        assert f"{found.year - 1}-08-01" <= row["view_date"] <= f"{found.year}-07-31"


def test_the_real_prodes_raster_masks_like_its_polygons(data):
    image = data / "rondonia-simulated" / "image_2020.tif"
    layers = (data / "prodes-samples" / "prodes_2021_large_epsg4674.tif", data / "rondonia-simulated" / "prodes.gpkg")
    from_raster, from_polygons = (
        read(run("forestmask", INPUT=image, PRODES=[layer], YEAR=2021)["OUTPUT"]) for layer in layers
    )
    assert np.array_equal(from_raster, from_polygons)
    assert 0.1 < from_raster.mean() < 0.9
