from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.files import band_names, box, point, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.sample import BANDS
from support.scores import f1, kappa
from support.sweeps import optical_pair, radar_pair

SPECTRA = np.array(
    [[0.02, 0.04, 0.02, 0.4, 0.15, 0.06], [0.1, 0.14, 0.2, 0.28, 0.4, 0.3], [0.01, 0.02, 0.01, 0.01, 0.005, 0.0]]
)
WORKFLOWS = [
    ("detectchange", {}),
    ("detectchange", {"SENSOR": 1}),
    ("fuzzychange", {}),
    ("fuzzychange", {"METHOD": 1}),
    ("multiscalechange", {}),
    ("mapburnedarea", {}),
    ("mapburnedarea", {"METHOD": 1}),
]


def endmember_file(path, spectra, header=("name", *BANDS), separator=",", decimal="."):
    rows = [
        header,
        *(
            (name, *(f"{value:.4f}".replace(".", decimal) for value in row))
            for name, row in zip(("vegetação", "solo", "sombra"), spectra)
        ),
    ]
    path.write_text("\n".join(map(separator.join, rows)), encoding="cp1252")
    return path


@pytest.fixture(scope="module")
def lone_year(sample, tmp_path_factory):
    """The 2017 image with only 2018's clearing, and fresh noise, as its later date."""
    cleared, image = sample.cleared(2018), sample.reflectance(2017)
    later = np.where(cleared, sample.reflectance(2018), image) + np.random.default_rng(0).normal(0, 0.003, image.shape)
    return {
        "BEFORE": sample.images[2017],
        "AFTER": write_raster(tmp_path_factory.mktemp("lone") / "later.tif", later, BANDS),
    }, cleared


@pytest.mark.parametrize(("tool", "settings"), WORKFLOWS)
def test_each_workflow_maps_reports_and_respects_the_mask(tool, settings, lone_year, tmp_path):
    pair, cleared = lone_year
    mask = write_features(tmp_path / "mask.gpkg", [(box(0, 0, 30, 240), {})])
    if tool == "fuzzychange" and settings:  # Endmembers found date by date differ more than this faint noise does.
        settings = {**settings, "ENDMEMBERS_BEFORE": run("findendmembers", INPUT=pair["BEFORE"])["OUTPUT"]}
    if tool == "mapburnedarea" and not settings:  # Felled ground is bright, and is no burn until it is charred.
        charred = read(pair["AFTER"]) * np.where(cleared, 0.6, 1)
        pair = {**pair, "AFTER": write_raster(tmp_path / "charred.tif", charred, BANDS)}
    result = run(tool, **pair, MASK=mask, POLYGONS=TEMPORARY, REPORT=TEMPORARY, **settings)
    change = read(result["OUTPUT"])
    assert (change[:30] == 255).all()
    assert f1(change[30:] == 1, cleared[30:]) > 0.85
    assert result["AREA_HA"] == pytest.approx(sum(row["area_ha"] for row in read_features(result["POLYGONS"])))
    assert Path(result["REPORT"]).read_text(encoding="utf-8").count("<img") >= 3


@pytest.mark.parametrize(("tool", "settings"), WORKFLOWS)
@pytest.mark.parametrize("noise", [0, 0.004])
def test_no_change_gives_an_empty_map_and_says_so(tool, settings, noise, sample, tmp_path):
    image, random = sample.reflectance(2017), np.random.default_rng(1)
    spoil = (
        (lambda: image * random.normal(1, 20 * noise, image.shape))
        if settings.get("SENSOR")
        else (lambda: random.normal(image, noise))
    )
    before, after = (write_raster(tmp_path / f"{name}.tif", spoil(), BANDS) for name in "ab")
    result = run(tool, BEFORE=before, AFTER=after, REPORT=TEMPORARY, **settings)
    assert not read(result["OUTPUT"]).any()
    assert "shows no change" in result["log"]


