"""Build dist/clareira.zip."""

from support import ROOT
from support.packaging import build_zip

print(build_zip(ROOT / "dist" / "clareira.zip"))
