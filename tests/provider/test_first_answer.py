"""From a fresh profile of the QGIS desktop to a first answer, with every source on loopback."""

from pathlib import Path

import pytest
from support.desktop import play_first_answer


@pytest.fixture(scope="module")
def facts(sample, tmp_path_factory):
    return play_first_answer(sample.folder, tmp_path_factory.mktemp("newcomer"), "en_US")


def test_the_menu_opens_on_the_four_jobs(facts):
    jobs = ["Map a year's clearing…", "Watch an area…", "Check plots…", "Review desk"]
    assert (facts["menu"], facts["installation"]) == ([*jobs, "", "Check my installation…"], 0)


def test_an_extent_drawn_on_the_map_becomes_a_styled_map_of_clearing(facts):
    results, (question,) = facts["clearing"]["results"], facts["clearing"]["questions"]
    assert question.startswith("To download: up to about") and results["AREA_HA"] > 50
    assert facts["layers"][:2] == [["Clearing 2021", "RuleRenderer"], ["Clearing map 2021", "paletted"]]
    assert (facts["layers"][2][1], facts["active"]) == ("multibandcolor", "Clearing 2021")
    assert Path(results["PROJECT"]).is_file() and Path(results["OUTPUT"]).parts[-2:] == ("Clareira", "Clearing 1")


def test_the_map_outlasts_the_thread_that_made_it(facts):
    assert facts["crs_lasts"] == [True] * 3


def test_a_file_of_plots_becomes_sheets_and_the_desk_opens_on_them(facts):
    results = facts["plots"]["results"]
    assert (len(list(Path(results["SHEETS"]).glob("*.pdf"))), results["CLEARED"] > 0) == (16, True)
    assert facts["at_the_desk"] == "Checked plots"
