"""Small text files, on disk or inside an archive, and the legends kept in them beside a raster."""

from __future__ import annotations

import codecs
import html
import os
import re

from osgeo import gdal

from ..gdal_calls import checked

_LARGEST_LEGEND_BYTES = 2**22


def read_bytes(path: str, most: int) -> bytes | None:
    """Up to `most` bytes, or None if there is no such file."""
    data = None
    with checked(None):
        status = gdal.VSIStatL(path)
        handle = gdal.VSIFOpenL(path, "rb") if status and not status.IsDirectory() else None
        if handle:
            data = bytes(gdal.VSIFReadL(1, min(most, status.size), handle) or b"")
            gdal.VSIFCloseL(handle)
    return data


def decoded(data: bytes) -> str:
    """By the byte-order mark; else UTF-8 if it is that, and else the Windows code page used in Brazil."""
    for mark, encoding in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if data[1:8:2] == b"\0\0\0\0" or data[0:8:2] == b"\0\0\0\0":
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _beside(raster: str, suffix: str) -> str:
    return decoded(read_bytes(os.path.splitext(raster)[0] + suffix, _LARGEST_LEGEND_BYTES) or b"")


def style_labels(raster: str) -> dict[int, str]:
    """The class labels in the QGIS style of the same name."""
    labels = {}
    for entry in re.findall(r"<(?:paletteEntry|item)\s([^>]*)>", _beside(raster, ".qml")):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', entry))
        if re.fullmatch(r"\d+(\.0*)?", attributes.get("value", "")):
            labels[int(float(attributes["value"]))] = html.unescape(attributes.get("label", ""))
    return labels


def text_legend(raster: str) -> dict[int, str]:
    """The lines of code and label in the text file of the same name."""
    return {
        int(code): label.strip()
        for code, label in re.findall(r"(?m)^\s*(\d+)[ \t,;:=-]+(\S.*)$", _beside(raster, ".txt"))
    }
