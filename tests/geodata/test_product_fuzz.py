"""Spoilt metadata and file names give a product or a `UserError`. CLAREIRA_FUZZ_ROUNDS lengthens the run."""

import datetime
import json
import math
import os
import random
import re
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from support.files import write_raster
from support.products import LANDSAT, MTL, write_landsat

from clareira.algorithms.geodata.products.missions import open_product
from clareira.algorithms.geodata.products.mtl import Mtl
from clareira.algorithms.geodata.products.names import name_of
from clareira.core.base.errors import UserError

ROUNDS = int(os.environ.get("CLAREIRA_FUZZ_ROUNDS", "150"))
PIECES = [
    *'_.- ="{}<>()\n\t0129BLTé٣²İ\u017f',
    *("", "nan", "1e999", "-0", "9999", "0000", "366", "_B4", "B8A", "_SR", "_GM", "MTL", "L5", "S2", "HLS", "GROUP"),
    *(".gz", ".tif", ".SAFE", "clip", "red", "_10m", "LEVEL2", "9" * 40),
]
NAMES = [
    (LANDSAT + "_{}", "SR_B2.TIF SR_B4.TIF SR_B5.TIF QA_PIXEL.TIF QA_RADSAT.TIF MTL.txt"),
    ("LE72320672003196ASN00_{}", "B3.TIF B4.TIF GM_B3.TIF.gz MTL.txt"),
    ("L71232067_06720030715_{}", "B30.TIF B40.TIF MTL.txt"),
    ("landsat8_2020_{}", "B4.tif B5.tif BQA.tif"),
    ("T20LMR_20200715T143729_{}", "B04_10m.jp2 B8A_20m.jp2 SCL_20m.jp2"),
    ("2020-07-15-00_00_2020-07-15-23_59_Sentinel-2_L2A_{}", "B04_(Raw).tiff B08_(Raw).tiff"),
    ("HLS.L30.T20LMR.2020197T141523.v2.0.{}", "B04.tif B05.tif Fmask.tif"),
    ("HLSS30.020_{}_doy2020197_aid0001.tif", "B04 B8A Fmask"),
    ("CBERS_4A_WFI_20200715_219_124_L4_{}", "BAND15.tif BAND16_GRID_SURFACE.tif CMASK_GRID_SURFACE.tif"),
]
RADIANCE = "".join(f"RADIANCE_MULT_BAND_{n} = 0.9\nRADIANCE_ADD_BAND_{n} = -2\n" for n in range(1, 8))
OLD_MTL = f'SPACECRAFT_ID = "LANDSAT_5"\nDATE_ACQUIRED = 1988-08-14\nSUN_ELEVATION = 49.7\n{RADIANCE}'


def spoilt(text, rng):
    for _ in range(rng.choice((0, 1, 1, 2, 5))):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice((0, 1, 1, 1, 3, len(text) // 4))
        text = text[:start] + rng.choice([*PIECES, text[start:end] * 2]) + text[end:]
    return text


def check(source):
    with suppress(UserError), ExitStack() as cleanup:
        product = open_product(str(source), cleanup)
        assert all(0 < band.scale < math.inf and math.isfinite(band.offset) for band in product.bands.values())
        assert product.date is None or datetime.date.fromisoformat(product.date)
        return True
    return False


def in_other_forms(text):
    pairs = [(key, value.strip('"')) for key, value in re.findall(r"(\w+) = (.*)", text) if key != "END_GROUP"]
    xml = "".join(f"<{value}>" if key == "GROUP" else f"<{key}>{value}</{key}>" for key, value in pairs)
    groups = {}
    for key, value in pairs:
        if key == "GROUP":
            groups[value] = {}
        else:
            groups.setdefault(next(reversed(groups), "ALL"), {})[key] = value
    return text, xml, json.dumps(groups)


@pytest.mark.parametrize(
    ("name", "band", "text"),
    [
        (LANDSAT, "SR_B{}", MTL),
        (LANDSAT.replace("L2SP", "L1TP"), "B{}", MTL),
        ("LT52240631988227CUB02", "B{}", OLD_MTL),
    ],
    ids=["level 2", "level 1", "radiance"],
)
def test_spoilt_metadata(tmp_path, name, band, text):
    rng, forms, outcomes = random.Random(name), in_other_forms(text), set()
    path = write_landsat(tmp_path / "p", name, band=band) / f"{name}_MTL.txt"
    for _ in range(ROUNDS):
        data = spoilt(rng.choice(forms), rng).encode(rng.choice(("utf-8", "utf-8", "utf-16", "latin-1")), "replace")
        path.write_bytes(rng.choice((data, data, data, data[: rng.randrange(len(data))], rng.randbytes(9))))
        outcomes.add(check(path))
    assert outcomes == {True, False}


def test_spoilt_names(tmp_path):
    rng, outcomes = random.Random(0), set()
    write_raster(image := tmp_path / "image.tif", np.full((4, 4), 700, np.uint16))
    (metadata := tmp_path / "metadata.txt").write_text(MTL)
    (folder := tmp_path / "p").mkdir()
    for _ in range(3 * ROUNDS):
        for pattern, parts in rng.sample(NAMES, rng.choice((1, 1, 1, 2))):
            pattern = spoilt(pattern, rng)
            for part in parts.split():
                name = pattern.replace("{}", spoilt(part, rng) if rng.random() < 0.2 else part)
                with suppress(OSError):
                    os.link(metadata if "MTL" in part else image, folder / name)
        files = sorted(folder.iterdir())
        outcomes.add(check(rng.choice([folder, *files])))
        for file in files:
            file.unlink()
    assert outcomes == {True, False}


@pytest.mark.parametrize("piece", ["a", " ", "\n", " \n", '"a', '"a" ', "<a", "<a>", "a=", "1", "MTL_", "_b", "/", "{"])
@pytest.mark.parametrize("start", ["", "{", "<"])
def test_long_repeats_do_not_make_a_pattern_backtrack(start, piece):
    """At this length a quadratic pattern would never end."""
    text = start + piece * (2**19 // len(piece))
    with pytest.raises(UserError):
        Mtl(text, "MTL.txt")
    for ending in (".tif", ".txt"):
        name_of(text + ending)
