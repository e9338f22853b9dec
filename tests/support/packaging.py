"""The plugin as a ZIP for QGIS's "Install from ZIP"."""

import zipfile

from . import ROOT

FILES = ("__init__.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("algorithms", "core", "provider", "icons", "i18n")
SUFFIXES = (".py", ".svg", ".json", ".model3")


def plugin_files():
    inner = (path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*")) if path.suffix in SUFFIXES)
    return [*(ROOT / name for name in FILES), *inner]


def build_zip(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in plugin_files():
            archive.write(file, f"clareira/{file.relative_to(ROOT).as_posix()}")
    return path
