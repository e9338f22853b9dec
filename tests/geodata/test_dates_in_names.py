import os
import random

import pytest

from clareira.algorithms.geodata.written_dates import acquisition_in

NAMES = {
    "scene_2019-07-28": "2019-07-28",
    "s2_20190728141523": "2019-07-28",
    "cena 28-07-2019": "2019-07-28",
    "cena_28072019": "2019-07-28",
    "cena_05.07.2019": 2019,
    "cena_07-28-2019": 2019,
    "LC08_L2SP_232066_20190728_20200827_02_T1": "2019-07-28",
    "recorte_232066_20190728_20200827": "2019-07-28",
    "S2A_MSIL2A_20190728T142041_N0500_R010_T20LMR_20230601T101010": "2019-07-28",
    "LT52240631988227CUB02": "1988-08-14",
    "HLS.L30.T20LMR.2019213T141523.v2.0": "2019-08-01",
    "MOD13Q1.A2019209.h11v09.061.2020304120000": "2019-07-28",
    "ndvi_doy2019209_aid0001": "2019-07-28",
    "m_2018-08-01_2019-07-31": "2019-07-31",
    "mosaico_20180801-20190731": "2019-07-31",
    "mosaico 01-08-2018 a 31-07-2019": "2019-07-31",
    "2019-07-28-00_00_2019-07-28-23_59_Sentinel-2_L2A": "2019-07-28",
    "planet_2018-12_2019-05_mosaic": 2019,
    "prodes_2018-2019": 2019,
    "cena2019": 2019,
    "IMAGE2019b": 2019,
    "ndvi_201907": 2019,
    "mosaic_2019_SIRGAS2000": 2019,
    "ndvi_2019_2000m": 2019,
    "crop_2000x2000_2019": 2019,
    "tile_2048_2019": 2019,
    "232_066_2019": 2019,
    "mosaic_2019-0000000000-0000023296": 2019,
    "a_2015_2019": None,
    "scene_2019-02-31_2017": None,
    "Clipped_7a2019bc_1998_4f3e_a1b2_0123456789ab": None,
    "c1e2019f55aa93d0": None,
    "image": None,
}


@pytest.mark.parametrize("name", NAMES)
def test_the_date_in_a_name(name):
    found = acquisition_in(name)
    assert (found and (found.day or found.year)) == NAMES[name]


def test_any_name_gives_a_real_date_or_none():
    chance, found = random.Random(0), []
    pieces = [*"0123456789_-. TxmL²٣\0", "2019", "1999", "12", "31", "366", "LC8", "9" * 400]
    for _ in range(10 * int(os.environ.get("CLAREIRA_FUZZ_ROUNDS", "400"))):
        found.append(acquisition_in("".join(chance.choices(pieces, k=chance.randint(0, 12)))))
    assert all(1972 <= one.year < 2100 and (one.day or str(one.year))[:4] == str(one.year) for one in found if one)
    assert any(found) and not all(found)
