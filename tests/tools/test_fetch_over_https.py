"""Fetching on a network with a certificate authority of its own, and a proxy."""

from contextlib import contextmanager

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsAuthCertUtils, QgsProcessingException
from support.authority import issue_certificates
from support.catalogue import Server, extent, forest
from support.files import read_scaled
from support.headless import run
from support.proxy import LOGIN, as_proxy

import clareira

BOX = [float(number) for number in extent().split()[0].split(",")]


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return issue_certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def secure(certificates, tmp_path):
    secure = Server(tmp_path / "secure", certificates[1])
    secure.sentinel("2021-07-01")
    secure.reply_with()
    yield secure
    secure.stop()


@contextmanager
def in_qgis(authority, policy="Trusted"):
    """As Settings > Options > Authentication > Manage Certificates imports it."""
    manager, certificate = QgsApplication.authManager(), QgsAuthCertUtils.certFromFile(str(authority))
    assert manager.storeCertAuthority(certificate)
    manager.storeCertTrustPolicy(certificate, getattr(QgsAuthCertUtils.CertTrustPolicy, policy))
    rebuilds = manager.rebuildCaCertsCache, manager.rebuildCertTrustCache, manager.rebuildTrustedCaCertsCache
    try:
        assert all(rebuild() for rebuild in rebuilds)
        yield
    finally:
        manager.removeCertTrustPolicy(certificate)
        manager.removeCertAuthority(certificate)
        assert all(rebuild() for rebuild in rebuilds)


def is_fetched(url, folder):
    run("fetchscenes", URL=url, EXTENT=extent(), START="2021-01-01", END="2021-12-31", OUTPUT=folder)
    return np.allclose(read_scaled(folder / "sentinel-2_2021-07-01.tif"), forest()[:, 10:110, 10:110], atol=6e-5)


def test_an_authority_that_qgis_trusts_serves_the_search_and_the_pixels(secure, certificates, tmp_path):
    with in_qgis(certificates[0]):
        assert is_fetched(secure.url, tmp_path / "scenes")


def test_an_unknown_authority_is_named_as_the_cause(secure, server, tmp_path):
    server.reply_with(secure.items)
    for url in (secure.url, server.url):
        with pytest.raises(QgsProcessingException, match=r"certificate of https://\S+ is not trusted.*Manage Cert"):
            is_fetched(url, tmp_path / "scenes")


def test_an_authority_that_qgis_distrusts_is_refused(secure, certificates, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificates[0]))
    with in_qgis(certificates[0], "Untrusted"), pytest.raises(QgsProcessingException, match="is not trusted"):
        is_fetched(secure.url, tmp_path / "scenes")


def test_without_qgis_the_authorities_are_the_systems(secure, certificates, tmp_path, monkeypatch):
    asked = [BOX[0], BOX[2], BOX[1], BOX[3]], "2021-01-01", tmp_path / "scenes"
    options = {"end": "2021-12-31", "crs": extent().split()[1][1:-1], "url": secure.url}
    with pytest.raises(clareira.UserError, match="is not trusted"):
        clareira.fetch_scenes(*asked, **options)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificates[0]))
    assert len(clareira.fetch_scenes(*asked, **options)) == 1


def test_https_goes_through_the_proxy_with_its_login(secure, server, certificates, tmp_path):
    with as_proxy(server), in_qgis(certificates[0]):
        assert is_fetched(secure.url, tmp_path / "scenes")
        assert len(server.requests()) >= len(secure.requests())
        assert {own["login"] for own in server.requests()} == {LOGIN}
        server.rule("CONNECT", status=407)
        with pytest.raises(QgsProcessingException, match="proxy asks for a login"):
            is_fetched(secure.url, tmp_path / "again")
