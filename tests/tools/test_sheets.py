"""The sheets of plots and of cases, read back as text and as pictures. The images are SIMULATED."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.PyQt.QtGui import QImage
from support import drawn
from support.files import CORNER, box, fill_field, write_features, write_raster
from support.headless import Feedback, run
from support.plots import check, cleared, farm, write_farms

import clareira
from clareira.algorithms.jobs.monitor.sheet_files import file_stems


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    events = [
        cleared(1),
        (np.s_[:, :], "2021-06", "2021-06", drawn.CLOUD),
        (np.s_[40:43, 60:63], "2021-09", drawn.EVER, drawn.BARE),
    ]
    return drawn.write_drawn(tmp_path_factory.mktemp("images"), events, last=2021)


def pages_of(path):
    text = subprocess.run(["pdftotext", "-layout", str(path), "-"], capture_output=True, text=True, check=True).stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def test_a_sheet_has_its_verdict_its_evidence_and_its_checksums(images, tmp_path):
    plots = write_farms(tmp_path / "farms.gpkg", [0, 1])
    row = check(PLOTS=plots, IMAGES=images, SHEETS=tmp_path / "sheets")["rows"]["farm 1"]
    first, second, *last = pages_of(tmp_path / "sheets" / "farm_1.pdf")
    wanted = "Cleared after the cutoff", row["reason"], "Before: 2021-05-15", "9.01 ha", "not a legal finding"
    assert [own for own in (*wanted, f"{row['point_lat']:.5f}, {row['point_lon']:.5f}") if own not in first] == []
    assert re.search(r"After: 2021-(0[7-9]|1\d)-15", first)
    assert "faint" not in first
    assert "What was not seen" in second and "was 61 days" in second
    checksums = [hashlib.sha256(Path(own).read_bytes()).hexdigest() for own in (plots, images[0], images[-1])]
    assert [own for own in checksums if own not in "".join(last)] == []
    assert str(tmp_path) not in "".join(last)
    assert "No clearing seen" in pages_of(tmp_path / "sheets" / "farm_0.pdf")[0]


def drawings_of(page):
    return [
        base64.b64decode(own).decode()
        for own in re.findall(r'svg\+xml;base64,([^"]*)', page.read_text(encoding="utf-8"))
    ]


def redness_inside_outline(drawing):
    """How much redder than green the picture is within the clearing's outline, and all over."""
    image = QImage.fromData(base64.b64decode(re.search(r'base64,([^"]*)', drawing)[1]))
    path = re.search(r'<path d="M([^"]*)z" fill="none" stroke="#fff200"', drawing)[1]
    corners = (
        np.array([own.split(",") for own in path.split()], float)
        * image.width()
        / int(re.search(r'width="(\d+)', drawing)[1])
    )
    points = [(corners.mean(axis=0) + 0.7 * (own - corners.mean(axis=0))).astype(int).tolist() for own in corners]
    return [colour.red() - colour.green() for colour in (image.pixelColor(*own) for own in points)]


@pytest.mark.parametrize("is_south_up", [False, True])
def test_the_outline_lies_on_forest_before_and_on_bare_ground_after(tmp_path, is_south_up):
    upturned = (*CORNER[:3], CORNER[3] - 30 * drawn.SHAPE[0], 0, 30)
    images = [
        write_raster(
            tmp_path / f"image_{day}.tif",
            image[:, ::-1] if is_south_up else image,
            drawn.BANDS,
            transform=upturned if is_south_up else CORNER,
        )
        for day, image in drawn.drawn([cleared(1)], last=2021)
    ]
    plots = write_features(tmp_path / "a.gpkg", [(box(0, 20, 40, 60), {"name": "a"})], to_crs="EPSG:4326")
    clareira.check_plots(plots, tmp_path / "out.gpkg", images=images, sheets=tmp_path / "sheets")
    before, after, *_ = drawings_of(tmp_path / "sheets" / "a.html")
    assert max(redness_inside_outline(before)) < -30 < 30 < min(redness_inside_outline(after))
    assert abs(float(re.search(r"rotate\((.*?)\)", after)[1])) < 1


