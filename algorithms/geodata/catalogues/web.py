"""Asking a server that is not ours: http(s) only, with limits and patience, and with no secret in any message."""

from __future__ import annotations

import json
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any, TypeVar
from urllib import request
from urllib.parse import quote, urljoin, urlsplit

from ....core.base.errors import Cancelled, UserError
from ....core.base.version import VERSION

Result = TypeVar("Result")

WAITS = (1.0, 2.0, 4.0, 8.0)
"""Seconds before each further try."""
LARGEST_REPLY_BYTES = 2**25
USER_AGENT = f"Clareira/{VERSION}"
_LONGEST_WAIT = 120
_LONGEST_ADDRESS = 8000
_MOST_REDIRECTS = 5
_TIMEOUTS_FOR_A_REPLY = 5


class Refused(UserError):
    """The server answered with an HTTP `status` that trying again will not change."""

    status = 0


class Unavailable(UserError):
    """A fault that may pass. `wait` is the seconds that the server asked for."""

    status = 0
    wait = 0.0


@dataclass(frozen=True)
class Proxy:
    """A proxy, whose `address` may hold a user and a password. Addresses that start with `exceptions` bypass it."""

    address: str = field(repr=False)
    exceptions: Sequence[str] = ()


def is_web_address(url: object) -> bool:
    if not isinstance(url, str) or len(url) > _LONGEST_ADDRESS or re.search(r"[\x00-\x1f\x7f\\]", url):
        return False
    with suppress(ValueError):
        parts = urlsplit(url)
        return url.startswith(("http://", "https://")) and bool(parts.hostname) and parts.port != 0
    return False


def escaped(url: str) -> str:
    return quote(url.partition("#")[0], safe="%/:?&=@+,;$!*'()[]~", errors="replace")


def without_secrets(text: str) -> str:
    """Text without its addresses' secrets: the query, which may hold a token, and the password before the host."""
    return re.sub(r"(?<=//)[^/\s]*@|\?[^\s\"]+", "", text)[:300]


class Web:
    """An HTTP client that any number of threads may use, until `close`."""

    def __init__(self, proxy: Proxy | None = None, timeout: float = 60) -> None:
        """Use `proxy`, or else the system's."""
        self.timeout, self._proxy, self._closed = timeout, proxy, threading.Event()

    def close(self) -> None:
        """Make the threads that are still at work stop at their next step."""
        self._closed.set()

    def pause(self, seconds: float = 0) -> None:
        if self._closed.wait(seconds):
            raise Cancelled

    def proxy_for(self, url: str) -> str:
        """The address of the proxy for a URL; empty for none."""
        if self._proxy:
            return "" if url.startswith(tuple(filter(None, self._proxy.exceptions))) else self._proxy.address
        parts = urlsplit(url)
        return "" if request.proxy_bypass(parts.hostname or "") else request.getproxies().get(parts.scheme, "")

    def with_retries(self, attempt: Callable[[], Result]) -> Result:
        """Call `attempt`, and again after ever longer waits while it raises `Unavailable`."""
        for wait in WAITS:
            try:
                return attempt()
            except Unavailable as error:
                self.pause(max(wait, min(error.wait, _LONGEST_WAIT)))
        return attempt()

    def json(self, url: str, body: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The JSON object that a URL answers with. With a `body` the request is a POST."""
        return self.with_retries(lambda: self._json_once(url, body))

    def check_file(self, url: str) -> None:
        """Raise what keeps a part of this file from being read, if the server is at fault."""
        with self._reply(url, None, {"Range": "bytes=0-0"}) as reply:
            if reply.status != 206:
                raise UserError(
                    "{address} is sent only whole, so no window of it can be read. Download it, and import it.",
                    address=without_secrets(url),
                )

    def _json_once(self, url: str, body: Mapping[str, Any] | None) -> dict[str, Any]:
        data, content = None if body is None else json.dumps(body).encode(), bytearray()
        deadline = time.monotonic() + _TIMEOUTS_FOR_A_REPLY * self.timeout
        with self._reply(url, data, {"Content-Type": "application/json"} if data else {}) as reply:
            while chunk := reply.read1(2**16):
                self.pause()
                content += chunk
                if len(content) > LARGEST_REPLY_BYTES:
                    raise UserError(
                        "The reply of {address} is over {most} MB, so it is no page of a catalogue. Check the URL.",
                        address=without_secrets(url),
                        most=LARGEST_REPLY_BYTES // 2**20,
                    )
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
        with suppress(ValueError, RecursionError):
            if isinstance(parsed := json.loads(content), dict):
                return parsed
        raise Unavailable(
            "The reply of {address} is empty, cut short or not STAC. Check the URL, or try again later.",
            address=without_secrets(url),
        )

    @contextmanager
    def _reply(self, url: str, data: bytes | None, headers: Mapping[str, str]) -> Iterator[Any]:
        """The open reply to a request. Redirects are followed here: urllib would drop a POST's body and allow ftp."""
        address = url
        try:
            for _ in range(_MOST_REDIRECTS + 1):
                self.pause()
                if not is_web_address(address):
                    raise UserError('"{address}" is not an http or https address.', address=without_secrets(address))
                asked = request.Request(escaped(address), data, {"User-Agent": USER_AGENT, **headers})
                with self._opener(address).open(asked, timeout=self.timeout) as reply:
                    if reply.status < 300:
                        yield reply
                        return
                    if reply.status >= 400 or not reply.headers["Location"]:
                        break
                    address = urljoin(address, reply.headers["Location"])
        except (OSError, HTTPException, ValueError) as error:
            raise Unavailable(
                "{address} does not answer ({cause}). Check the connection and the proxy in QGIS's network options.",
                address=without_secrets(url),
                cause=without_secrets(str(getattr(error, "reason", error))),
            ) from None
        raise _http_error(reply.status, reply.headers["Retry-After"] or "", without_secrets(url))

    def _opener(self, url: str) -> request.OpenerDirector:
        opener, proxy = request.OpenerDirector(), self.proxy_for(url)
        opener.add_handler(request.ProxyHandler({urlsplit(url).scheme: proxy} if proxy else {}))
        opener.add_handler(request.HTTPSHandler() if url.startswith("https") else request.HTTPHandler())
        return opener


def _http_error(status: int, retry_after: str, address: str) -> UserError:
    error: Refused | Unavailable
    if status in (408, 429) or status >= 500:
        error = Unavailable(
            "{address} is busy or failing (HTTP {status}). Try again later.", address=address, status=status
        )
        error.wait = float(retry_after) if re.fullmatch(r"[0-9]{1,6}", retry_after) else 0
    elif status == 407:
        error = Refused("The proxy asks for a login. Give its user and password in QGIS's network options.")
    elif status in (401, 402, 403, 409):
        error = Refused(
            "{address} refuses access (HTTP {status}). It may need a login or payment: choose an open source.",
            address=address,
            status=status,
        )
    else:
        error = Refused(
            "{address} is missing, or refuses the request (HTTP {status}). Check the URL and the collection.",
            address=address,
            status=status,
        )
    error.status = status
    return error
