"""Retakes the tutorials' screenshots in the QGIS desktop, in both languages, and prints their figures."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from support import ROOT
from support.desktop import play, play_first_answer

for locale, suffix in (("en_US", ""), ("pt_BR", ".pt-BR")):
    with tempfile.TemporaryDirectory() as folder:
        facts = play("tutorial", Path(folder), locale)
        sheet = Path(folder) / "sheets" / facts["cleared_sheet"]
        page = "-f", "1", "-l", "1", "-r", "90", "-H", "760", "-W", "744", "-singlefile", "-png"
        subprocess.run(["pdftoppm", *page, sheet, Path(folder) / "sheet"], check=True)
        (newcomer := Path(folder) / "newcomer").mkdir()
        play_first_answer(Path(folder) / "sample", newcomer, locale)
        for picture in (*Path(folder).glob("*.png"), *newcomer.glob("start_*.png")):
            shutil.copyfile(picture, ROOT / "docs" / "images" / f"{picture.stem}{suffix}.png")
    print(locale, {name: value for name, value in facts.items() if name != "keys"})
