"""Which band is which: from the numbers that the user gives, or from the band descriptions."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..raster.raster import Raster
from ..text import plain
from .findings import Finding

TM_BANDS = dict(zip(("1", "2", "3", "4", "5", "7"), ROLES))
OLI_BANDS = dict(zip(("2", "3", "4", "5", "6", "7"), ROLES))
MSI_BANDS = dict(zip(("2", "3", "4", "8", "11", "12"), ROLES))
MUX_BANDS = dict(zip(("5", "6", "7", "8"), ROLES))
WFI_BANDS = dict(zip(("13", "14", "15", "16"), ROLES))

MODIS_BANDS = dict(zip(("3", "4", "1", "2", "6", "7"), ROLES))
AMAZONIA_BANDS = dict(zip(("1", "2", "3", "4"), ROLES))

_SHORTWAVE = r"(swir|short ?wave infra ?red|ivm|infravermelho (medio|de ondas curtas))"
_WORDS = {
    "swir1": rf"{_SHORTWAVE} ?(1|16)",
    "swir2": rf"{_SHORTWAVE} ?(2|22)",
    "nir": r"(?<!narrow )(nir ?(08|1)?|near ?(infra ?red|ir)|ivp|infra ?vermelho proximo)(?! ?(09|2|narrow)\b)",
    "red": r"(?<!infra )(?<!borda do )(red|vermelh[oa])(?! edge)",
    "green": r"(green|verde)(?! i$)",
    "blue": r"(?<!coastal )(?<!ultra )(blue|azul)",
    "ndvi": r"ndvi",
}
_LETTERS = dict(zip(("b", "g", "r", "n", "s1", "s2"), ROLES))
_OTHER_VEGETATION_INDICES = r"\b(?:evi2?|m?savi|ndmi|nbr|ndfi)\b"
_CODE = r"\bb(?:and|anda)? ?0?(\d{1,2}a?)\b"
BAND_NAME = "|".join([rf"(?:\b(?:sr|toa) )?{_CODE}", *(rf"\b(?:{_WORDS[role]})\b" for role in ROLES)])
"""A band's code or colour in a text that was made `plain`."""
_MISSIONS = {
    r"\b(l[co]0?[89]|l[89]|landsat ?[89]|oli|l30)(\b|\d{6})": OLI_BANDS,
    r"\b(l[te]0?[457]|l[457]|landsat ?[457]|e?tm)(\b|\d{6})": TM_BANDS,
    r"\b(s2[a-d]?|sentinel ?2[a-d]?|msi\w*|s30)\b": MSI_BANDS,
    r"\bamazonia ?1\b": AMAZONIA_BANDS,
    r"\bsur refl\b": MODIS_BANDS,
}


def find_bands(descriptions: Sequence[str], numbers: Mapping[str, int], layer: str) -> Finding[tuple[str, ...]]:
    """Each band's role where it is known, else `b1`, `b2`, ... `numbers` count from 1 and win."""
    roles, doubts = described_roles(descriptions, layer), []
    for role, number in numbers.items():
        if not 1 <= number <= len(descriptions):
            raise UserError(
                'Band {number} was given as {role}, but "{layer}" has only {count:# band|# bands}. Correct the band '
                "number.",
                number=number,
                role=role.upper(),
                layer=layer,
                count=len(descriptions),
            )
        if list(numbers.values()).count(number) > 1:
            raise UserError(
                'Band {number} of "{layer}" was given for two roles. Give each role its own band.',
                number=number,
                layer=layer,
            )
        if roles[number - 1] not in (None, role):
            doubts.append(
                Message(
                    'Band {number} of "{layer}" is described as "{description}" but is used as {role}, as you asked.',
                    number=number,
                    layer=layer,
                    description=descriptions[number - 1],
                    role=role.upper(),
                )
            )
    given = {number - 1: role for role, number in numbers.items()}
    names = tuple(
        given.get(position) or (role if role and role not in numbers else f"b{position + 1}")
        for position, role in enumerate(roles)
    )
    listed = ", ".join(names)
    if numbers:
        evidence = Message("{bands}, by the numbers given", bands=listed)
    elif any(roles):
        evidence = Message("{bands}, by the band descriptions", bands=listed)
    else:
        evidence = Message("{count} of unknown role", count=len(names))
    return Finding(names, evidence, tuple(doubts))


