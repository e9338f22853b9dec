import errno
import fcntl
import os
import subprocess
import sys
import time

import pytest
from support import ROOT

from clareira.algorithms.geodata.output import work_folders
from clareira.algorithms.geodata.output.work_folders import WorkFolder, clear_abandoned


def age(folder, hours):
    for path in (folder, *folder.iterdir()):
        os.utime(path, (time.time() - 3600 * hours,) * 2)


def test_a_folder_is_cleared_as_soon_as_its_run_is_dead_and_no_sooner(tmp_path):
    code = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
import pathlib, support
from clareira.algorithms.geodata.output.work_folders import WorkFolder
folder = WorkFolder(pathlib.Path({str(tmp_path)!r}))
print(flush=True)
input()
"""
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        (theirs,) = tmp_path.iterdir()
        age(theirs, 100)
        ours = WorkFolder(tmp_path)
        assert theirs.exists()
        process.kill()
    WorkFolder(tmp_path).remove()
    assert list(tmp_path.iterdir()) == [ours.path]
    ours.remove()


@pytest.mark.parametrize("owner", [b"another machine", b"", None])
def test_a_folder_whose_lock_cannot_be_seen_is_left_for_a_day(tmp_path, owner):
    folder = tmp_path / ".clareira-a1b2c3d4"
    folder.mkdir()
    if owner is not None:
        (folder / ".owner").write_bytes(owner)
    for hours, stays in ((23, True), (25, False)):
        age(folder, hours)
        clear_abandoned(tmp_path)
        assert folder.exists() == stays


def test_a_long_run_on_a_disk_without_locks_keeps_its_folder(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    monkeypatch.setattr(work_folders, "_TOUCH_SECONDS", 0.01)
    folder = WorkFolder(tmp_path)
    age(folder.path, 25)
    time.sleep(0.3)
    clear_abandoned(tmp_path)
    assert folder.path.exists()
    folder.remove()


def test_other_folders_are_left_alone_and_ours_is_not_private(tmp_path):
    other = tmp_path / "clareira-results2"
    other.mkdir()
    age(other, 100)
    folder = WorkFolder(tmp_path)
    assert folder.path.stat().st_mode == other.stat().st_mode
    folder.remove()