@pytest.mark.parametrize("tool", ["detectchange", "fuzzychange", "multiscalechange", "membership", "thresholddistance"])
@pytest.mark.parametrize(("share", "doubts"), [(0.15, 0), (0.5, 1)])
def test_doubts_reach_the_number_the_log_and_the_top_of_the_report(tool, share, doubts, sample, tmp_path):
    image, random = sample.reflectance(2017), np.random.default_rng(1)
    cleared = np.arange(image.shape[2]) < share * image.shape[2]
    dates = image, np.where(cleared, (image + SPECTRA[1][:, None, None]) / 2, image)
    inputs = {
        name: write_raster(tmp_path / f"{name}.tif", random.normal(date, 0.003), BANDS)
        for name, date in zip(("BEFORE", "AFTER"), dates)
    }
    if tool == "membership":
        inputs = {"INPUT": run("difference", **inputs)["OUTPUT"]}
    if tool == "thresholddistance":
        inputs = {"INPUT": run("multiscalechange", **inputs, DISTANCE=TEMPORARY)["DISTANCE"]}
    result, words = run(tool, **inputs, REPORT=TEMPORARY), "of the image is mapped as change"
    assert result["DOUBTS"] == doubts == (words in result["log"])
    if doubts and tool != "thresholddistance":
        page = Path(result["REPORT"]).read_text(encoding="utf-8")
        assert page.index(words) < page.index("<svg" if tool == "membership" else "<img")


@pytest.mark.parametrize("tool", ["detectchange", "multiscalechange"])
@pytest.mark.parametrize("sensor", [0, 1])
def test_a_reversed_map_is_doubted(tool, sensor, tmp_path):
    pair = (optical_pair, radar_pair)[sensor](share=0.9)
    before, after = (write_raster(tmp_path / f"{name}.tif", scene.pixels) for name, scene in zip("ab", pair))
    assert "the map shows the reverse" in run(tool, BEFORE=before, AFTER=after, SENSOR=sensor)["log"]


@pytest.mark.parametrize(
    ("stored", "listed", "style"),
    [
        (1, 1, {}),
        (10_000, 10_000, {"separator": ";", "decimal": ","}),
        (10_000, 1, {}),
        (1, 10_000, {"header": ("nome", "485", "560", "660", "830", "1650", "2200")}),
    ],
)
def test_unmixing_recovers_known_fractions_in_any_units(tmp_path, stored, listed, style):
    fractions = np.random.default_rng(0).dirichlet(np.ones(3), (30, 40)).transpose(2, 0, 1)
    image = write_raster(tmp_path / "image.tif", np.einsum("eb,eij->bij", SPECTRA, fractions) * stored)
    output = run("unmix", INPUT=image, ENDMEMBERS=endmember_file(tmp_path / "e.csv", SPECTRA * listed, **style))[
        "OUTPUT"
    ]
    assert np.allclose(read(output)[:3], fractions, atol=1e-4)
    assert band_names(output) == ["vegetação", "solo", "sombra", "rms_error"]


@pytest.mark.parametrize(
    ("spectra", "header", "expected"),
    [
        (SPECTRA[:, :4], ("name", "a", "b", "c", "d"), "4 values for each endmember.*6 band"),
        (SPECTRA[[0, 1, 1]], ("name", *BANDS), "collinear"),
        (SPECTRA, ("água", *"123456"), "no header"),
        (SPECTRA, ("endmember (v2)", *BANDS), "newer"),
        (SPECTRA * 1e7, ("name", *BANDS), "lie far from"),
    ],
)
def test_endmember_files_that_cannot_serve(sample, tmp_path, spectra, header, expected):
    with pytest.raises(QgsProcessingException, match=expected):
        run("unmix", INPUT=sample.images[2017], ENDMEMBERS=endmember_file(tmp_path / "e.csv", spectra, header))


def test_endmembers_from_samples_are_class_means(sample, tmp_path):
    features = [
        (box(0, 0, 4, 5), {"Classe": "Água"}),
        (box(50, 50, 52, 60), {"Classe": "mata"}),
        (box(4, 0, 8, 5), {"Classe": "agua "}),
    ]
    result = run(
        "findendmembers",
        INPUT=sample.images[2017],
        SAMPLES=write_features(tmp_path / "s.gpkg", features, to_crs="EPSG:4326"),
    )
    rows = read_features(result["OUTPUT"])
    assert [row["endmember (v1)"] for row in rows] == ["Água", "mata"]
    assert [rows[0][band] for band in BANDS] == pytest.approx(sample.reflectance(2017)[:, :8, :5].mean(axis=(1, 2)))


