"""Write the tool reference, and add what is new in the toolbox to the pinned interface."""

from support import ROOT
from support.interface import interface, reference, required_inputs

(ROOT / "docs" / "tools.md").write_text(reference(), encoding="utf-8")

pinned = ROOT / "tests" / "tools" / "interface.txt"
released = set(pinned.read_text(encoding="utf-8").splitlines())
known_tools = {line.split()[0] for line in released}
# Lines are only ever added, and only a new tool may bring required inputs.
added = {*interface(), *(line for line in required_inputs() if line.split()[0] not in known_tools)}
pinned.write_text("".join(f"{line}\n" for line in sorted(released | added)), encoding="utf-8")
