"""Tables of attributes and change vectors that went through a spreadsheet between two stages."""

from pathlib import Path

import pytest
from qgis.core import QgsProcessingException
from support.files import read_features
from support.headless import Feedback, run

HEADER = "segment,pixels,ndvi,mean_swir1,entropy_pc1\n"
BEFORE = HEADER + "1,1200,0.85,0.15,1.5\n2,30,0.8,0.14,1.25\n3,45,0.82,0.16,1.75\n"
AFTER = HEADER + "1,1200,0.84,0.16,1.5\n2,30,0.3,0.31,2.5\n3,45,0.83,0.15,1.5\n"


def vectors(folder, before=BEFORE, after=AFTER):
    for name, text in (("before", before), ("after", after)):
        (folder / f"{name}.csv").write_text(text, "cp1252")
    feedback, tables = Feedback(), {"BEFORE_TABLE": folder / "before.csv", "AFTER_TABLE": folder / "after.csv"}
    path = run("changevectors", feedback, **tables, OUTPUT=folder / "vectors.csv")["OUTPUT"]
    return read_features(path), " ".join(feedback.warnings)


@pytest.mark.parametrize(
    "after",
    [
        "Atributos médios\n\n" + AFTER.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        AFTER.replace("ndvi,mean_swir1", " NDVI ,Mean SWIR1"),
        AFTER.replace("entropy_pc1", "entropy_pc"),
        AFTER.replace("\n", ",obs\n", 1).replace("2.5\n", "2.5,queimada\n"),
        "".join(f"{number or ''},{line}\n" for number, line in enumerate(AFTER.splitlines())),
        "".join(",".join(line.split(",")[::-1]) + "\n" for line in AFTER.splitlines()),
    ],
    ids=["Brazilian", "respelt", "cut by a shapefile", "remarks", "row numbers", "reordered"],
)
def test_the_same_table_in_another_form(tmp_path, after):
    assert vectors(tmp_path, after=after) == (vectors(tmp_path)[0], "")


def test_a_renamed_attribute_is_named(tmp_path):
    before, after = (text.replace("ndvi", "vigor") for text in (BEFORE, AFTER))
    assert '"after" are not used: vigor' in vectors(tmp_path, after=after)[1]
    assert "without scaling: vigor" in vectors(tmp_path, before, after)[1]


def test_a_renamed_change_is_named(tmp_path):
    vectors(tmp_path)
    path, feedback = tmp_path / "vectors.csv", Feedback()
    path.write_text(path.read_text().replace("f_ndvi", "forest_ndvi"))
    rule = Path(__file__).parents[1] / "released" / "rule_1_built_in.json"
    run("adaptrule", feedback, VECTORS=path, RULE=rule)
    assert "are not used: forest_ndvi" in feedback.warnings[0]


def test_a_cell_that_is_no_number_is_located(tmp_path):
    with pytest.raises(QgsProcessingException, match=r'row 2 of "after".*"ndvi" holds "#DIV/0!"'):
        vectors(tmp_path, after=AFTER.replace("0.3,", "#DIV/0!,"))


def test_an_emptied_cell_is_named(tmp_path):
    assert '1 segment has no "ndvi" in "after"' in vectors(tmp_path, after=AFTER.replace("0.3,", ","))[1]


def test_the_stages_own_tables_give_no_warning(sample):
    feedback, segments = Feedback(), run("growregions", INPUT=sample.images[2018])["OUTPUT"]
    before, after = (run("objectattributes", INPUT=path, SEGMENTS=segments)["OUTPUT"] for path in sample.pair.values())
    changes = run("changevectors", feedback, BEFORE_TABLE=before, AFTER_TABLE=after)["OUTPUT"]
    run("trainrule", feedback, SEGMENTS=segments, VECTORS=changes)
    assert feedback.warnings == []