@pytest.mark.parametrize("method", [0, 1])
def test_chaining_the_stages_gives_the_fuzzy_workflows_map(sample, method):
    earlier, later = sample.pair.values()
    endmembers = [run("findendmembers", INPUT=image)["OUTPUT"] for image in (earlier if method else later, later)]
    earlier = earlier if method else run("normalize", **sample.pair, METHOD=4)["OUTPUT"]
    before, after = (
        run("unmix", INPUT=image, ENDMEMBERS=file)["OUTPUT"] for image, file in zip((earlier, later), endmembers)
    )
    difference = run("difference", BEFORE=before, AFTER=after)["OUTPUT"]
    membership = run("membership", INPUT=difference, ROBUST=not method)["OUTPUT"]
    relaxed = run("relax", INPUT=membership, COMPATIBILITY=0 if method else 2, CHANGE=TEMPORARY)
    workflow = run("fuzzychange", **sample.pair, METHOD=method, MEMBERSHIP=TEMPORARY)
    assert workflow["AREA_HA"] > 0
    assert np.array_equal(read(relaxed["CHANGE"]), read(workflow["OUTPUT"]))
    assert np.allclose(read(relaxed["OUTPUT"]), read(workflow["MEMBERSHIP"]), atol=1e-2)


@pytest.mark.parametrize("method", [0, 1])
def test_the_papers_synthetic_experiment_on_a_real_image(data, tmp_path, method):
    """Section 4.5: noise on a real image, and known changes of rising strength towards bare soil."""
    before = run("importscene", INPUT=data / "products" / "LT52240631988227CUB02")["OUTPUT"]
    earlier = read(before) / 10_000
    later, truth = earlier.copy(), np.zeros(earlier.shape[1:], bool)
    brightest = earlier.reshape(6, -1)[:, np.argsort(earlier[4].ravel())[-500:]].mean(axis=1)[:, None, None]
    for position, (top, left) in enumerate([(20, 200), (240, 30), (260, 130), (30, 100)]):
        where = np.s_[..., top : top + 35, left : left + 40]
        later[where] += (0.35 + 0.2 * position) * (brightest - earlier[where])
        truth[where] = True
    pair = {
        "BEFORE": write_raster(tmp_path / "a.tif", earlier, BANDS),
        "AFTER": write_raster(tmp_path / "b.tif", np.random.default_rng(0).normal(later, 0.01), BANDS),
    }
    plain, relaxed = (
        run("fuzzychange", **pair, METHOD=method, MAX_ITERATIONS=rounds, MEMBERSHIP=TEMPORARY) for rounds in (0, 100)
    )
    errors = [np.abs(read(result["MEMBERSHIP"]) - truth).mean() for result in (plain, relaxed)]
    assert errors[1] < errors[0]
    assert kappa(read(relaxed["OUTPUT"]) == 1, truth) > max(0.85, kappa(read(plain["OUTPUT"]) == 1, truth))


def test_a_difference_is_in_the_later_images_units(sample, tmp_path):
    later = write_raster(tmp_path / "later.tif", sample.reflectance(2018)[::-1] * 10_000, BANDS[::-1])
    output = run("difference", BEFORE=sample.images[2017], AFTER=later, BANDS=[4])["OUTPUT"]
    assert np.allclose(read(output), (sample.reflectance(2018) - sample.reflectance(2017))[3] * 10_000, atol=0.01)


@pytest.fixture
def texture_change(tmp_path):
    """Only the second band changes, and only in its variance."""
    random = np.random.default_rng(0)
    earlier, later = random.normal(100, 5, (2, 3, 120, 120))
    later[1, :, 60:] = random.normal(100, 12, (120, 60))
    return {"BEFORE": write_raster(tmp_path / "a.tif", earlier), "AFTER": write_raster(tmp_path / "b.tif", later)}


@pytest.mark.parametrize("method", [0, 1])
def test_samples_pick_the_band_that_changed(texture_change, tmp_path, method):
    later = read(texture_change["AFTER"])
    later[1, :, 60:80] = later[1, :, :20]
    later[1, :, 80:] += 25
    write_raster(texture_change["AFTER"], later)
    features = [
        (box(top, left, top + 10, left + 10), {"class": label})
        for top in range(10, 100, 15)
        for left, label in ((20, "não mudança"), (90, "Mudança"))
    ]
    result = run(
        "multiscalechange",
        **texture_change,
        SAMPLES=write_features(tmp_path / "s.gpkg", features),
        METHOD=method,
        TABLE=TEMPORARY,
        REPORT=TEMPORARY,
    )
    table = read_features(result["TABLE"])
    assert [row["fisher"] for row in table] == sorted((row["fisher"] for row in table), reverse=True)
    assert (table[0]["attribute"], len(table), result["KAPPA"] > 0.9) == ("b2", 3, True)
    assert f1(read(result["OUTPUT"]) == 1, np.indices((120, 120))[1] >= 80) > 0.85


