"""The three tools that need only a place and dates, with every source on loopback."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProject
from support import ROOT
from support.catalogue import extent, forest
from support.files import CORNER, box, rasterize, read, read_features, write_features
from support.headless import Feedback, run
from support.map_server import serve_cog
from support.open_files import open_under
from support.scores import f1
from support.sources import serve_sample

from clareira.algorithms.framework.project import fill_group
from clareira.algorithms.tools.start.start_clearing import StartClearing

WHOLE = extent(0, 0, 240, 240)


@pytest.fixture
def served(server, sample, addresses):
    found = serve_sample(server, sample.folder)
    addresses(**found)
    return found


def layers_of(path):
    project = QgsProject()
    assert project.read(str(path))
    nodes = project.layerTreeRoot().findLayers()
    found = [
        (node.name(), node.layer().isValid() and node.layer().renderer().type(), node.isVisible()) for node in nodes
    ]
    project.clear()
    return found


def test_an_extent_and_a_year_become_a_styled_project_that_can_be_moved(served, sample, tmp_path):
    feedback, folder = Feedback(), tmp_path / "clearing"
    result = run("startclearing", feedback, EXTENT=WHOLE, YEAR=2021, PLACE="Gleba Sul", OUTPUT=folder)
    truth = rasterize(sample.prodes, folder / "map_2021.tif", "year = 2021")
    assert (f1(read(folder / "map_2021.tif") == 2021, truth) > 0.9, feedback.warnings) == (True, [])
    assert sum(row["area_ha"] for row in read_features(result["POLYGONS"])) == pytest.approx(result["AREA_HA"])
    assert feedback.lines[0].startswith("To download: up to about") and "PRODES Amazônia" in feedback.lines[0]
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "<h1>Forest clearing: Gleba Sul, 2021</h1>" in page and "Credit: Instituto Nacional" in page
    folder.rename(tmp_path / "moved")
    assert [(name[:13], *rest) for name, *rest in layers_of(tmp_path / "moved" / "clearing_2021.qgz")] == [
        ("Clearing 2021", "RuleRenderer", True),
        ("Clearing map ", "paletted", True),
        ("Baseline: pro", "singleSymbol", False),
        ("Image of 2021", "multibandcolor", True),
        ("Image of 2020", "multibandcolor", False),
    ]


def test_the_size_is_said_before_anything_is_downloaded(served, server, tmp_path):
    given, questions = {"EXTENT": WHOLE, "YEAR": 2021, "OUTPUT": str(tmp_path / "clearing")}, []
    size = run("startclearing", **given, SIZE_ONLY=True)["SIZE_MB"]
    tool = StartClearing(lambda size: bool(questions.append(size))).create()
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        tool.run(given, QgsProcessingContext(), Feedback(), {}, False)
    assert [f"about {np.ceil(size):.0f} MB" in question for question in questions] == [True]
    assert (server.requests(".tif"), server.requests("startIndex"), (tmp_path / "clearing").exists()) == ([], [], False)


def test_where_prodes_has_nothing_the_baseline_is_hansens(served, server, addresses, tmp_path):
    for layer, value in (("lossyear", 0), ("treecover2000", 95), ("datamask", 1)):
        serve_cog(server, f"Hansen_GFC-2025-v1.13_{layer}_00N_070W.tif", np.full((1000, 1000), value), -70, 0, 0.01)
    server.rule("hits", text='<FeatureCollection numberMatched="0"/>')
    addresses(**served, hansen=server.url)
    feedback = Feedback()
    result = run("startclearing", feedback, EXTENT=WHOLE, YEAR=2021, OUTPUT=tmp_path / "clearing")
    assert ("Credit: Hansen" in Path(result["REPORT"]).read_text(encoding="utf-8"), feedback.warnings) == (True, [])


def test_without_a_baseline_the_error_says_how_to_go_on(served, server, tmp_path):
    server.rule("geoserver", status=503)
    given = {"EXTENT": WHOLE, "YEAR": 2021, "OUTPUT": tmp_path / "clearing"}
    with pytest.raises(QgsProcessingException, match=r"busy or failing.*choose another baseline or none"):
        run("startclearing", **given)
    assert (server.requests(".tif"), run("startclearing", **given, BASELINE=1)["AREA_HA"] > 0) == ([], True)


@pytest.mark.parametrize(
    ("tool", "given", "message"),
    [
        ("startclearing", {"EXTENT": WHOLE, "YEAR": 2099}, "cannot be mapped yet"),
        ("startclearing", {"EXTENT": WHOLE, "YEAR": 2024}, "no image of this place from 2023-07-02 to 2023-08-31"),
        ("startclearing", {"EXTENT": WHOLE, "SOURCE": 4}, "from optical images"),
        ("startclearing", {"EXTENT": "-74,-44,-18,5 [EPSG:4326]"}, "too large for one run"),
        ("startwatch", {"START": "2020-08-01"}, "needs its extent"),
        ("startwatch", {"EXTENT": WHOLE, "START": "2099-01-01"}, "in the future"),
    ],
)
def test_a_mistake_is_refused_before_any_download(served, server, tmp_path, tool, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        run(tool, **given, OUTPUT=tmp_path / "out")
    assert (server.requests(".tif"), (tmp_path / "out").exists()) == ([], False)


def test_a_watch_is_updated_from_its_folder_alone(server, sample, addresses, tmp_path):
    addresses(**serve_sample(server, sample.folder, until="2021-03-01"))
    feedback, folder = Feedback(), tmp_path / "watch"
    first = run("startwatch", feedback, EXTENT=WHOLE, START="2020-08-01", PLACE="Reserva", OUTPUT=folder)
    serve_sample(server, sample.folder)
    server.forget()
    second = run("startwatch", feedback, OUTPUT=folder)
    assert (server.requests("geoserver"), server.requests("_2020-"), feedback.warnings) == ([], [], [])
    whole = run("monitoralerts", FOLDER=folder / "images", START="2020-08-01", PRODES=[sample.prodes])
    assert np.array_equal(read(folder / "first_seen.tif"), read(whole["OUTPUT"]))
    assert second["AREA_HA"] > first["AREA_HA"] and second["NEWS"] > 0
    page = Path(second["REPORT"]).read_text(encoding="utf-8")
    assert "<h1>Forest alerts: Reserva, 2020-08-01" in page and "Credit: Instituto Nacional" in page
    assert layers_of(second["PROJECT"])[0] == ("Cases", "RuleRenderer", True)
    assert any(name.startswith("Image of 2021") for name, *_ in layers_of(second["PROJECT"]))
    Path(second["PROJECT"]).write_text("as its user saved it")
    assert Path(run("startwatch", OUTPUT=folder)["PROJECT"]).read_text() == "as its user saved it"
    with pytest.raises(QgsProcessingException, match="began on 2020-08-01"):
        run("startwatch", START="2020-09-01", OUTPUT=folder)


def test_an_area_of_version_1_needs_nothing_but_its_folder(served, tmp_path):
    (folder := tmp_path / "area").mkdir()
    shutil.copy(ROOT / "tests/released/area_1.json", folder / "area.json")
    result = run("startwatch", OUTPUT=folder)
    assert "<h1>Forest alerts: Reserva, 2020-08-01" in Path(result["REPORT"]).read_text(encoding="utf-8")
    assert result["AREA_HA"] > 0


def test_an_update_refills_its_group_even_where_open_rasters_cannot_be_replaced(
    server, sample, addresses, tmp_path, monkeypatch
):
    def as_on_windows(source, destination, replace=os.replace):
        if Path(source).suffix == ".tif" and any(open_under(source)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr("clareira.algorithms.framework.project.show_on_the_map", fill_group)
    project, folder = QgsProject.instance(), tmp_path / "watch"
    try:
        addresses(**serve_sample(server, sample.folder, until="2021-05-31"))
        run("startwatch", EXTENT=WHOLE, START="2020-08-01", OUTPUT=folder)
        serve_sample(server, sample.folder)
        run("startwatch", feedback := Feedback(), OUTPUT=folder)
        (group,) = project.layerTreeRoot().findGroups()
        names = [node.name() for node in group.children()]
        assert (names[:3], feedback.warnings) == (["Cases", "Last clear view", "Date first seen"], [])
        assert (group.name()[-10:], len(set(names))) == ("2021-07-15", len(names))
        assert next(name for name in names if name.startswith("Image")) >= "Image of 2021-06-15"
    finally:
        project.clear()


def test_a_file_of_plots_becomes_sheets(served, sample, tmp_path):
    feedback, plots = Feedback(), sample.folder / "plots.geojson"
    result = run("startplots", feedback, PLOTS=plots, CUTOFF="2020-08-01", OUTPUT=tmp_path / "plots")
    by_hand = run(
        "checkplots", PLOTS=plots, CUTOFF="2020-08-01", FOLDER=tmp_path / "plots" / "images", PRODES=[sample.prodes]
    )
    ours, theirs = ([row["verdict"] for row in read_features(own)] for own in (result["CHECKED"], by_hand["OUTPUT"]))
    assert (ours, len(list(Path(result["SHEETS"]).glob("*.pdf")))) == (theirs, 16)
    assert {"cleared", "no_clearing"} <= set(ours)
    assert feedback.warnings == []


def sheet_text(result, name):
    return " ".join(
        subprocess.check_output(["pdftotext", Path(result["SHEETS"], f"{name}.pdf"), "-"], text=True).split()
    )


def test_days_that_could_not_be_downloaded_are_a_doubt_on_the_sheet(served, server, tmp_path):
    server.rule("2021-0[67]-15/", status=404)
    (tmp_path / "farms.csv").write_text("name,longitude,latitude\nfarm,-63.70,-8.80\n")
    result = run("startplots", PLOTS=tmp_path / "farms.csv", OUTPUT=tmp_path / "plots")
    doubt = "The images of 2 days could not be downloaded"
    assert (result["DOUBTS"], doubt in sheet_text(result, "farm"), "farms.csv" in sheet_text(result, "farm")) == (
        1,
        True,
        True,
    )


def test_a_plot_beyond_prodes_gets_hansens_map_and_no_agreement(served, server, addresses, tmp_path):
    far = (CORNER[0], *CORNER[1:3], CORNER[3] - 30 * 3000, *CORNER[4:])
    for number, day in enumerate(sorted({item["properties"]["datetime"][:10] for item in server.items})):
        server.sentinel(day, forest(number), name=f"S2B_far_{day}", transform=far)
    server.serve()
    for layer, value in (("lossyear", 0), ("treecover2000", 95), ("datamask", 1)):
        serve_cog(server, f"Hansen_GFC-2025-v1.13_{layer}_00N_070W.tif", np.full((1000, 1000), value), -70, 0, 0.01)
    addresses(**served, hansen=server.url)
    farms = [(box(100, 100, 120, 120), {"name": "near"}), (box(3050, 50, 3070, 70), {"name": "far"})]
    feedback = Feedback()
    result = run(
        "startplots", feedback, PLOTS=write_features(tmp_path / "farms.gpkg", farms), OUTPUT=tmp_path / "plots"
    )
    assert [(row["plot"], bool(row["prodes"])) for row in read_features(result["CHECKED"])] == [
        ("near", True),
        ("far", False),
    ]
    assert ("PRODES Amazônia, Hansen" in feedback.lines[0], feedback.warnings) == (True, [])
    again = run("startplots", feedback, PLOTS=tmp_path / "farms.gpkg", OUTPUT=tmp_path / "plots", BASELINE=11)
    assert (again["NO_CLEARING"], feedback.warnings) == (result["NO_CLEARING"], [])
    assert (tmp_path / "plots" / "baseline" / "hansen.vrt").is_file()
