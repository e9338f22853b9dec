"""The plugin as a user installs it, under the real `qgis_process`."""

import shutil
import zipfile

import pytest
from support import ROOT
from support.catalogue import extent, forest
from support.files import rasterize, read, read_features
from support.packaging import build_zip, plugin_files
from support.profile import Profile
from support.scores import f1


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_zip(tmp_path_factory.mktemp("zip") / "clareira.zip")


@pytest.fixture(scope="module", params=["zip", "clone"])
def profile(request, archive, tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("perfil é"))
    if request.param == "zip":
        return profile.install(archive)
    shutil.copytree(ROOT, profile.plugins / "clareira", ignore=shutil.ignore_patterns(".*", "dist"))
    return profile


def test_the_sample_is_mapped(profile, sample, tmp_path):
    result = profile.run("mapdeforestation", **sample.pair, PRODES=sample.prodes, OUTPUT=tmp_path / "map.tif")
    assert f1(read(result["OUTPUT"]) == 1, sample.cleared(2018)) > 0.95


def test_labrea_is_mapped_against_the_real_shapefile(profile, data, tmp_path):
    before, after, prodes = (
        data / "labrea" / name for name in ("ndvi_2018.tif", "ndvi_2019.tif", "PRODES_cropped.shp")
    )
    result = profile.run(
        "mapdeforestation", BEFORE=before, AFTER=after, PRODES=prodes, YEAR=2019, OUTPUT=tmp_path / "map.tif"
    )
    assert f1(read(result["OUTPUT"]) == 1, rasterize(prodes, after, "YEAR = 2019")) > 0.85


def test_an_error_reaches_the_command_line(profile, sample, tmp_path):
    done = profile.call(
        *profile.arguments("mapdeforestation", **sample.pair, RED=4, NIR=3, OUTPUT=tmp_path / "map.tif")
    )
    assert done.returncode != 0
    assert "swapped" in done.stdout + done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_zip_meets_the_plugin_sites_rules(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert len(names) == len(plugin_files())
    assert {name.partition("/")[0] for name in names} == {"clareira"}
    assert {"clareira/LICENSE", "clareira/metadata.txt", "clareira/__init__.py"} <= set(names)
    assert not [name for name in names if name.endswith(".pyc") or "/." in name or "__pycache__" in name]
    assert archive.stat().st_size < 25 * 2**20


def test_an_area_is_watched_from_the_command_line(archive, server, tmp_path):
    for year, month in [*((2020, month) for month in range(2, 13, 2)), (2021, 2), (2021, 3)]:
        image = forest(year + month)
        image[4:, 30:50, 30:50] *= 2 if year == 2021 else 1
        server.sentinel(f"{year}-{month:02}-15", image)
    given = {"EXTENT": extent(), "HISTORY": "2020-01-01", "START": "2021-01-01", "URL": server.serve()}
    outputs = {
        "WATCH": tmp_path / "watch",
        "fetchscenes_1:SCENES": tmp_path / "scenes",
        "monitoralerts_1:OUTPUT": tmp_path / "first_seen.tif",
        "monitoralerts_1:POLYGONS": tmp_path / "alerts.gpkg",
        "monitoralerts_1:REPORT": tmp_path / "alerts.html",
    }
    profile = Profile(tmp_path / "profile").install(archive)
    for _ in ("this week", "next week"):
        server.forget()
        profile.run("modelwatcharea", SOURCE=0, **given, **outputs)
        (alert,) = read_features(tmp_path / "alerts.gpkg")
        assert (alert["status"], round(alert["area_ha"], -1)) == ("confirmed", 40)
    assert not server.requests(".tif")
