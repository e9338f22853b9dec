"""How to install numba without harming QGIS.

Left to itself, pip may fetch a newer numpy along with numba, and GDAL's bindings then fail to load.
"""

from __future__ import annotations

import shlex
import sys
from pathlib import Path

import numpy as np

from .messages import Message


def numba_remedy(platform: str) -> Message:
    """Advice on installing numba on a `sys.platform`, with a command that holds numpy at its present version."""
    # Without wheels, pip would try to compile LLVM's bindings.
    install = f'-m pip install --only-binary :all: "numba>=0.56" numpy=={np.__version__}'
    if platform == "win32":
        return Message(
            "Close QGIS, and run this in the OSGeo4W Shell, which is beside QGIS in the Start menu: {command}",
            command=f"python {install}",
        )
    command = f"{shlex.quote(_interpreter())} {install}"
    if platform == "darwin":
        return Message("Close QGIS, and run this in the Terminal: {command}", command=command)
    return Message(
        "Close QGIS, and install your system's package (on Debian and Ubuntu: sudo apt install python3-numba). "
        "If QGIS did not come from the system's packages, run this instead: {command}",
        command=command,
    )


def _interpreter() -> str:
    """The path of the Python interpreter. Inside QGIS, `sys.executable` may be QGIS itself."""
    program = Path(sys.executable or "")
    places = (
        program,
        Path(sys.prefix, "bin", f"python3.{sys.version_info.minor}"),
        program.parent / "bin" / "python3",
        program.parent / "python",
    )
    return next((str(path) for path in places if path.name.startswith("python") and path.is_file()), "python3")
