"""Which band is which: from the numbers that the user gives, or from the band descriptions."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..reading.text import plain
from .findings import Finding

TM_BANDS = dict(zip(("1", "2", "3", "4", "5", "7"), ROLES))
OLI_BANDS = dict(zip(("2", "3", "4", "5", "6", "7"), ROLES))
MSI_BANDS = dict(zip(("2", "3", "4", "8", "11", "12"), ROLES))
MUX_BANDS = dict(zip(("5", "6", "7", "8"), ROLES))
WFI_BANDS = dict(zip(("13", "14", "15", "16"), ROLES))

_SHORTWAVE = r"(swir|shortwave infrared|short wave infrared)"
_WORDS = {
    "swir1": rf"{_SHORTWAVE} ?(1|16)",
    "swir2": rf"{_SHORTWAVE} ?(2|22)",
    "nir": r"nir|nir08|near infra ?red|ivp|infravermelho proximo",
    "red": r"(?<!infra )(red|vermelho)(?! edge)",
    "green": r"green|verde",
    "blue": r"blue|azul",
    "ndvi": r"ndvi",
}
_OTHER_VEGETATION_INDICES = r"\b(evi2?|m?savi|ndmi|nbr|ndfi)\b"


def find_bands(descriptions: Sequence[str], numbers: Mapping[str, int], layer: str) -> Finding[tuple[str, ...]]:
    """Each band's role where it is known, else `b1`, `b2`, ... `numbers` count from 1 and win."""
    roles, doubts = described_roles(descriptions), []
    for role, number in numbers.items():
        if not 1 <= number <= len(descriptions):
            raise UserError(
                'Band {number} was given as {role}, but "{layer}" has only {count} band(s). Correct the band number.',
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


def described_roles(descriptions: Sequence[str]) -> list[str | None]:
    """A role that two bands claim goes to neither."""
    texts = [plain(description) for description in descriptions]
    roles = [
        next((role for role, words in _WORDS.items() if re.search(rf"\b({words})\b", text)), None) for text in texts
    ]
    if len(texts) == 1 and re.search(_OTHER_VEGETATION_INDICES, texts[0]):
        return ["ndvi"]
    if not any(roles):
        roles = _roles_from_band_codes(texts)
    elif "swir1" not in roles:
        roles = ["swir1" if text == "swir" else role for role, text in zip(roles, texts)]
    return [role if roles.count(role) == 1 else None for role in roles]


def _roles_from_band_codes(texts: Sequence[str]) -> list[str | None]:
    """Codes such as B4 mean different things on each sensor, so the set of them must tell which."""
    matches = [
        None if re.search(r"temp|therm|\bst\b", text) else re.search(r"\bb(?:and|anda)? ?0?(\d{1,2}a?)\b", text)
        for text in texts
    ]
    codes = [match.group(1) if match else "" for match in matches]
    found = set(codes) - {""}
    if codes == [str(number + 1) for number in range(len(codes))] and not all("sr b" in text for text in texts):
        return [None] * len(texts)  # A mere count, as any program writes it.
    if found == set(WFI_BANDS):
        table = WFI_BANDS
    elif found == set(MUX_BANDS):
        table = MUX_BANDS
    elif found & {"12", "8a"} or (found >= {"4", "8"} and "5" not in found):
        table = MSI_BANDS if "8" in found else {**MSI_BANDS, "8a": "nir"}
    elif found >= set(TM_BANDS) and "6" not in found:
        table = TM_BANDS
    elif found >= {"4", "5", "6"} and (any("sr b" in text for text in texts) or found == set(OLI_BANDS)):
        table = OLI_BANDS
    else:
        table = {}
    return [table.get(code) for code in codes]
