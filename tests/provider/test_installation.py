"""The plugin as a user installs it, under the real `qgis_process`."""

import shutil
import zipfile

import pytest
from support import ROOT
from support.files import rasterize, read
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
