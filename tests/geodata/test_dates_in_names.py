import os
import random

import pytest

from clareira.algorithms.geodata.written_dates import acquisition_in, acquisitions_in, parse_day
from clareira.core.base.errors import UserError

NAMES = {
    "scene_2019-07-28": "2019-07-28",
    "s2_20190728141523": "2019-07-28",
    "cena 28-07-2019": "2019-07-28",
    "cena_28072019": "2019-07-28",
    "cena_05.07.2019": 2019,
    "cena_07-28-2019": "2019-07-28",
    "cena_05072019": 2019,
    "s1_2016-1-5": "2016-01-05",
    "2018/7/12/0/B04": "2018-07-12",
    "s1_18-1-2016": "2016-01-18",
    "Sigma0_VV_mst_05Jan2016": "2016-01-05",
    "05Feb2016": "2016-02-05",
    "5 de março de 2016": "2016-03-05",
    "radar Jan 5th, 2016": "2016-01-05",
    "T20LMR_2016-dez-05": "2016-12-05",
    "out_2019-07-28": "2019-07-28",
    "OPERA_L2_RTC-S1_T083-176512-IW2_20160105T094411Z_20160114T031502Z_S1A_30_v1.0_VV": "2016-01-05",
    "rtc_20160105T094411_20160114T031502": "2016-01-05",
    "ndvi_20160105_proc20160114": "2016-01-05",
    "mosaic_20160101T000000_20160131T235959": "2016-01-31",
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


@pytest.mark.parametrize(
    ("names", "days"),
    [
        ("s1_05-01-2016 s1_18-01-2016", "2016-01-05 2016-01-18"),
        ("s1_1.5.2016 s1_1.18.2016", "2016-01-05 2016-01-18"),
        ("s1_05012016 s1_18012016 s2_2016-03-04", "2016-01-05 2016-01-18 2016-03-04"),
        ("s1_05-01-2016 s1_06-02-2016", "None None"),
        ("a_05-01-2016 a_18-01-2016 b_01-19-2016", "None 2016-01-18 2016-01-19"),
        ("01-06-2018 01-07-2018 01-08-2018", "2018-06-01 2018-07-01 2018-08-01"),
        ("ndvi_2018-06_0678-0976 ndvi_2018-07_3 ndvi_08-2018", "2018-06-30 2018-07-31 2018-08-31"),
        ("L15-0678E-0976N_2018-06 12_34_2018-07", "2018-06-30 2018-07-31"),
        ("ndvi_set_2018 ndvi_out_2018 2018_nov", "2018-09-30 2018-10-31 2018-11-30"),
        ("out_2018 out_2019", "None None"),
        ("a_20180605_20240101 a_20180615_20240101 a_20180625_20240101", "2018-06-05 2018-06-15 2018-06-25"),
        ("a_20180601_20180630 a_20180701_20180731 a_20180801_20180831", "2018-06-30 2018-07-31 2018-08-31"),
        ("s1_160105 s1_160130 s1_160211", "2016-01-05 2016-01-30 2016-02-11"),
        ("s1_160105 s1_160117 s1_160211", "None None None"),
        ("export20240105_s2_20180712 export20240105_s2_20190713", "2018-07-12 2019-07-13"),
        ("a_20180712_ref20150101 a_20190712_ref20150101 a_20200712_ref20150101", "2018-07-12 2019-07-12 2020-07-12"),
        (
            "20150101_20201231_20180712 20150101_20201231_20190712 20150101_20201231_20200712",
            "2018-07-12 2019-07-12 2020-07-12",
        ),
    ],
)
def test_a_set_of_names_settles_what_one_cannot(names, days):
    assert [str(found and found.last_day) for found in acquisitions_in(names.split())] == days.split()


@pytest.mark.parametrize(
    "typed",
    ["2021-08-01", "20210801", "2021/8/1", "1/8/2021", "01.08.2021", "01-08-2021", "1 Aug 2021", "1º de agosto de 2021",
     "August 1, 2021", "01/ago/2021", " 2021-08-01T10:00:00Z ", "01/08/2021 00:00"],
)  # fmt: skip
def test_a_day_may_be_typed_in_any_usual_way(typed):
    assert str(parse_day(typed)) == "2021-08-01"


@pytest.mark.parametrize(
    "typed", ["2021", "2021-08", "Aug 2021", "2021-02-30", "32/01/2021", "by 2021-08-01", "1/8/21"]
)
def test_what_is_no_whole_day_is_refused(typed):
    with pytest.raises(UserError, match="not a date"):
        parse_day(typed)
