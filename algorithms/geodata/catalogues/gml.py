"""The XML that a Web Feature Service answers with, read by GDAL's parser, which follows no link and no entity."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from osgeo import gdal, ogr

from ..gdal_calls import checked
from ..grid import Bounds, overlaps
from ..layers import Feature
from ..text_files import decoded


class Element:
    """An XML element. Names are taken without their prefixes, which differ between servers."""

    def __init__(self, node: list[Any]) -> None:
        self._node, self.name = node, node[1].rpartition(":")[2]

    @classmethod
    def root_of(cls, content: bytes) -> Element | None:
        """None unless the document is whole."""
        tree = None
        with checked(None):
            tree = gdal.ParseXMLString(decoded(content))
        # Beside a declaration, the root comes inside an element without a name.
        roots = [] if not tree else [cls(tree)] if tree[1] else cls(tree).children()
        return next((root for root in roots if root.name and not root.name.startswith("?")), None)

    def children(self, name: str = "") -> list[Element]:
        every = (Element(node) for node in self._node[2:] if node[0] == gdal.CXT_Element)
        return [child for child in every if name in ("", child.name)]

    def descendants(self, name: str) -> Iterator[Element]:
        for child in self.children():
            yield from [child] if child.name == name else child.descendants(name)

    def attribute(self, name: str) -> str:
        attributes = (Element(node) for node in self._node[2:] if node[0] == gdal.CXT_Attribute)
        return next((own.text for own in attributes if own.name == name), "")

    @property
    def text(self) -> str:
        return "".join(node[1] for node in self._node[2:] if node[0] == gdal.CXT_Text).strip()

    @property
    def value(self) -> str:
        """A field's text. MapServer wraps a date in one more element."""
        return self.text or self.text_of("timePosition")

    def text_of(self, name: str) -> str:
        return next((own.text for own in self.descendants(name)), "")

    def markup(self) -> str:
        return str(gdal.SerializeXMLTree(self._node))


def features_in(page: Element, box: Bounds) -> Iterator[Feature]:
    """The features of a page that was asked for `box`, longitude first. Their values are text, or None."""
    for feature in (own for member in page.children("member") for own in member.children()):
        parts = [part for part in feature.children() if part.name != "boundedBy"]
        shapes = (_shape(inner, box) for part in parts if not part.value for inner in part.children())
        values = {part.name.lower(): part.value or None for part in parts if part.value or not part.children()}
        yield Feature(next(shapes, None), values)


def _shape(element: Element, box: Bounds) -> ogr.Geometry | None:
    shape = None
    with checked(None):
        shape = ogr.CreateGeometryFromGML(element.markup())
    if shape is None:
        return None
    shape.FlattenTo2D()
    # `EPSG:4674` has the longitude first, and a `urn:` code the latitude; but not on every server.
    if not re.match(r"EPSG:|.*epsg\.xml", element.attribute("srsName")):
        shape.SwapXY()
    west, east, south, north = shape.GetEnvelope()
    if not overlaps((west, south, east, north), box) and overlaps((south, west, north, east), box):
        shape.SwapXY()
    return shape
