"""What tests and scripts share. Importing it makes the checkout importable as `clareira`."""

import importlib.util
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("CLAREIRA_DATA") or ROOT.parent / "shared" / "data")

if "clareira" not in sys.modules:
    _spec = importlib.util.spec_from_file_location(
        "clareira", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["clareira"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["clareira"])
