"""What a file's name tells: its product, its part in it, and what the user has added since."""

from __future__ import annotations

import datetime
import posixpath
import re
from dataclasses import dataclass

LANDSAT_COLLECTION_ID = r"L[CTEOM]0\d_L\w{3}_\d{6}_\d{8}_\d{8}_0\d_(?:T\d|RT)"
LANDSAT_SCENE_ID = r"L[CTEOM]\d\d{13}[A-Z]{3}\d\d"
LANDSAT_OLDEST_ID = r"L[457]\d{6,7}_\d{11}"
LANDSAT_ID = f"{LANDSAT_COLLECTION_ID}|{LANDSAT_SCENE_ID}|{LANDSAT_OLDEST_ID}"
CBERS_ID = r"(?:CBERS_?4A?|AMAZONIA_?1)_(?:MUX|A?WFI|WPM)_\d{8}(?:_\d{3}_\d{3})?(?:_L\d)?"
HLS_ID = r"HLS[._][LS]30[._]T\d\d[A-Z]{3}[._]\d{7}(?:T\d{6})?(?:[._]v\d[._]\d)?"
SENTINEL_ID = r"S2[A-D]_MSIL(?:1C|2A)_\d{8}T\d{6}_N\d{4}_R\d{3}_T\w{5}_\d{8}T\d{6}|T\d\d[A-Z]{3}_\d{8}T\d{6}"

MTL_FILE = r"(?<![a-z])MTL(?![a-z])[^.]*\.(txt|json|xml)$"
GAP_MASK_FOLDER = "gap_mask"
SURFACE_BAND, GAP_MASK, METADATA = "sr", "gm", "mtl"
ROLE_WORDS = {
    "blue": ("blue",),
    "green": ("green",),
    "red": ("red",),
    "nir": ("nir", "nir08", "nir_narrow"),
    "swir1": ("swir1", "swir16"),
    "swir2": ("swir2", "swir22"),
}

_LONGEST_NAME = 255
_RASTER = r"\.(?:tiff?(?:\.gz)?|jp2|vrt|img)$"
_QUALITY = r"(?<![a-z])(qa_pixel|pixel_qa|qa_radsat|radsat_qa|cfmask(?!_conf)|bqa|fmask|cmask|scl)(?![a-z])"
_BAND = r"(?<![a-z\d])(?:(sr|st|gm|toa|bt)_)?(?:banda?[ _-]?|b)(8a(?![a-z])|\d\d?)(?!\d|b\d)"
_ROLE = rf"(?<![a-z\d])({'|'.join(word for words in ROLE_WORDS.values() for word in words[::-1])})(?![a-z\d]|.?edge)"
_METRES = r"(?<![a-z\d])([1236]0)m(?![a-z\d])"
_SURFACE = r"(?:grid_)?surface"
_EDIT = (
    r"(?<![a-z])(?:clip(?:ped)?|crop(?:ped)?|cut|subset|mask(?:ed)?|reproj[a-z]*|warp(?:ed)?|cop(?:y|ia)"
    r"|rec|(?:re)?cort(?:e|ad[oa]))(?![a-z\d])"
)


@dataclass(frozen=True)
class Name:
    product: str
    """The provider's id. Without one, whatever else the name says, or else the folder's name."""
    has_id: bool
    part: str = ""
    """A band's number or colour, a quality band's name, or `mtl`. Empty for the files that are never read."""
    kind: str = ""
    """What qualifies a band's number: `sr`, `gm` and the like."""
    edit: str = ""
    """What the user added, such as `clip`."""
    metres: int = 0

    @property
    def is_band(self) -> bool:
        return self.kind != GAP_MASK and bool(self.part[:1].isdigit() or re.fullmatch(_ROLE, self.part))


def name_of(path: str) -> Name | None:
    """What a file's name tells; None for a file that could belong to any product, or to none."""
    folder, own = posixpath.split(path)
    stem, is_raster = re.subn(_RASTER, "", own[-_LONGEST_NAME:], flags=re.I)
    safe = re.search(r"(?:^|[/{])([^/{}]+)\.SAFE/", path, re.I)
    found = re.search(f"{LANDSAT_ID}|{CBERS_ID}|{HLS_ID}|{SENTINEL_ID}", stem, re.I | re.A)
    rest = stem.replace(found.group(), " ") if found else stem
    # Landsat 7's oldest names number the instrument's two data streams, L71 and L72.
    product = safe[1] if safe else re.sub(r"^L72", "L71", found.group().upper()) if found else ""
    if not is_raster or stem.upper().startswith("MSK_"):
        part = METADATA if re.search(MTL_FILE, rest, re.I) else ""
        return Name(product, True, part) if product else None

    part, kind, rest = _part_in(rest)
    if posixpath.basename(folder).lower() == GAP_MASK_FOLDER:
        kind, folder = GAP_MASK, posixpath.dirname(folder)
    elif re.search(_SURFACE, rest, re.I) and part[:1].isdigit():
        kind = kind or SURFACE_BAND
    metres = int(size[1]) if (size := re.search(_METRES, rest, re.I)) else 0
    rest = re.sub(rf"{_METRES}|{_SURFACE}|{_ROLE}|\(raw\)", " ", rest, flags=re.I)
    if product:
        return Name(product, True, part, kind, _tidy(rest).lower(), metres)
    # Any other word may be what tells two scenes apart.
    edit, label = "_".join(re.findall(_EDIT, rest, re.I)).lower(), _tidy(re.sub(_EDIT, " ", rest, flags=re.I))
    return Name(label or posixpath.basename(folder), False, part, kind, edit, metres) if part else None


def _part_in(text: str) -> tuple[str, str, str]:
    """The part that a name holds, its kind, and the rest. A name with several bands is a stack, and so no part."""
    for pattern in (_BAND, _QUALITY, _ROLE):
        found = list(re.finditer(pattern, text, re.I | re.A))
        if len(found) > 1:
            break
        if found:
            *kind, part = (group.lower() for group in found[0].groups(""))
            return part.lstrip("0"), "".join(kind), f"{text[: found[0].start()]} {text[found[0].end() :]}"
    return "", "", text


def _tidy(text: str) -> str:
    return re.sub(r"[ _.-]{2,}| ", "_", text).strip("_.-")


def day_of_year(digits: str) -> str | None:
    """The day YYYYDDD as YYYY-MM-DD, or None if there is no such day."""
    try:
        day = datetime.datetime.strptime(digits, "%Y%j").date()
    except ValueError:
        return None
    return day.isoformat() if day.year == int(digits[:4]) else None
