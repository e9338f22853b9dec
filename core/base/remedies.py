"""How to install a missing package on this computer without harming QGIS.

Left to itself, pip may fetch a newer numpy along with numba or scipy, and GDAL's bindings then fail to load.
This module imports none of them, since it is needed where they are broken.
"""

from __future__ import annotations

import platform
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from .messages import Message
from .shell import command_line

_REQUIREMENTS = {"numba": "numba>=0.56", "scipy": "scipy>=1.5"}
_NO_NUMBA_FOR_INTEL_MACS_FROM_NUMPY = (2, 4)


@dataclass(frozen=True)
class Computer:
    """What a remedy depends on. Inside QGIS, `program` may be QGIS itself and not its Python."""

    system: str = sys.platform
    processor: str = platform.machine()
    program: str = sys.executable or ""
    prefix: str = sys.prefix

    def python(self) -> str:
        """The path of the Python interpreter."""
        program, prefix = Path(self.program), Path(self.prefix)
        places = (
            program,
            *[program.parent / "python"] * (self.system == "darwin"),  # From QGIS 3.44.5.
            prefix / "python.exe",
            prefix / "bin" / f"python3.{sys.version_info.minor}",
            program.parent / "bin" / "python3",
        )
        return next((str(path) for path in places if path.name.startswith("python") and path.is_file()), "python3")

    def remedy(self, package: str, numpy: str, is_broken: bool = False) -> Message:
        """How to get numba or scipy for this version of `numpy`. One that `is_broken` is replaced by the newest."""
        if Path(self.prefix, "conda-meta").is_dir():
            words = ["conda", "install", "--prefix", self.prefix, "-c", "conda-forge", package]
            return Message(
                "Close QGIS, and run this in a terminal that has conda: {command}", command=self._line(words)
            )
        is_intel_mac = (self.system, self.processor) == ("darwin", "x86_64")
        version = tuple(map(int, re.findall(r"\d+", numpy)[:2]))
        if package == "numba" and is_intel_mac and version >= _NO_NUMBA_FOR_INTEL_MACS_FROM_NUMPY:
            return Message(
                "pip has no numba for an Intel Mac with numpy {numpy}. Use an older QGIS, or one from conda-forge: "
                "{command}",
                numpy=numpy,
                command="conda create -n qgis -c conda-forge qgis numba scipy",
            )
        # Without wheels, pip would try to compile LLVM's bindings.
        install = ["install", *["--upgrade"] * is_broken, "--only-binary", ":all:", _REQUIREMENTS[package]]
        advice = self.pip([*install, f"numpy=={numpy}"])
        if self.system in ("win32", "darwin"):
            return advice
        return Message(
            "Close QGIS, and install your system's package (on Debian and Ubuntu: sudo apt install python3-{package}). "
            "If QGIS did not come from the system's packages, run this instead: {command}",
            package=package,
            command=advice.values["command"],
        )

    def pip(self, words: list[str]) -> Message:
        """Where and how to run pip with these words."""
        if self.system == "win32":
            return Message(
                "Close QGIS, and run this in the OSGeo4W Shell, which is beside QGIS in the Start menu: {command}",
                command=self._line(["python", "-m", "pip", *words]),
            )
        command = self._line([self.python(), "-m", "pip", *words])
        return Message("Close QGIS, and run this in the Terminal: {command}", command=command)

    def _line(self, words: list[str]) -> str:
        return command_line(words, self.system)
