"""How this computer reaches the web: its proxy, its patience, the authorities that it trusts, and where it looks."""

from __future__ import annotations

import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib import request
from urllib.parse import urlsplit

from .addresses import read_addresses


@dataclass(frozen=True)
class Proxy:
    """A proxy, whose `address` may hold a user and a password. Addresses that start with `exceptions` bypass it."""

    address: str = field(repr=False)
    exceptions: Sequence[str] = ()


@dataclass(frozen=True)
class Network:
    """The settings of all requests. What is left blank is the system's."""

    proxy: Proxy | None = None
    timeout: float = 60
    trusted: Sequence[bytes] = field(default=(), repr=False)
    """Certificates, as DER, of authorities to trust beside the system's."""
    distrusted: Sequence[bytes] = field(default=(), repr=False)
    addresses_file: str = ""

    def address_of(self, service: str) -> str:
        return read_addresses(self.addresses_file)[service]

    def proxy_for(self, url: str) -> str:
        """The address of the proxy for a URL; empty for none."""
        if self.proxy:
            return "" if url.startswith(tuple(filter(None, self.proxy.exceptions))) else self.proxy.address
        parts = urlsplit(url)
        return "" if request.proxy_bypass(parts.hostname or "") else request.getproxies().get(parts.scheme, "")

    def authorities(self) -> list[bytes]:
        """The certificate of every trusted authority. GDAL and Python would each look in a place of their own."""
        of_system = ssl.create_default_context().get_ca_certs(binary_form=True)
        return [own for own in dict.fromkeys((*self.trusted, *of_system)) if own not in self.distrusted]
