"""Fixtures for the test folders that run QGIS."""

import pytest
from support import headless
from support.sample import Sample


@pytest.fixture(scope="session", autouse=True)
def qgis():
    return headless.start()


@pytest.fixture(scope="session")
def sample(qgis, tmp_path_factory):
    return Sample(headless.run("sampledata", SIZE=240, LOAD=False, OUTPUT=tmp_path_factory.mktemp("sample"))["OUTPUT"])
