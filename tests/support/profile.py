"""A throw-away QGIS profile, driven through the real `qgis_process`."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

# Where this Python's own QGIS is: the system's, or that of a conda environment.
PROGRAMS = Path(sys.base_prefix) / "bin"


class Profile:
    def __init__(self, folder, locale="en_US"):
        self.folder = Path(folder)
        self.plugins = self.folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True, exist_ok=True)
        settings = self.folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(exist_ok=True)
        settings.write_text(f"[PythonPlugins]\nclareira=true\n[locale]\noverrideFlag=true\nuserLocale={locale}\n")
        self.environment = {
            **os.environ,
            # QGIS takes its Python from PATH, where another one may come first.
            "PATH": f"{PROGRAMS}:{os.environ['PATH']}",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
        }

    def install(self, archive):
        with zipfile.ZipFile(archive) as files:
            files.extractall(self.plugins)
        return self

    def command(self, *words):
        # Debian 12's wrapper passes an option that its own program does not know.
        return [shutil.which("qgis_process.bin", path=PROGRAMS) or "qgis_process", *map(str, words)]

    def call(self, *words):
        return subprocess.run(self.command(*words), env=self.environment, capture_output=True, text=True, check=False)

    def arguments(self, tool, **parameters):
        listed = {name: value if isinstance(value, list) else [value] for name, value in parameters.items()}
        return [
            "run",
            f"clareira:{tool}",
            "--",
            *(f"{name}={item}" for name, items in listed.items() for item in items),
        ]

    def run(self, tool, **parameters):
        """The results, with the log under `log`."""
        done = self.call("--json", *self.arguments(tool, **parameters))
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        answer = json.loads(done.stdout[done.stdout.index("{") :])
        return {
            **answer["results"],
            "log": "\n".join(line for lines in answer.get("log", {}).values() for line in lines),
        }