def test_a_small_patch_in_a_large_plot_gets_a_closer_pair(tmp_path):
    images = []
    for day, image in drawn.drawn([(np.s_[5:9, 5:9], "2021-07", drawn.EVER, drawn.BARE)], last=2021):
        whole = np.tile(image[:, :, 20:], (1, 3, 3))
        whole[:, :60, :20] = image[:, :, :20]
        images.append(write_raster(tmp_path / f"image_{day}.tif", whole, drawn.BANDS))
    check(
        PLOTS=write_features(tmp_path / "a.gpkg", [(box(1, 1, 179, 179), {"name": "a"})]),
        IMAGES=images,
        SHEETS=tmp_path / "sheets",
    )
    first = pages_of(tmp_path / "sheets" / "a.pdf")[0]
    assert "Largest patch, before: 2021-06-15" in first and "not a legal finding" in first


def test_a_sheet_says_when_its_pictures_hardly_show_the_change(images, tmp_path):
    """The watch saw the clearing, and then its later images were replaced by ones of forest."""
    copies = [shutil.copy(own, tmp_path) for own in images]
    run("monitoralerts", IMAGES=copies, START="2020-12-31", WATCH=tmp_path / "watch")
    for own in copies[-6:]:
        shutil.copy(images[0], own)
    check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), WATCH=tmp_path / "watch", SHEETS=tmp_path / "sheets")
    assert "The change is faint in this pair" in pages_of(tmp_path / "sheets" / "farm_1.pdf")[0]


def test_a_name_is_text_on_the_sheet_and_in_the_name_of_its_file(images, tmp_path):
    names = ["../../up", "<b>Sítio</b> & {x}", "CON", "a/b", "A:B", "x" * 300]
    plots = write_features(tmp_path / "a.gpkg", [(farm(0), {"name": own}) for own in names])
    check(PLOTS=plots, IMAGES=images, SHEETS=tmp_path / "out" / "sheets")
    stems = ["up", "b_Sítio_b_x", "plot_CON", "a_b", "A_B_2", "x" * 100]
    assert (
        sorted(own.stem for own in tmp_path.rglob("*.pdf"))
        == sorted(stems)
        == sorted(own[:-4] for own in os.listdir(tmp_path / "out" / "sheets"))
    )
    assert pages_of(tmp_path / "out" / "sheets" / f"{stems[1]}.pdf")[0].startswith(f"Plot {names[1]}")


def test_the_names_of_files_never_clash():
    stems = file_stems(["a", "A", "a_2", "a", "...", "", "é", "e\u0301"])
    assert len({own.casefold() for own in stems}) == len(stems)


def test_only_unclear_plots_get_one_and_an_older_sheet_is_warned_of(images, tmp_path):
    given = {"PLOTS": write_farms(tmp_path / "a.gpkg", [0, 1]), "IMAGES": images, "OUTPUT": tmp_path / "out.gpkg"}
    check(**given, SHEETS=tmp_path / "some", SHEETS_FOR=1)
    assert os.listdir(tmp_path / "some") == ["farm_1.pdf"]
    fill_field(given["OUTPUT"], "review", [None, "no_clearing"])
    (tmp_path / "some" / "farm_0.pdf").write_text("old")
    (warning,) = check(**given, SHEETS=tmp_path / "some", SHEETS_FOR=1)["warnings"]
    assert "may no longer hold: farm_0.pdf" in warning
    assert re.search(
        "Cleared after the cutoff .* Reviewer's verdict .*: No clearing", pages_of(tmp_path / "some" / "farm_1.pdf")[0]
    )


def test_each_case_of_a_watch_gets_one_and_says_when_its_images_are_gone(images, tmp_path):
    copies = [gdal.Translate(str(tmp_path / Path(own).name), own).GetDescription() for own in images]
    given, feedback = {"WATCH": tmp_path / "watch", "SHEETS": tmp_path / "sheets"}, Feedback()
    run("monitoralerts", IMAGES=copies, START="2021-01-01", MIN_AREA=0.5, **given)
    assert sorted(os.listdir(given["SHEETS"])) == ["case_1.pdf", "case_2.pdf"]
    first = pages_of(given["SHEETS"] / "case_1.pdf")[0]
    assert "between 2021-05-15 and 2021-07-15" in first and "Before: 2021-05-15" in first
    for own in copies:
        os.remove(own)
    run("monitoralerts", feedback, **given)
    assert "No pictures can be shown" in pages_of(given["SHEETS"] / "case_1.pdf")[0]
    assert ["cannot be shown on the sheets" in own for own in feedback.warnings] == [True]
