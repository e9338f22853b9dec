"""The QGIS desktop itself on a virtual screen, with the plugin installed, running a scenario of `tests/scenarios`."""

import json
import shutil
import subprocess

from . import ROOT
from .catalogue import Server, write_addresses
from .packaging import build_zip
from .profile import Profile
from .sources import serve_sample

# The desktop would ask public hosts for news and plugins. A proxy that nobody serves keeps it at home.
_OFFLINE = """[proxy]
proxyEnabled=true
proxyHost=127.0.0.1
proxyPort=9
proxyType=HttpProxy
noProxyUrls=http://127.0.0.1
"""
_STARTER = """
import sys
sys.path.insert(0, {scenarios!r})
import at_the_desk, {name}
at_the_desk.play({name}.scenario, {folder!r})
"""


def play(name, folder, locale="en_US", screen="1366x900", addresses=""):
    """What the scenario returned. Its files and pictures are in `folder`."""
    profile = Profile(folder / "profile", locale).install(build_zip(folder / "clareira.zip"))
    settings = profile.folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    options = f"[Processing]\nConfiguration\\CLAREIRA_ADDRESSES={addresses}\n{_OFFLINE}"
    settings.write_text(settings.read_text().replace("clareira=true", "clareira=true\nprocessing=true") + options)
    starter = folder / "start.py"
    starter.write_text(_STARTER.format(scenarios=str(ROOT / "tests" / "scenarios"), name=name, folder=str(folder)))
    (folder / "temporary").mkdir(exist_ok=True)
    done = subprocess.run(
        [
            *("xvfb-run", "-a", "-s", f"-screen 0 {screen}x24 -nolisten tcp"),
            *("qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.folder, "--code", starter),
        ],
        env={
            **profile.environment,
            "QT_QPA_PLATFORM": "xcb",
            # Newer QGIS scales by the virtual screen's 100 dots an inch, and would see a smaller screen.
            "QT_ENABLE_HIGHDPI_SCALING": "0",
            "HOME": str(folder),
            "TMPDIR": str(folder / "temporary"),
        },
        capture_output=True,
        text=True,
        timeout=900,
    )
    answer = folder / "answer.json"
    assert answer.exists(), done.stdout + done.stderr
    found = json.loads(answer.read_text())
    assert "fault" not in found, found["fault"]
    return found


def play_first_answer(sample_folder, folder, locale):
    """The scenario `first_answer`, with the sample served as the public sources would."""
    server = Server(folder / "served")
    try:
        shutil.copy(sample_folder / "plots.geojson", folder)
        return play(
            "first_answer", folder, locale, addresses=write_addresses(folder, **serve_sample(server, sample_folder))
        )
    finally:
        server.stop()
