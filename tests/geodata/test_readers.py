"""The readers of rule and table files: right on ordinary files, and never worse than a clear error."""

import json
import os
import random

import numpy as np
import pytest

from clareira.algorithms.geodata.formats.control_points import read_control_points
from clareira.algorithms.geodata.formats.endmember_file import read_endmembers
from clareira.algorithms.geodata.formats.rule_file import read_rule, rule_text
from clareira.algorithms.geodata.products.mtl import Mtl
from clareira.algorithms.geodata.vector.csv_table import read_csv
from clareira.core.base.errors import UserError
from clareira.core.rules.program import ProgramRule
from clareira.core.rules.published import PublishedRule
from clareira.core.rules.robust import RobustRule
from clareira.core.rules.vectors import ChangeVectors

NAMES = ("ndvi", "mean_swir1", "entropy_pc1")
ROUNDS = int(os.environ.get("CLAREIRA_FUZZ_ROUNDS", "400"))
POINTS = "x_before,y_before,x_after,y_after\n420100.5,9029900,420160.5,9029810\n425000,9025000,425060,9024910\n"
TOKENS = [
    b"NaN",
    b"-1",
    b"0",
    b"1e999",
    b"9" * 5000,
    b"null",
    b"true",
    b'"',
    b"[]",
    b"{",
    b"[" * 5000,
    b"\0",
    b"\xff\xfe",
    b"\n",
    b";",
    b",",
    b"=",
    b"<",
]

RULE_OF_VERSION_1 = """{"format": "clareira-rule", "version": 1, "method": "robust",
"attributes": ["ndvi", "mean_swir1"],
"learnt_change": [-38.25, 36], "weights": [1, 1], "threshold_share": 0.33, "half_opening": 55, "needs_forest": true,
"typical_change": [-20, 22], "noise": [1, 1.5]}"""


def saved(folder, content, name="file.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,a,b\nx,1,2\ny,4,3\nTotal,5,5\n", "row of totals"),
        ("a,b,c\n0.1,0.2,0.5\n0.4,0.3,0.1\n", "name of its own"),
    ],
)
def test_numbers_that_are_no_endmembers_are_refused(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        read_endmembers(saved(tmp_path, text))


def test_a_version_1_rule_opens_whole(tmp_path):
    expected = RobustRule(NAMES[:2], (-38.25, 36), (1, 1), 0.33, 55, True, (-20, 22), (1, 1.5), 0.33, 0)
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert read_rule(saved(tmp_path, RULE_OF_VERSION_1.encode(encoding))) == expected


@pytest.mark.parametrize("kind", [RobustRule, PublishedRule, ProgramRule])
def test_a_rule_survives_saving(tmp_path, kind):
    assert read_rule(saved(tmp_path, rule_text(kind.built_in(NAMES)))) == kind.built_in(NAMES)


@pytest.mark.parametrize(
    "content",
    [
        "nome,a,b\nágua,0.5,1234.25\n",
        "nome;a;b\r\nágua;0,5;1.234,25\r\n".encode("cp1252"),
        "sep=;\nEspectros de 2020;;\n;;\nnome;a;b;\nágua; 0,5 ;1234,25;\n;;\n",
        "nome\ta\tb\nágua\t0,5\t1 234,25\n".encode("utf-16"),
        '\ufeff"nome","a","b"\n"água","0.5","1,234.25"',
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    table = read_csv(saved(tmp_path, content))
    assert (table.header, table.rows[0].cells[0], table.numbers([1, 2]).tolist()) == (
        ["nome", "a", "b"],
        "água",
        [[0.5, 1234.25]],
    )


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("n;a\nx;1.234\n", "line 2.*thousands"),
        ("n,a\nx,0,5\ny,0,7\n", "Line 2.*more cells"),
        ("n;a\nx;0,5\ny;0.7\n", "line 3.*like the others"),
        ("n,a\n", "one row"),
        ("a,b\n#N/A,#N/A\n1,2\n", "line 2.*#N/A"),
    ],
)
def test_ambiguous_tables_are_refused(tmp_path, content, expected):
    with pytest.raises(UserError, match=expected):
        read_csv(saved(tmp_path, content)).numbers([1])


def mutations(text, seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        data = bytearray(text.encode())
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(data) + 1)
            stop = start + chance.choice([0, 1, 1, 4, 30, len(data)])
            data[start:stop] = chance.choice(
                [b"", chance.randbytes(1), chance.choice(TOKENS), str(chance.randint(-9, 999)).encode()]
            )
        yield bytes(data)


def use_rule(path):
    rule = read_rule(path)
    values = np.random.default_rng(0).normal(0, 30, (50, len(rule.attributes)))
    vectors = ChangeVectors(rule.attributes, values, np.full(50, 20), np.ones(50, bool))
    return rule.adapt(vectors)[0].confidence(vectors)


@pytest.mark.parametrize(
    ("text", "use"),
    [
        (RULE_OF_VERSION_1, use_rule),
        (rule_text(PublishedRule.built_in(NAMES)), use_rule),
        (POINTS, read_control_points),
    ],
    ids=["robust rule", "published rule", "control points"],
)
def test_fuzzed_files_give_finite_values_or_a_clear_error(tmp_path, text, use):
    outcomes = set()
    for data in mutations(text, seed=1):
        try:
            assert np.isfinite(use(saved(tmp_path, data))).all(), data
            outcomes.add("read")
        except UserError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_an_mtl_in_json_is_read_as_json():
    groups = {"LEVEL1": {"GAIN": 1, "NOTE": 'a "quoted" word'}, "EMPTY": {}, "LEVEL2": {"ORIGIN": "", "GAIN": 2.75e-05}}
    text = json.dumps({"FILE": {**groups, "SPACECRAFT_ID": "LANDSAT_8"}})
    mtl = Mtl(text, "MTL.json")
    assert (mtl.number("GAIN", group="LEVEL2"), mtl.text("NOTE")) == (2.75e-05, 'a "quoted" word')
    assert mtl.text("SPACECRAFT_ID", group="FILE") == "LANDSAT_8"
    with pytest.raises(UserError, match="damaged"):
        Mtl(text[:-9], "MTL.json")
