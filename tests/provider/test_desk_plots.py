"""Checked plots at the review desk."""

from support import drawn
from support.desk import close_up, opened, press
from support.files import read_features
from support.plots import check, cleared, write_farms


def test_the_desk_takes_the_uncertain_plots_and_leaves_our_verdict(desk, tmp_path):
    images = drawn.write_drawn(
        tmp_path / "images", [cleared(1), cleared(2, "2021-12"), cleared(3, "2021-12")], last=2021
    )
    output = check(PLOTS=write_farms(tmp_path / "a.gpkg", range(4)), IMAGES=images, OUTPUT=tmp_path / "out.gpkg")[
        "OUTPUT"
    ]
    opened(desk, output)
    assert sorted(item.text("plot") for item in desk.work.items) == ["farm 2", "farm 3"]
    assert "later views must confirm it" in desk.title.text()
    found = close_up(desk)
    assert (found.before.image.when, found.after.image.when, len(found.frame.outline)) == (
        "2021-11-15",
        "2021-12-15",
        2,
    )
    first = desk.work.current.text("plot")
    press("ar")
    rows = {row["plot"]: (row["verdict"], row["review"]) for row in read_features(output)}
    assert rows.pop(first) == ("uncertain", "cleared")
    assert list(rows.values()) == [("no_clearing", None), ("cleared", None), ("uncertain", "no_clearing")]
    desk.only_new.click()
    assert (len(desk.work.items), desk.work.left) == (4, 2)
