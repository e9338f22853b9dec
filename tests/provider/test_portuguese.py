"""The installed plugin in a Portuguese profile, under the real `qgis_process`."""

import re

import pytest
from support.packaging import build_zip
from support.profile import Profile


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    archive = build_zip(tmp_path_factory.mktemp("zip") / "clareira.zip")
    return Profile(tmp_path_factory.mktemp("perfil"), locale="pt_BR").install(archive)


@pytest.fixture(scope="module")
def titles(profile):
    lines = (line.strip().partition("\t") for line in profile.call("list").stdout.splitlines())
    return {tool: title for tool, _, title in lines}


def test_the_tools_are_listed_in_portuguese(titles):
    assert titles["clareira:mapdeforestation"] == "Mapear desmatamento (duas datas)"


def test_a_model_keeps_its_id_under_a_portuguese_title(titles):
    assert titles["clareira:modelburnedarea"] == "Modelo: área queimada"


def test_the_choices_of_a_model_are_in_portuguese(profile):
    assert "Todas as parcelas" in profile.call("help", "clareira:modelcheckplots").stdout


def test_the_help_is_in_portuguese(profile):
    text = profile.call("help", "clareira:mapdeforestation").stdout
    assert "Mapeia a floresta desmatada" in text
    assert "BEFORE: Imagem anterior" in text


def test_an_error_is_in_portuguese(profile, sample, tmp_path):
    done = profile.call(
        *profile.arguments("mapdeforestation", **sample.pair, RED=4, NIR=3, OUTPUT=tmp_path / "map.tif")
    )
    assert done.returncode != 0
    assert "não mostra vegetação: seu NDVI mediano é -0," in done.stdout + done.stderr


def test_the_report_is_in_portuguese(profile, sample, tmp_path):
    report = tmp_path / "report.html"
    profile.run("mapdeforestation", **sample.pair, PRODES=sample.prodes, OUTPUT=tmp_path / "map.tif", REPORT=report)
    page = report.read_text(encoding="utf-8")
    assert '<html lang="pt-BR">' in page
    assert re.search(r"<h1>Desmatamento perto de \d+,\d\d° S, \d+,\d\d° O, 2018</h1>", page)
    assert "Concordância com o PRODES" in page
    assert "ha mapeados" in page
