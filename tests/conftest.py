import socket

import pytest
from support import DATA
from support.open_files import deleted_while_open

from clareira.core.base.resources import RESOURCES, Resources


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("needs the validation data: set CLAREIRA_DATA to its folder")
    return DATA


@pytest.fixture(autouse=True)
def default_resources():
    yield
    RESOURCES.threads, RESOURCES.memory_mib = Resources.threads, Resources.memory_mib


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """A tool that is left with its default catalogue must fail here, not call it."""
    connect = socket.create_connection

    def guarded(address, *arguments, **options):
        if address[0] not in ("127.0.0.1", "localhost"):
            pytest.fail(f"a test tried to reach {address[0]}")
        return connect(address, *arguments, **options)

    monkeypatch.setattr(socket, "create_connection", guarded)


@pytest.fixture
def addresses(tmp_path, monkeypatch):
    """Call it with addresses by service. Every other service is then at a port of loopback that nobody serves."""
    from support.catalogue import write_addresses

    return lambda **own: monkeypatch.setenv("CLAREIRA_ADDRESSES", str(write_addresses(tmp_path, **own)))


@pytest.fixture
def as_on_windows():
    with deleted_while_open() as files:
        yield
    assert files == [], "Windows would refuse to delete or move these open files."


@pytest.fixture(params=["gdal returns", "gdal raises"])
def either_way_of_failing(request):
    """In older GDAL each module has a switch of its own, and they must be undone in reverse."""
    from osgeo import gdal, ogr

    were_on = {module: module.GetUseExceptions() for module in (gdal, ogr)}
    for module in were_on:
        (module.UseExceptions if request.param == "gdal raises" else module.DontUseExceptions)()
    yield
    for module, was_on in reversed(were_on.items()):
        (module.UseExceptions if was_on else module.DontUseExceptions)()


@pytest.fixture
def server(tmp_path, monkeypatch):
    from support.catalogue import Server

    monkeypatch.setattr("clareira.algorithms.geodata.catalogues.web.WAITS", (0.01, 0.02, 0.04, 0.08))
    server = Server(tmp_path / "served")
    yield server
    server.stop()
