"""Asking a Web Feature Service (WFS 2.0) for all of a layer in a box: page by page, and checked against its count."""

from __future__ import annotations

import gzip
import hashlib
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlencode

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable
from ..grid import Bounds
from ..layers import Feature
from ..output.staging import Staging
from ..output.tables import write_bytes
from .gml import Element, features_in
from .refusals import Refused, Unavailable, service_error, without_secrets
from .web import Web

CRS = "EPSG:4674"
PAGE, MOST_IN_A_BOX = 1000, 10_000
"""Features. A box that holds more is cut in four, since deep pages time out and large counts are capped."""
_CRS_LATITUDE_FIRST = "urn:ogc:def:crs:EPSG::4674"
_MOST_CUTS = 8
_LARGEST_PAGE_BYTES = 2**28
_ID_FIELDS = ("fid", "uid", "gid", "id")


@dataclass(frozen=True)
class WfsLayer:
    name: str
    types: Mapping[str, str]
    """Each field's type in XML Schema, by its name as the server spells it."""

    @property
    def attributes(self) -> list[str]:
        """The fields beside the geometry."""
        return [name for name, kind in self.types.items() if "PropertyType" not in kind or "Time" in kind]

    def field(self, *wanted: str) -> str:
        """The first of these fields that the layer has, in any case; empty if it has none."""
        return next((name for word in wanted for name in self.types if name.lower() == word), "")


@dataclass(frozen=True)
class Page:
    """A reply that is kept on disk."""

    file: Path
    box: Bounds

    def features(self) -> dict[bytes, Feature] | None:
        """Each feature by a digest of its content, as ids may change between replies. None if the file is not whole."""
        root = None
        with suppress(OSError, EOFError, zlib.error):
            root = Element.root_of(gzip.decompress(self.file.read_bytes()))
        if root is None:
            return None
        found, twins = {}, Counter[bytes]()
        for feature in features_in(root, self.box):
            shape = bytes(feature.geometry.ExportToWkb()) if feature.geometry else b""
            digest = hashlib.sha256(ascii(feature.values).encode() + shape).digest()[:16]
            twins[digest] += 1
            found[b"%b%d" % (digest, twins[digest])] = feature
        return found


@dataclass
class Pages:
    """Some pages, and the digests of the features in them."""

    pages: list[Page] = field(default_factory=list)
    digests: set[bytes] = field(default_factory=set)

    def add(self, pages: Iterable[Page], digests: Iterable[bytes]) -> bool:
        """Returns whether any feature was new."""
        before = len(self.digests)
        self.pages += pages
        self.digests.update(digests)
        return len(self.digests) > before


