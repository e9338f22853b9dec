"""Choosing one product among the files at hand, and one file for each of its parts."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ..written_dates import acquisition_in
from .files import Files
from .names import ROLE_WORDS, Name, name_of


@dataclass(frozen=True)
class Download:
    """One product's files, among them any that name no product."""

    name: str
    files: Files
    parts: Mapping[str, Name]
    """What each file's name tells, by path."""

    @property
    def folder(self) -> str:
        return posixpath.basename(posixpath.dirname(next(iter(self.parts), "")))

    def has(self, *parts: str) -> bool:
        return any(name.part in parts for name in self.parts.values())

    def part(self, part: str, kind: str = "") -> str | None:
        """The file of one part: the copy that was edited like the chosen file, else the original, else the only one."""
        copies = {path: name for path, name in self.parts.items() if (name.part, name.kind) == (part, kind)}
        if not copies:
            return None
        chosen = self.files.chosen or ""
        edits = {name.edit for name in copies.values()}
        wanted = self.parts[chosen].edit if chosen in self.parts else ""
        edits = edits & {wanted} or edits & {""} or edits
        finest = min(name.metres for name in copies.values() if name.edit in edits)
        paths = [path for path, name in copies.items() if name.edit in edits and name.metres == finest]
        if len(edits) > 1 or len({posixpath.dirname(path) for path in paths}) > 1:
            raise UserError(
                '"{product}" has several copies of one band ({files}). Choose a band file of the set you mean.',
                product=self.name,
                files=first_few(("/".join(path.split("/")[-2:]) for path in copies), 3),
            )
        return self.files.readable(max(paths, key=lambda path: path[-3:] == chosen[-3:]))

    def bands(self, roles: Mapping[str, str], kind: str = "") -> dict[str, str]:
        """Paths by band number, for the numbers in `roles`. A file may be named after its role instead."""
        found = {}
        for number, role in roles.items():
            paths = (self.part(part, kind) for part in (number, *ROLE_WORDS[role]))
            if path := next(filter(None, paths), None):
                found[number] = path
        return found


def one_product(files: Files) -> Download | None:
    """The chosen file's product, or the only one. None if the chosen file is an image of no product."""
    names = {path: name for path in files.paths if (name := name_of(path))}
    chosen = names.get(files.chosen or "")
    if files.chosen and not chosen and not re.search(r"\.(xml|json|safe)$|MTL[^/]*\.txt$", files.chosen, re.I):
        return None
    alias = _renamed_bands(list(names.values()))
    products = {path: alias.get(name.product, name.product) for path, name in names.items()}
    with_bands = sorted({products[path] for path, name in names.items() if name.is_band})
    # A stray "forest_red.tif" beside a whole product does not count as a second one.
    identified = sorted({name.product for name in names.values() if name.is_band and name.has_id})
    candidates = [alias.get(chosen.product, chosen.product)] if chosen else with_bands or sorted(set(products.values()))
    if len(identified) == 1 and not chosen and sum(name.is_band and not name.has_id for name in names.values()) < 2:
        candidates = identified
    if len(candidates) > 1:
        raise UserError(
            '"{path}" holds several products ({products}). Choose a metadata or band file of the one you mean.',
            path=files.name,
            products=first_few(candidates, 4),
        )
    wanted = candidates[0] if candidates else files.name
    own = [path for path in files.paths if products.get(path, wanted) == wanted]
    parts = {path: names[path] for path in own if path in names and names[path].part}
    return Download(wanted, replace(files, paths=own), parts)


def _renamed_bands(names: list[Name]) -> dict[str, str]:
    """The product of bands that lost their id: that of the metadata beside them, if it has no bands and fits."""
    with_bands = {name.product for name in names if name.is_band}
    loose = {name.product for name in names if name.is_band and not name.has_id}
    bandless = {name.product for name in names if name.has_id and name.part} - with_bands
    if len(loose) != 1 or len(bandless) != 1:
        return {}
    (label,), (product,) = loose, bandless
    years = {found.year for found in map(acquisition_in, (label, product)) if found}
    is_sentinel = any(name.product == label and name.part in ("8a", "12") for name in names)
    return {} if len(years) > 1 or (is_sentinel and product.startswith("L")) else {label: product}
