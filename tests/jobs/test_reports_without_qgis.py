"""The API writes the dialog's reports, in a Python that cannot import QGIS."""

import logging
import re
import subprocess
import sys
from urllib.parse import unquote

import numpy as np
import pytest
from osgeo import gdal
from support import ROOT
from support.headless import run
from support.products import write_landsat

import clareira


def in_plain_python(code, folder):
    start = f"import sys; sys.modules['qgis'] = None; sys.path.append({str(ROOT / 'tests')!r})"
    subprocess.run([sys.executable, "-c", f"{start}\nimport support, clareira\n{code}"], cwd=folder, check=True)


def findings(report):
    """All but the last section, which says how the run was asked for."""
    return report.read_text(encoding="utf-8").partition("<h2>How to repeat this run</h2>")[0]


def check_the_reports_agree(before, after, folder):
    in_plain_python(
        f"clareira.map_deforestation({str(before)!r}, {str(after)!r}, 'map.tif', report='api.html')", folder
    )
    run("mapdeforestation", BEFORE=before, AFTER=after, REPORT=folder / "dialog.html")
    assert findings(folder / "api.html") == findings(folder / "dialog.html")
    assert findings(folder / "api.html").count('class="map"') == 3
    assert "clareira.map_deforestation(before=" in (folder / "api.html").read_text(encoding="utf-8")


def test_the_report_of_the_sample(sample, tmp_path):
    check_the_reports_agree(*sample.pair.values(), tmp_path)


def test_the_report_of_labrea(data, tmp_path):
    check_the_reports_agree(data / "labrea" / "ndvi_2018.tif", data / "labrea" / "ndvi_2019.tif", tmp_path)


def test_a_report_names_its_place_and_period_and_shows_the_map_first(sample, tmp_path):
    clareira.map_deforestation(*sample.pair.values(), tmp_path / "map.tif", report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    corners = gdal.Info(str(tmp_path / "map.tif"), format="json")["wgs84Extent"]["coordinates"][0]
    west, south = -np.mean(corners[:4], axis=0)
    assert f"<h1>Forest clearing near {south:.2f}° S, {west:.2f}° W, 2018</h1>" in page
    assert page.index('class="map"') < page.index("How the inputs were read")


def test_report_log_and_errors_follow_the_language(sample, tmp_path, caplog):
    images, report = {year: sample.images[year] for year in (2017, 2018)}, tmp_path / "report.html"
    with caplog.at_level(logging.INFO, "clareira"):
        clareira.monitor_deforestation(images, tmp_path / "map.tif", report=report, language="pt")
    assert "Como as entradas foram lidas" in report.read_text(encoding="utf-8")
    assert "ha mapeados" in caplog.text
    with pytest.raises(clareira.UserError, match="não existe"):
        clareira.import_scene("absent", tmp_path / "scene.tif", language="pt_BR")
    with pytest.raises(clareira.UserError, match="does not exist"):
        clareira.import_scene("absent", tmp_path / "scene.tif")
    with pytest.raises(clareira.UserError, match="no translation"):
        clareira.import_scene("absent", tmp_path / "scene.tif", language="fr")


def test_an_import_is_reported(tmp_path):
    share = clareira.import_scene(write_landsat(tmp_path / "one"), tmp_path / "scene.tif", report=tmp_path / "r.html")
    assert f"{share:.1%} of the output has clear values" in findings(tmp_path / "r.html")
    assert "<img" in findings(tmp_path / "r.html")


def test_a_batch_reports_on_itself_and_on_each_scene(sample, tmp_path):
    rows = [f"{scene},{year},{sample.images[year]}" for scene in ("a/1", "<b>") for year in (2017, 2018)]
    (tmp_path / "scenes.csv").write_text("\n".join(["scene,year,image", *rows, "bad,2017,x.tif", "bad,2018,y.tif"]))
    in_plain_python("clareira.monitor_scenes('scenes.csv', 'batch', language='pt_BR')", tmp_path)
    page = (tmp_path / "batch" / "report.html").read_text(encoding="utf-8")
    assert "nas 2 de 3 cenas" in page and "Falhou" in page and "<b>" not in page
    links = [tmp_path / "batch" / unquote(link) for link in re.findall(r'href="([^"]*)"', page)]
    assert ["<h1>Desmatamento: " in link.read_text(encoding="utf-8") for link in links] == [True, True]

    clareira.monitor_scenes(tmp_path / "scenes.csv", tmp_path / "batch", report=tmp_path / "elsewhere" / "r.html")
    assert findings(tmp_path / "elsewhere" / "r.html").count("<td>Done already</td>") == 2


def test_one_path_in_place_of_a_list_is_not_read_letter_by_letter(tmp_path):
    for keyword, call in (
        ("images", lambda: clareira.monitor_alerts("folder", tmp_path / "map.tif")),
        ("prodes", lambda: clareira.monitor_alerts([], tmp_path / "map.tif", prodes="prodes.gpkg")),
        ("fill", lambda: clareira.import_scene("scene.tar", tmp_path / "map.tif", fill="other.tar")),
    ):
        with pytest.raises(TypeError, match=f"{keyword} takes a list"):
            call()
