"""The proxy in QGIS's network options."""

from __future__ import annotations

from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from ...core.base.errors import UserError
from ..geodata.catalogues.web import Proxy


def qgis_proxy() -> Proxy | None:
    """QGIS's proxy, with its login even from an authentication configuration; None if it leaves that to the system."""
    manager = QgsNetworkAccessManager.instance()
    manager.setupDefaultProxyAndCache()  # Each thread has its own manager, which may predate the options.
    proxy = manager.fallbackProxy()
    if not proxy.hostName() or proxy.type() in (QNetworkProxy.ProxyType.NoProxy, QNetworkProxy.ProxyType.DefaultProxy):
        return None
    if proxy.type() not in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy):
        raise UserError("Scenes can be fetched only through an HTTP proxy. Choose one in QGIS's network options.")
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    return Proxy(f"http://{login}{proxy.hostName()}:{proxy.port()}", [*manager.noProxyList(), *manager.excludeList()])
