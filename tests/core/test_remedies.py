import shlex
import subprocess
import sys

import numpy as np
import pytest

from clareira.core.base.remedies import Computer


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    return str(path)


@pytest.mark.parametrize("package", ["numba", "scipy"])
@pytest.mark.parametrize("system", ["win32", "darwin", "linux"])
def test_the_command_holds_numpy_where_it_is(system, package, tmp_path):
    computer = Computer(system, "arm64", sys.executable, str(tmp_path))
    python, *arguments = shlex.split(computer.remedy(package, np.__version__).values["command"])
    assert (arguments[:3], arguments[-2].partition(">")[0]) == (["-m", "pip", "install"], package)
    assert arguments[-1] == f"numpy=={np.__version__}"
    if system != "win32":
        found = subprocess.check_output([python, "-c", "import numpy; print(numpy.__file__)"], text=True)
        assert found.strip() == np.__file__


@pytest.mark.parametrize("python", ["MacOS/bin/python3", "MacOS/python"])
def test_the_python_of_either_mac_bundle_is_found(python, tmp_path):
    bundle = tmp_path / "QGIS LTR.app" / "Contents"
    computer = Computer("darwin", "arm64", touch(bundle / "MacOS" / "QGIS"), str(bundle / "Frameworks"))
    expected = touch(bundle / python)
    assert shlex.split(computer.remedy("scipy", "1.26.4").values["command"])[0] == expected


def test_pip_is_not_advised_where_it_cannot_help(tmp_path):
    intel = Computer("darwin", "x86_64", "", str(tmp_path))
    assert ["pip install" in str(intel.remedy("numba", numpy)) for numpy in ("2.3.5", "2.4.1")] == [True, False]
    (tmp_path / "conda-meta").mkdir()
    assert "conda install" in str(intel.remedy("numba", "2.3.5"))
