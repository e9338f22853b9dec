"""Whatever a table, a rule, a legend or a name holds, its reader gives a result or a `UserError`.

`CLAREIRA_FUZZ_ROUNDS` sets how many mutations each sample gets.
"""

import os
import random

import numpy as np
import pytest
from support import ROOT

from clareira.algorithms.geodata.formats.area_manifest import read_areas
from clareira.algorithms.geodata.formats.control_points import read_control_points
from clareira.algorithms.geodata.formats.endmember_file import read_endmembers
from clareira.algorithms.geodata.formats.manifest import read_manifest
from clareira.algorithms.geodata.formats.object_tables import read_vectors
from clareira.algorithms.geodata.formats.rule_file import read_rule, rule_text
from clareira.algorithms.geodata.imagery.bands import find_bands
from clareira.algorithms.geodata.labels.prodes_classes import class_of_label
from clareira.algorithms.geodata.text_files import decoded, style_labels, text_legend
from clareira.algorithms.geodata.vector.csv_table import read_csv
from clareira.algorithms.geodata.vector.table_layer import TableLayer
from clareira.algorithms.geodata.written_dates import acquisition_in, date_in
from clareira.core.base.errors import UserError
from clareira.core.rules.program import ProgramRule
from clareira.core.rules.published import PublishedRule
from clareira.core.rules.robust import RobustRule
from clareira.core.rules.vectors import ChangeVectors

ROUNDS = int(os.environ.get("CLAREIRA_FUZZ_ROUNDS", "300"))
NAMES = ("ndvi", "mean_swir1", "entropy_pc1")
TOKENS = [
    *[
        "NaN",
        "inf",
        "-1",
        "0",
        "1e999",
        "1e300",
        "1e-300",
        "null",
        "true",
        "[]",
        "{}",
        "{0}",
        "%s",
        "1.234",
        "1,234",
        "²",
        "٣",
        "½",
        "İ",
        "#",
        "sep=;",
        "wkt",
        "x",
        "EMPTY",
        "&#99999999;",
        "0229",
    ],
    *"\"'\0\x1a\n\r\t ;,.|=<>-_/\\([{\ufeff\u2028\xa0",
]


def mutations(text):
    chance = random.Random(text)
    for _ in range(ROUNDS):
        data = bytearray(text.encode(chance.choice(["utf-8"] * 8 + ["cp1252", "utf-16"])))
        for _ in range(chance.randint(1, 4)):
            start, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
            pieces = [
                b"",
                chance.randbytes(1),
                chance.choice(TOKENS).encode(),
                str(chance.randint(-9, 9999)).encode(),
                data[other : other + 40],
                data[start : start + chance.randint(1, 3)] * chance.choice([2, 10, 400, 5000]),
            ]
            data[start : start + chance.choice([0, 0, 1, 1, 1, 4, 30, len(data)])] = chance.choice(pieces)
        yield bytes(data)


def rule(path):
    read = read_rule(path)
    values = np.random.default_rng(0).normal(0, 30, (50, len(read.attributes)))
    vectors = ChangeVectors(read.attributes, values, np.full(50, 20), np.ones(50, bool))
    return read.adapt(vectors)[0].confidence(vectors)


def points(path):
    layer = TableLayer(read_csv(path), "points")
    return [shape.GetEnvelope() for shape, _ in layer.features(layer.extent()) if shape]


def legend(path):
    labels = style_labels(str(path)) if path.suffix == ".qml" else text_legend(str(path))
    return [len([(float(code), class_of_label(label)) for code, label in labels.items()])]


def bands(path):
    layer, *descriptions = decoded(path.read_bytes()).split("|")
    assert len(find_bands(descriptions, {}, layer).value) == len(descriptions)
    return []


def dates(path):
    text = decoded(path.read_bytes())
    date_in(text)
    return [found.year] if (found := acquisition_in(text)) else []


SAMPLES = {
    "points.csv": (
        "x_before,y_before,x_after,y_after\n420100.5,9029900,420160.5,9029810\n1,2,3,4\n",
        read_control_points,
    ),
    "qgis.points": (
        '#CRS: GEOGCRS["x"]\nmapX,mapY,sourceX,sourceY,enable\n1.5,2,3,-4,1\n5,6,7,8,0\n',
        read_control_points,
    ),
    "endmembers.csv": (
        'Espectros\nendmember (v1);red;nir;obs\nvegetação;0,02;0,35;"a;b"\nsolo;0,21;0,28;\n',
        lambda path: read_endmembers(path).spectra,
    ),
    "manifest.csv": (
        "scene,year,image\n227/67,2019,a/2019.tif\n227/67,2020,a\\2020.tif\n",
        lambda path: [year for images in read_manifest(path).values() for year, _ in images],
    ),
    "areas.csv": (
        "nome;imagens;vigilância;início\nLábrea;a;w/a;01/08/2021\nApuí;b\\c;;2021-08-01\n",
        lambda path: [len(area.name) for area in read_areas(path)],
    ),
    "xy.csv": ("x,y,crs,reference\n420165.5,9029985,EPSG:31980,1\n,,,0\n420195,9029955,EPSG:31980,\n", points),
    "wkt.csv": ('WKT;classe\nPOINT (-63.9 -8.7);água\n"POLYGON ((0 0, 1 0, 1 1, 0 0))";mata\n', points),
    "vectors.csv": (
        "segment,pixels,d_ndvi,f_ndvi,was_forest\n1,1200,-1.5,0,1\n2,30,-60.25,2.5,0\n",
        lambda path: read_vectors(TableLayer(read_csv(path), "vectors"), np.array([1200, 30])).values,
    ),
    "version_1.json": ((ROOT / "tests" / "released" / "rule_1_learnt.json").read_text(), rule),
    **{
        f"{kind.__name__}.json": (rule_text(kind.built_in(NAMES)), rule)
        for kind in (RobustRule, PublishedRule, ProgramRule)
    },
    "style.qml": (
        '<qgis><paletteEntry value="7" label="7 d2007"/><item label="N&#227;o floresta" value="101.0"/>',
        legend,
    ),
    "legend.txt": ("7 d2007\n50;r2010\n 100 = Vegetação Nativa\n", legend),
    "bands": ("LC08_x|SR_B4|B8A|Band 11|infravermelho próximo|swir 1|r|g|NDVI", bands),
    "dates": ("LC08_L2SP_232066_20190810_20200827 2019-08-01_2020-07-31 31.12.2018 A2019213", dates),
    "years": ("mosaico_2019_2020_sirgas2000_30m 201908 doy123", dates),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_finite_values_or_a_user_error(tmp_path, name):
    (text, use), path, results = SAMPLES[name], tmp_path / name, 0
    for data in (text.encode(), *mutations(text)):
        path.write_bytes(data)
        try:
            assert np.isfinite(use(path)).all()
            results += 1
        except UserError as error:
            assert str(error.message)
        except Exception as error:
            raise AssertionError(data[:2000]) from error
    assert results > 1
