"""QGIS's network options, and the certificate authorities that it trusts."""

from __future__ import annotations

from urllib.parse import quote

from qgis.core import QgsApplication, QgsAuthCertUtils, QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from ...core.base.errors import UserError
from ..geodata.catalogues.network import Network, Proxy
from .options import addresses_file


def qgis_network(timeout: int | None = None) -> Network:
    """The network as QGIS is set to use it. A `timeout`, in seconds, overrides its own."""
    manager = QgsApplication.authManager()
    listed, untrusted = manager.trustedCaCerts(), QgsAuthCertUtils.CertTrustPolicy.Untrusted
    # QGIS 3.44 lists an authority as trusted even when its stored policy is not to trust it.
    refused = [*manager.untrustedCaCerts(), *(own for own in listed if manager.certTrustPolicy(own) == untrusted)]
    trusted, distrusted = ([bytes(own.toDer()) for own in certificates] for certificates in (listed, refused))
    return Network(
        _proxy(),
        timeout or QgsNetworkAccessManager.timeout() / 1000 or Network.timeout,
        trusted,
        distrusted,
        addresses_file(),
    )


def _proxy() -> Proxy | None:
    """QGIS's proxy, with its login even from an authentication configuration; None if it leaves that to the system."""
    manager = QgsNetworkAccessManager.instance()
    manager.setupDefaultProxyAndCache()  # Each thread has its own manager, which may predate the options.
    proxy = manager.fallbackProxy()
    if not proxy.hostName() or proxy.type() in (QNetworkProxy.ProxyType.NoProxy, QNetworkProxy.ProxyType.DefaultProxy):
        return None
    if proxy.type() not in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy):
        raise UserError("Clareira can download only through an HTTP proxy. Choose one in QGIS's network options.")
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    return Proxy(f"http://{login}{proxy.hostName()}:{proxy.port()}", [*manager.noProxyList(), *manager.excludeList()])
