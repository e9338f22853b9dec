"""Tables as people type them give the clean file's result, or an error that names the cause."""

import os

import pytest

from clareira.algorithms.geodata.formats.control_points import read_control_points
from clareira.algorithms.geodata.formats.endmember_file import read_endmembers
from clareira.algorithms.geodata.formats.manifest import read_manifest
from clareira.algorithms.geodata.vector.csv_table import read_csv
from clareira.core.base.errors import UserError


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    "content",
    [
        "nome,a\n,(m)\nágua,-1500.5\nchão,2\n",
        "```csv\nnome,a\nágua,-1500.5\nchão,2\n```\n",
        "nome;a\nágua;\N{MINUS SIGN}1\N{NO-BREAK SPACE}500,5\nchão;2\n\x1a",
        "nome,a\nágua,-1500.5\n".encode() + "chão,2\n".encode("cp1252"),
    ],
    ids=["units row", "code fence", "typeset number", "two encodings"],
)
def test_untidy_tables(saved, content):
    table = read_csv(saved(content))
    assert [row.cells[0] for row in table.rows] == ["água", "chão"]
    assert table.numbers([1]).tolist() == [[-1500.5], [2]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('n,a\n"x,1\ny,2\n', "quotation mark in line 2"),
        ("n,a\nx,\n", 'line 2.*"a" is empty'),
        ("n,a\nx,1 2\n", '"a" holds "1 2"'),
        (b"n,a\n\xef\xee\xf7\xe2\xe0,1\n", "unknown encoding"),
    ],
)
def test_faults_are_located(saved, content, cause):
    with pytest.raises(UserError, match=cause):
        read_csv(saved(content)).numbers([1])


def test_disabled_control_points_are_skipped_unread(saved):
    text = "mapX;mapY;sourceX;sourceY;enable\n1;2;3;4;VERDADEIRO\n5;6;;;FALSO\n7;8;9;9;0,0\n"
    assert [side.tolist() for side in read_control_points(saved(text))] == [[[1, 2]], [[3, 4]]]
    with pytest.raises(UserError, match="Write 1 or 0"):
        read_control_points(saved(text.replace("FALSO", "talvez")))


def test_endmember_names_and_remarks_may_stand_in_any_column(saved):
    found = read_endmembers(saved("red,nir,nome,obs\n0.02,0.35,mata,densa\n0.21,0.28,solo,\n"))
    assert (found.names, found.bands) == (("mata", "solo"), ("red", "nir"))


def test_a_manifest_from_windows(saved, tmp_path):
    found = read_manifest(saved("Cena;Ano;Imagem\r\n227/67;2.019;227_67\\2019.tif\r\n"))
    assert found == {"227/67": [(2019, os.path.join(tmp_path, "227_67", "2019.tif"))]}


@pytest.mark.parametrize(
    "cells", ["1 Aug 2021|15 Aug 2022", "01.08.2021|2022-08-15", "01/08/2021|15/08/2022", "8/1/2021|8/15/2022"]
)
def test_a_column_of_dates_is_read_as_a_whole(tmp_path, cells):
    first, second = cells.split("|")
    (tmp_path / "areas.csv").write_text(f"name,start\na,{first}\nb,\nc,{second}\n")
    assert list(map(str, read_csv(tmp_path / "areas.csv").days(1))) == ["2021-08-01", "None", "2022-08-15"]
