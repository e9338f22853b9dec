from support.desk import desk  # noqa: F401
from support.qgis_fixtures import qgis, sample  # noqa: F401
