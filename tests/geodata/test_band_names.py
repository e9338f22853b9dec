import os
import random

import pytest

from clareira.algorithms.geodata.imagery.bands import described_roles

SIX = "blue green red nir swir1 swir2"
LAYOUTS = {
    "B,G,R,N": "blue green red nir",
    "R,G,B,NIR": "red green blue nir",
    "B,G,R,N,S1,S2": SIX,
    "B2,B3,B4,B8,B12,NDVI": "blue green red nir swir2 ndvi",
    "B4_median,B8_median,B11_median,QA60": "red nir swir1 -",
    "B02,B03,B04,B8A,B11,B12": SIX,
    "B1,B2,B3,B4,B5,B6,B7,B8,B8A,B9,B11,B12": "- blue green red - - - nir - - swir1 swir2",
    "SR_B1,SR_B2,SR_B3,SR_B4,SR_B5,SR_B6,SR_B7,ST_B10,QA_PIXEL": f"- {SIX} - -",
    "SR_B1,SR_B2,SR_B3,SR_B4,SR_B5,SR_B7,NDVI": f"{SIX} ndvi",
    "sr_band2,sr_band3,sr_band4,sr_band5,sr_band6,sr_band7": SIX,
    "LT05_L2SP_232066_B3,LT05_L2SP_232066_B4,LT05_L2SP_232066_B5": "red nir swir1",
    "sur_refl_b01,sur_refl_b02,sur_refl_b03,sur_refl_b07": "red nir blue swir2",
    "BAND13,BAND14,BAND15,BAND16,NDVI,EVI,CMASK": "blue green red nir ndvi - -",
    "coastal_blue,blue,green_i,green,yellow,red,rededge,nir": "- blue - green - red - nir",
    "blue,green,red,red_edge_1,nir,nir09,swir16,swir22": "blue green red - nir - swir1 swir2",
    "red_2018,nir_2018,swir1_2018": "red nir swir1",
    "Red,NIR1,NIR2": "red nir -",
    "Azul,Verde,Vermelho,Infravermelho Próximo,Infravermelho Médio": "blue green red nir swir1",
    "Band 1,Band 2,Band 3,Band 4": "- - - -",
    "b1,b2,b3,b4,NDVI": "- - - - ndvi",
    "B3,B4,B5": "- - -",
    "red,red,nir": "- - nir",
}


def roles(descriptions, layer=""):
    return " ".join(role or "-" for role in described_roles(descriptions.split(","), layer))


@pytest.mark.parametrize("descriptions", LAYOUTS)
def test_bands_as_each_provider_calls_them(descriptions):
    assert roles(descriptions) == LAYOUTS[descriptions]


def test_a_mission_in_the_name_tells_whose_codes_they_are_but_not_a_count():
    assert roles("B3,B4,B5", "landsat5_2003") == "red nir swir1"
    assert roles("B3,B4,B5", "LC08_2019") == "green red nir"
    assert roles("Band 1,Band 2,Band 3,Band 4,Band 5", "LC08_2019") == "- - - - -"


def test_any_descriptions_give_each_role_once_at_most():
    chance = random.Random(0)
    pieces = ["B", "band", "red", "nir", "swir", "SR_", *"0124578 _aRN", "LC08 ", "é", "\0"]
    for _ in range(int(os.environ.get("CLAREIRA_FUZZ_ROUNDS", "400"))):
        texts = ["".join(chance.choices(pieces, k=chance.randint(0, 4))) for _ in range(chance.randint(0, 8))]
        found = described_roles(texts)
        assert len(found) == len(texts) and all(found.count(role) == 1 for role in found if role)
