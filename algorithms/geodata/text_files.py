"""Small text files, on disk or inside an archive, and the legends kept in them beside a raster."""

from __future__ import annotations

import codecs
import html
import os
import re

from osgeo import gdal

from .gdal_calls import checked

_LARGEST_LEGEND_BYTES = 2**22
_LONGEST_LABEL = 500
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def read_bytes(path: str, most: int) -> bytes | None:
    """Up to `most` bytes of a file, or None if there is no such file."""
    data = None
    with checked(None):
        status = gdal.VSIStatL(path)
        handle = gdal.VSIFOpenL(path, "rb") if status and not status.IsDirectory() else None
        if handle:
            data = bytes(gdal.VSIFReadL(1, min(most, status.size), handle) or b"")
            gdal.VSIFCloseL(handle)
    return data


def decoded(data: bytes) -> str:
    """Bytes as text: by their byte-order mark, or else as UTF-8 with stray bytes in Brazil's Windows code page."""
    if encoding := _wide_encoding(data):
        return data.decode(encoding, "replace")
    return readable(data.decode("utf-8-sig", "surrogateescape"))


def readable(text: str) -> str:
    """Text with its stray bytes, which GDAL hands over but will not take back, read in Brazil's Windows code page."""
    return text if text.isascii() else text.translate(_STRAY_BYTES)


def is_in_unknown_encoding(data: bytes) -> bool:
    """Whether text is in a code page that `decoded` lacks. Western words never have four accented letters in a row."""
    runs = [] if _wide_encoding(data) else re.findall(rb"[\x80-\xff]{4,}", data)
    return any(
        len(re.findall("[\udc80-\udc9f\udca1-\udcff]", run.decode("utf-8", "surrogateescape"))) > 2 for run in runs
    )


def _wide_encoding(data: bytes) -> str:
    if data.startswith(codecs.BOM_UTF32_LE):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[1:8:2] == b"\0\0\0\0" or data[0:8:2] == b"\0\0\0\0":
        return "utf-16-le" if data[0] else "utf-16-be"
    return ""


def _side_file_text(raster: str, suffix: str) -> str:
    paths = (os.path.splitext(raster)[0] + spelt for spelt in (suffix, suffix.upper()))
    return decoded(next(filter(None, (read_bytes(path, _LARGEST_LEGEND_BYTES) for path in paths)), b""))


def style_labels(raster: str) -> dict[int, str]:
    """The class labels in the QGIS style that has the raster's name."""
    labels = {}
    for entry in re.findall(r"<(?:paletteEntry|item)\s([^<>]*)>", _side_file_text(raster, ".qml")):
        attributes = dict(re.findall(r'\b(\w+)="([^"]*)"', entry))
        if re.fullmatch(r"\d{1,10}(\.0*)?", attributes.get("value", "")):
            labels[int(float(attributes["value"]))] = html.unescape(attributes.get("label", "")[:_LONGEST_LABEL])
    return labels


def text_legend(raster: str) -> dict[int, str]:
    """The class labels in the text file that has the raster's name, with a code and a label on each line."""
    return {
        int(code): label[:_LONGEST_LABEL].strip()
        for code, label in re.findall(r"(?m)^[ \t]*(\d{1,10})[ \t,;:=-]+(\S.*)$", _side_file_text(raster, ".txt"))
    }
