"""The tutorial, and the desk on a laptop, in the QGIS desktop with real keys. QGIS is killed at the end of each."""

import pytest
from support import ROOT
from support.desktop import play
from support.files import read_features


@pytest.fixture(scope="module")
def facts(tmp_path_factory):
    return play("tutorial", tmp_path_factory.mktemp("desktop"), "pt_BR")


def test_300_points_take_300_keys_and_none_is_lost(facts):
    labels = [row["reference"] for row in read_features(facts["points_file"])]
    assert len(facts["keys"]) == 300
    assert sorted(labels) == sorted("0" if key == "0" else str(2017 + int(key)) for key in facts["keys"])
    assert "temporary" not in facts["points_file"]


def test_no_result_is_on_the_canvas_while_labelling(facts):
    assert [name for name in facts["shown_while_labelling"] if not name.startswith("image_")] == [
        "Pontos amostrais 2018\N{EN DASH}2021",
        "prodes",
    ]


def test_the_review_reaches_the_file_and_the_map(facts):
    rows = sorted(read_features(facts["polygons_file"]), key=lambda row: (row["confidence"], -row["area_ha"]))
    assert [(row["review"], row["note"]) for row in rows[:3]] == [("reject", None), ("accept", "ok"), ("accept", None)]
    assert facts["reviewed"] == pytest.approx(facts["mapped"] - rows[0]["area_ha"])


def test_a_file_of_plots_becomes_sheets_and_a_review(facts):
    assert facts["sheets"] == [f"Fazenda_{number:02}.pdf" for number in range(1, 17)]
    assert [row["review"] for row in read_features(facts["plots_file"]) if row["review"]] == ["cleared"]


@pytest.mark.parametrize(("name", "marks"), [("tutorial.md", ",."), ("tutorial.pt-BR.md", ".,")])
def test_the_tutorial_quotes_these_figures(facts, name, marks):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    figures = [
        *(f"{facts[key]:,.2f}" for key in ("mapped", "reviewed", "alerts", "cleared", "degraded")),
        "{:,.1f} ± {:,.1f}".format(*facts["estimate"]),
        f": {facts['plots']['CLEARED']}`",
    ]
    assert [figure for figure in figures if figure.translate(str.maketrans(",.", marks)) not in text] == []


@pytest.fixture(scope="module", params=["en_US", "pt_BR"])
def laptop(request, tmp_path_factory):
    return play("laptop", tmp_path_factory.mktemp("laptop"), request.param, screen="1366x768")


@pytest.mark.parametrize("layer", ["pair", "years", "alerts", "cases", "deter", "points", "classes", "many_years"])
def test_the_desk_fits_a_laptop(laptop, layer):
    found = laptop[layer]
    assert (found["window"], found["scrolls"], found["out_of_sight"]) == ([1366, 697], False, [])
    assert [label for label in found["cut"] if len(label) < 20] == []
    assert found["buttons"] >= (32 if layer in ("classes", "many_years") else 9)
    assert found["picture"] >= 200
    assert found["canvas"] >= 300


def test_apply_a_review_opens_with_its_map(laptop):
    assert laptop["dialog"] == laptop["map_and_polygons"]


def test_ten_updates_of_bolivia_out_of_order_never_ask_about_the_same_ground_twice(data, tmp_path):
    (tmp_path / "bolivia").symlink_to(data / "forest" / "bolivia")
    weeks = play("ten_updates", tmp_path, screen="1366x768")["weeks"]
    assert len(weeks) == 10 and sum(week["was_late"] for week in weeks) >= 6
    assert sum(week["judged_ha"] for week in weeks) > 100
    # A stray pixel or two that was judged can lie within new growth, where it cannot be an alert of its own.
    assert sum(week["twice_ha"] for week in weeks) < 0.2
    assert [week["warnings"] for week in weeks] == [[]] * 10