@pytest.mark.parametrize("method", [0, 1])
def test_wrong_samples_do_not_empty_the_map_in_silence(tmp_path, method):
    """One sample of no change in five lies on change, and is larger than all those of change."""
    earlier, later = np.random.default_rng(0).normal(100, 5, (2, 1, 120, 120))
    later[..., 80:] += 40
    features = [(box(top, 90, top + 4, 94), {"class": 1}) for top in (5, 15, 25)]
    features += [(box(top, left, top + 20, left + 20), {"class": 0}) for top, left in ((60, 90), (5, 5), (35, 5))]
    features += [(box(top, 40, top + 20, 60), {"class": 0}) for top in (5, 35)]
    result = run(
        "multiscalechange",
        BEFORE=write_raster(tmp_path / "a.tif", earlier),
        AFTER=write_raster(tmp_path / "b.tif", later),
        SAMPLES=write_features(tmp_path / "s.gpkg", features),
        MAX_WINDOW=3,
        METHOD=method,
    )
    assert result["DOUBTS"] == 1 and "of no change overlap" in result["log"]
    mapped = read(result["OUTPUT"]) == 1
    assert not mapped.any() if method else f1(mapped, np.indices((120, 120))[1] >= 80) > 0.9


def test_the_distance_sees_a_change_in_variance_alone(texture_change):
    result = run("kldistance", **texture_change, BAND=2, MAX_WINDOW=11, WINDOW=TEMPORARY)
    assert np.median(read(result["OUTPUT"])[:, 70:]) > 4 * np.median(read(result["OUTPUT"])[:, :50])
    assert set(np.unique(read(result["WINDOW"]))) == {3, 7, 11}


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ([(point(5, 5), {"class": 1}), (point(9, 9), {"class": 1})], "all of one class"),
        ([(point(500, 5), {"class": 1}), (point(900, 9), {"class": 0})], "all lie outside"),
        ([(point(5, 5), {"class": 1}), (point(900, 9), {"class": 0})], 'class "0".*no sample'),
        ([(point(5, 5), {"class": "soy"})], "neither change nor no change"),
        ([(point(5, 5), {"a": 1, "b": 0})], "class field.*not found"),
    ],
)
def test_samples_that_cannot_serve(texture_change, tmp_path, features, expected):
    with pytest.raises(QgsProcessingException, match=expected):
        run("multiscalechange", **texture_change, SAMPLES=write_features(tmp_path / "s.gpkg", features))


def test_a_burn_needs_the_near_infrared(texture_change):
    with pytest.raises(QgsProcessingException, match='"a" is known to be NIR'):
        run("mapburnedarea", **texture_change)


def test_morphology_keeps_the_unanalysed(tmp_path):
    change = np.pad(np.ones((9, 9), np.uint8), 5)
    change[0], change[2, 2] = 255, 1
    opened = read(run("morphology", INPUT=write_raster(tmp_path / "c.tif", change, nodata=255), ROUNDS=2)["OUTPUT"])
    assert np.argwhere(opened != change).tolist() == [[2, 2]]


def test_a_scattering_matrix_and_its_coherency_agree(tmp_path):
    real, imaginary = np.random.default_rng(0).normal(size=(2, 3, 20, 20))
    hh, hv, vv = real + 1j * imaginary
    pauli = [hh + vv, hh - vv, 2 * hv]
    products = {f"{i + 1}{j + 1}": pauli[i] * pauli[j].conj() for i in range(3) for j in range(i, 3)}
    bands = {
        f"T{key}{part}": getattr(value, part[1:] or "real")
        for key, value in products.items()
        for part in (("",) if key[0] == key[1] else ("_imag", "_real"))
    }
    coherency = write_raster(tmp_path / "t.tif", list(bands.values()), list(bands))
    scattering = write_raster(tmp_path / "s.tif", np.array([hh, hv, hv, vv], np.complex64))
    assert np.allclose(
        read(run("polarimetry", INPUT=scattering)["OUTPUT"]),
        read(run("polarimetry", INPUT=coherency, WINDOW=5)["OUTPUT"]),
        atol=1e-3,
    )
    with pytest.raises(QgsProcessingException, match="T3 or C3"):
        run("polarimetry", INPUT=write_raster(tmp_path / "plain.tif", list(bands.values())))


def test_the_real_t3_and_c3_agree(data):
    from_t3, from_c3 = (
        read(run("polarimetry", INPUT=data / "polsar" / name)["OUTPUT"]) for name in ("T3.tif", "C3.tif")
    )
    assert np.isfinite(from_t3).mean() > 0.95
    assert np.allclose(from_t3, from_c3, atol=1e-3, equal_nan=True)
