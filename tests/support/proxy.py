"""A proxy with a login, set in QGIS's network options."""

import base64
from contextlib import contextmanager

from qgis.core import QgsSettings

LOGIN = "Basic " + base64.b64encode(b"ana:p@ss word").decode()


@contextmanager
def as_proxy(server):
    options = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "127.0.0.1", "proxyUser": "ana"}
    options.update(proxyPort=server.url.rpartition(":")[2], proxyPassword="p@ss word")
    settings = QgsSettings()
    try:
        for key, value in options.items():
            settings.setValue(f"proxy/{key}", value)
        yield settings
    finally:
        settings.remove("proxy")
