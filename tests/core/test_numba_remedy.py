import shlex
import subprocess

import numpy as np
import pytest

from clareira.core.base.numba_remedy import numba_remedy


@pytest.mark.parametrize("platform", ["win32", "darwin", "linux"])
def test_the_command_holds_numpy_where_it_is(platform):
    python, *arguments = shlex.split(numba_remedy(platform).values["command"])
    assert arguments[:3] == ["-m", "pip", "install"]
    assert arguments[-2:] == ["numba>=0.56", f"numpy=={np.__version__}"]
    if platform != "win32":
        found = subprocess.check_output([python, "-c", "import numpy; print(numpy.__file__)"], text=True)
        assert found.strip() == np.__file__
