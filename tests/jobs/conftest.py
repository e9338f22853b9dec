from support.qgis_fixtures import qgis, sample  # noqa: F401