class FeatureService:
    def __init__(self, url: str, web: Web) -> None:
        root, _, query = url.partition("?")
        own = [part for part in query.split("&") if not re.match(r"(service|version|request)=|$", part, re.IGNORECASE)]
        self._start, self._web, self.name = f"{root}?{'&'.join([*own, ''])}", web, without_secrets(url)

    def layer_names(self, progress: Progress) -> list[str]:
        root = self._ask("WFS_Capabilities", progress, request="GetCapabilities")[0]
        if not root.attribute("version").startswith("2."):
            raise UserError("{address} does not offer WFS 2.0. Check the URL.", address=self.name)
        return [layer.text_of("Name") for layer in root.descendants("FeatureType")]

    def layer(self, name: str, progress: Progress) -> WfsLayer:
        """The fields are asked for, since their names have changed over the years."""
        root = self._ask("schema", progress, request="DescribeFeatureType", typeNames=name, typeName=name)[0]
        fields = (own for sequence in root.descendants("sequence") for own in sequence.children("element"))
        return WfsLayer(name, {own.attribute("name"): own.attribute("type").rpartition(":")[2] for own in fields})

    def count(self, layer: WfsLayer, box: Bounds, progress: Progress) -> int | None:
        """How many features lie in a box of degrees; None if the server will not say."""
        root = self._ask("FeatureCollection", progress, **_query(layer, box), resultType="hits")[0]
        return int(text) if (text := root.attribute("numberMatched")).isdecimal() else None

    def highest(self, layer: WfsLayer, name: str, progress: Progress) -> str:
        """The highest value of a field in the whole layer; empty if the server cannot tell."""
        asked = {"typeNames": layer.name, "sortBy": f"{name} DESC", "propertyName": name, "count": 1}
        try:
            page = self._ask("FeatureCollection", progress, request="GetFeature", **asked)[0]
        except (Refused, Unavailable):
            return ""
        return next((own.value for own in page.descendants(name)), "")

    def pages(
        self, layer: WfsLayer, box: Bounds, count: int | None, folder: Path, progress: Progress, cuts: int = 0
    ) -> Pages:
        """Pages that hold all the `count` features of a box. Those that are in `folder` are not asked for again."""
        found, can_cut = Pages(), cuts < _MOST_CUTS
        if (count or 0) <= MOST_IN_A_BOX or not can_cut:
            try:
                for page, digests in self._each_page(layer, box, count, folder, progress.still()):
                    if not found.add([page], digests):
                        break
                    progress(min(1, len(found.digests) / (count or MOST_IN_A_BOX)))
            except Unavailable as error:
                if not (found.pages and can_cut and error.status == 504):
                    raise
            else:
                if len(found.digests) >= (count or 0):
                    return found
                for page in found.pages:
                    page.file.unlink(missing_ok=True)
                # Pages overlap and leave gaps if the server's order is not steady. A single page cannot.
                if not (can_cut and len(found.pages) > 1):
                    raise self._incomplete(layer, count, found)
        found = Pages()
        for part, step in zip(_quarters(box), progress.steps(4)):
            more = self.pages(layer, part, self.count(layer, part, step.still()), folder, step, cuts + 1)
            found.add(more.pages, more.digests)
        if len(found.digests) < (count or 0):
            raise self._incomplete(layer, count, found)
        return found

    def _incomplete(self, layer: WfsLayer, count: int | None, found: Pages) -> UserError:
        return UserError(
            '{address} counts {count:# feature|# features} of "{layer}" here, but sent {sent:,}. It may be changing '
            "just now. Nothing was kept as the map: run again later.",
            address=self.name,
            count=count,
            layer=layer.name,
            sent=len(found.digests),
        )

    def _each_page(
        self, layer: WfsLayer, box: Bounds, count: int | None, folder: Path, progress: Progress
    ) -> Iterator[tuple[Page, list[bytes]]]:
        """Up to an empty one, since a server may cap its pages and its counts without a word."""
        # GeoServer pages a layer without a key only if it is sorted.
        start, order = 0, layer.field(*_ID_FIELDS) or next(iter(layer.attributes), "")
        while count != 0:
            asked = {**_query(layer, box), "count": PAGE, "startIndex": start, **({"sortBy": order} if order else {})}
            name = hashlib.sha256(ascii((self._start, asked, count)).encode()).hexdigest()[:24]
            page = Page(folder / f"{name}.gz", box)
            if (features := page.features()) is None:
                content = self._ask("FeatureCollection", progress, **asked)[1]
                with Staging() as staging:
                    write_bytes(staging.add(page.file), [gzip.compress(content, 1)])
                features = page.features()
            if not features:
                page.file.unlink(missing_ok=True)
                return
            yield page, list(features)
            start += len(features)

    def _ask(self, answer: str, progress: Progress, **asked: object) -> tuple[Element, bytes]:
        """A whole reply whose root is named `answer`."""
        url = self._start + urlencode({"service": "WFS", "version": "2.0.0", **asked}, safe=":,")

        def attempt() -> tuple[Element, bytes]:
            root = Element.root_of(content := self._web.content(url, most_bytes=_LARGEST_PAGE_BYTES))
            if root and root.name.endswith("ExceptionReport"):
                raise service_error(root.text_of("ExceptionText") or root.text_of("ServiceException"), url)
            if not (root and root.name == answer and _is_whole(root)):
                raise Unavailable(
                    "The reply of {address} is empty, cut short or not from a WFS. Check the URL, or try again later.",
                    address=self.name,
                )
            return root, content

        return cancellable(lambda: self._web.with_retries(attempt), progress.still())


def _is_whole(reply: Element) -> bool:
    """A server that fails half way may still close its tags, around fewer features than it promised."""
    promised = reply.attribute("numberReturned")
    is_short = promised.isdecimal() and len(reply.children("member")) < int(promised)
    return not (is_short or reply.children("truncatedResponse") or reply.children("ExceptionReport"))


def _query(layer: WfsLayer, box: Bounds) -> dict[str, object]:
    west, south, east, north = box
    corners = ",".join(f"{own:.9f}" for own in (south, west, north, east))
    crs = _CRS_LATITUDE_FIRST
    return {"request": "GetFeature", "typeNames": layer.name, "srsName": crs, "bbox": f"{corners},{crs}"}


def _quarters(box: Bounds) -> Sequence[Bounds]:
    west, south, east, north = box
    x, y = (west + east) / 2, (south + north) / 2
    return (west, south, x, y), (x, south, east, y), (west, y, x, north), (x, y, east, north)