def described_roles(descriptions: Sequence[str], layer: str = "") -> list[str | None]:
    """Each band's role by its description; none where two claim it. The `layer`'s name can tell the sensor."""
    texts = [plain(description) for description in descriptions]
    if len(texts) == 1 and re.search(_OTHER_VEGETATION_INDICES, texts[0]):
        return ["ndvi"]
    roles = [
        next((role for role, words in _WORDS.items() if re.search(rf"\b({words})\b", text)), None) for text in texts
    ]
    if {"r", "g"} <= set(texts) or {"r", "n"} <= set(texts):
        roles = [role or _LETTERS.get(text) for role, text in zip(roles, texts)]
    if not set(roles) & set(ROLES):
        roles = [role or coded for role, coded in zip(roles, _roles_from_band_codes(texts, plain(layer)))]
    elif "swir1" not in roles:
        roles = ["swir1" if re.fullmatch(_SHORTWAVE, text) else role for role, text in zip(roles, texts)]
    return [role if roles.count(role) == 1 else None for role in roles]


def index_held(raster: Raster) -> str | None:
    """The vegetation index in a raster's only band, if the band's description or else the file's name tells."""
    for text in (raster.descriptions[0], Path(raster.layer.source).stem) if raster.count == 1 else ():
        if len(found := set(re.findall(rf"\bndvi\b|{_OTHER_VEGETATION_INDICES}", plain(text)))) == 1:
            return str(found.pop())
    return None


def names_a_band(text: str) -> bool:
    """Whether a text names an optical band or a vegetation index."""
    return bool(re.search(rf"{BAND_NAME}|\bndvi\b|{_OTHER_VEGETATION_INDICES}", plain(text)))


def mission_named(text: str) -> str:
    """The word in a text that tells whose band numbers it uses, such as `lc08`; empty if there is none."""
    found = re.search("|".join(_MISSIONS), plain(text)) if _mission_in(plain(text)) else None
    return found[0] if found else ""


def _roles_from_band_codes(texts: Sequence[str], layer: str) -> list[str | None]:
    """Each band's role by a code such as B4, where the set of codes or a mission's name tells the sensor."""
    matches = [None if re.search(r"temp|therm|\bst\b", text) else re.search(_CODE, text) for text in texts]
    codes = [match.group(1) if match else "" for match in matches]
    found = set(codes) - {""}
    coded = [text for text, code in zip(texts, codes) if code]
    is_landsat = bool(coded) and all(re.search(r"\bsr b", text) for text in coded)
    # A mere count, as any program writes it, says nothing even beside a mission's name.
    is_count = [code for code in codes if code] == [str(number + 1) for number in range(len(coded))] and not is_landsat
    table = _mission_in(" ".join(coded)) or ({} if is_count else _table_of_codes(found, is_landsat, _mission_in(layer)))
    if table is MSI_BANDS and "8" not in found:
        table = {**MSI_BANDS, "8a": "nir"}
    return [table.get(code) for code in codes]


def _mission_in(text: str) -> dict[str, str]:
    named = [table for words, table in _MISSIONS.items() if re.search(words, text)]
    return named[0] if len(named) == 1 else {}


def _table_of_codes(found: set[str], is_landsat: bool, named: dict[str, str]) -> dict[str, str]:
    if found == set(WFI_BANDS):
        return WFI_BANDS
    if found == set(MUX_BANDS):
        return MUX_BANDS
    if found & {"12", "8a"} or (found >= {"4", "8"} and "5" not in found):
        return MSI_BANDS
    if found >= set(TM_BANDS) and "6" not in found:
        return TM_BANDS
    if found >= {"4", "5", "6"} and (is_landsat or found == set(OLI_BANDS)):
        return OLI_BANDS
    return named
