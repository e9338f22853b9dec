"""What a file holds counts, and not how its name ends."""

import shutil

import pytest
from qgis.core import QgsApplication
from support import ROOT
from support.headless import run

from clareira.algorithms.geodata.text_files import text_legend


@pytest.mark.parametrize("name", ["A.CSV", "a.Txt", "a.tsv", "a"])
def test_every_file_parameter_takes_any_name(tmp_path, name):
    tools = QgsApplication.processingRegistry().providerById("clareira").algorithms()
    files = [parameter for tool in tools for parameter in tool.parameterDefinitions() if parameter.type() == "file"]
    assert files
    assert all(parameter.checkValueIsAcceptable(str(tmp_path / name)) for parameter in files)


def test_endmembers_in_upper_case(sample, tmp_path):
    path = shutil.copy(ROOT / "tests" / "released" / "endmembers_1.csv", tmp_path / "ENDMEMBERS.CSV")
    assert run("unmix", INPUT=sample.images[2018], ENDMEMBERS=path)["OUTPUT"]


def test_a_legend_in_upper_case(tmp_path):
    (tmp_path / "PRODES.TXT").write_text("7 d2007\n")
    assert text_legend(str(tmp_path / "PRODES.TIF")) == {7: "d2007"}
