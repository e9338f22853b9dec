"""`checkinstallation`, with packages that are missing, broken, or crash."""

import subprocess
import sys

import numpy as np
import pytest
from support import ROOT
from support.headless import run
from support.map_server import serve_cog, serve_prodes


def check_with(package, code, tmp_path, monkeypatch, **given):
    (tmp_path / package).mkdir()
    (tmp_path / package / "__init__.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    return run("checkinstallation", **given)


def test_a_sound_installation_is_called_ready_without_loading_numba_into_qgis():
    code = (
        "import sys\nfrom support.headless import run\nprint(run('checkinstallation')['log'], 'numba' in sys.modules)"
    )
    lines = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "tests", text=True).splitlines()
    assert [line.split()[0] for line in lines if line.endswith("works.")] == ["numpy", "numba", "scipy", "GDAL"]
    assert "Clareira is ready to use." in lines and lines[-1].endswith("False")


@pytest.mark.parametrize(
    ("package", "code", "cause"),
    [
        ("numba", "import os, signal; os.kill(os.getpid(), signal.SIGKILL)", "numba fails: it crashes"),
        ("numba", "raise SystemError('initialization of _internal failed')", "numba fails: SystemError: init"),
        ("scipy", "raise ModuleNotFoundError(\"No module named 'scipy'\")", "scipy fails: ModuleNotFoundError"),
    ],
)
def test_a_package_that_fails_gets_its_remedy(tmp_path, monkeypatch, package, code, cause):
    result = check_with(package, code, tmp_path, monkeypatch)
    line = next(line for line in result["log"].splitlines() if line.startswith(cause))
    assert f"numpy=={np.__version__}" in line or f"-c conda-forge {package}" in line
    assert result["FAULTS"] >= 1 and "ready to use" not in result["log"]


def test_each_source_is_tried_on_request(server, sample, addresses):
    server.reply_with([server.sentinel("2024-07-01")])
    jrc = serve_cog(server, "jrc.tif", np.ones((100, 100)), -70, 0, 0.1)
    addresses(earth_search=server.url, terrabrasilis=serve_prodes(server, sample.prodes), jrc=jrc)
    assert (run("checkinstallation")["FAULTS"], server.requests()) == (0, [])
    result = run("checkinstallation", SOURCES=True)
    working = [line.split()[0] for line in result["log"].splitlines() if line.endswith("works.")]
    assert (working[4:], result["FAULTS"]) == (["sentinel-2", "prodes-amazon", "jrc"], 15)
    assert "hansen cannot be used now. http://127.0.0.1:9" in result["log"]
