import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import ROOT
from support.packaging import plugin_files
from support.qgis_fixtures import qgis, sample  # noqa: F401


@pytest.fixture(scope="session")
def without_qgis(tmp_path_factory):
    """The environment of a machine that has the wheel, installed from a git URL, and cannot import QGIS."""
    source, site = (tmp_path_factory.mktemp(name) for name in ("source", "site"))
    for file in (*plugin_files(), ROOT / "pyproject.toml"):
        (source / file.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, source / file.relative_to(ROOT))
    for command in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "Test"],
    ):
        subprocess.run(["git", *command], cwd=source, check=True)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, f"git+{source.as_uri()}"],
        check=True,
    )
    (site / "qgis.py").write_text("raise ImportError('no QGIS here')")
    return {**os.environ, "PYTHONPATH": str(site), "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}


@pytest.fixture
def cluster(without_qgis, tmp_path):
    """A real scheduler and two workers, on loopback only."""
    with ExitStack() as stack:

        def start(*words):
            command = [
                sys.executable,
                "-m",
                "dask",
                *words,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                "--scheduler-file",
                "scheduler.json",
            ]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, env=without_qgis))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        while scheduler.poll() is None and not (
            (tmp_path / "scheduler.json").exists() and (tmp_path / "scheduler.json").stat().st_size
        ):
            time.sleep(0.1)
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield json.loads((tmp_path / "scheduler.json").read_text())["address"], workers
