import pytest
from support import DATA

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
