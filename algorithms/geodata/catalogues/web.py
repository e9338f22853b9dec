"""Asking a server that is not ours: http(s) only, with limits and patience, and with no secret in any message."""

from __future__ import annotations

import json
import re
import ssl
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any, TypeVar
from urllib import request
from urllib.parse import quote, urljoin, urlsplit

from ....core.base.errors import Cancelled, UserError
from ....core.base.version import VERSION
from ..gdal_calls import cannot_write
from ..output.work_folders import WorkFolder
from .network import Network
from .refusals import Refused, Unavailable, connection_error, http_error, without_secrets

Result = TypeVar("Result")

WAITS = (1.0, 2.0, 4.0, 8.0)
"""Seconds before each further try."""
LARGEST_REPLY_BYTES = 2**25
USER_AGENT = f"Clareira/{VERSION}"
_LONGEST_WAIT = 120
_LONGEST_ADDRESS = 8000
_MOST_REDIRECTS = 5
_BUSY = (408, 429, 502, 503, 504)
_MOST_ERROR_BYTES = 4096
_TIMEOUTS_FOR_A_REPLY, _LEAST_BYTES_A_SECOND = 5, 20_000


def is_web_address(url: object) -> bool:
    if not isinstance(url, str) or len(url) > _LONGEST_ADDRESS or re.search(r"[\x00-\x1f\x7f\\]", url):
        return False
    with suppress(ValueError):
        parts = urlsplit(url)
        return url.startswith(("http://", "https://")) and bool(parts.hostname) and parts.port != 0
    return False


def escaped(url: str) -> str:
    return quote(url.partition("#")[0], safe="%/:?&=@+,;$!*'()[]~", errors="replace")


class Web:
    """An HTTP client that any number of threads may use, until `close`."""

    def __init__(self, network: Network = Network(), is_patient: bool = True) -> None:
        """Unless it `is_patient`, nothing is tried twice."""
        self._waits = WAITS if is_patient else ()
        self.network, self._closed, self._lock = network, threading.Event(), threading.Lock()
        self._trust: tuple[ssl.SSLContext, str] | None = None
        self._folder: WorkFolder | None = None
        self._refusing_head: set[str] = set()

    def close(self) -> None:
        """Make the threads that are still at work stop at their next step."""
        self._closed.set()
        with self._lock:
            if self._folder:
                self._folder.remove()

    def trust(self) -> tuple[ssl.SSLContext, str]:
        """The trusted authorities, for Python and as a file for GDAL. If none can be listed, each uses its own."""
        with self._lock:
            self.pause()
            if self._trust is None:
                authorities = self.network.authorities()
                self._trust = self._trusting(authorities) if authorities else (ssl.create_default_context(), "")
            return self._trust

    def _trusting(self, authorities: Sequence[bytes]) -> tuple[ssl.SSLContext, str]:
        context, readable = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), []
        for certificate in authorities:
            with suppress(ssl.SSLError):  # One odd certificate of the system's must not spoil the rest.
                context.load_verify_locations(cadata=certificate)
                readable.append(ssl.DER_cert_to_PEM_cert(certificate))
        try:
            self._folder = WorkFolder(Path(tempfile.gettempdir()), private=True)
            (file := self._folder.path / "authorities.pem").write_text("".join(readable))
        except OSError as error:
            raise cannot_write(tempfile.gettempdir(), error.strerror) from error
        return context, str(file)

    def pause(self, seconds: float = 0) -> None:
        if self._closed.wait(seconds):
            raise Cancelled

    def with_retries(self, attempt: Callable[[], Result]) -> Result:
        """Call `attempt`, and again after ever longer waits while it raises `Unavailable`."""
        for wait in self._waits:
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

    def takes_head(self, url: str) -> bool:
        """Whether the server of a file answers HEAD, as far as is known."""
        return urlsplit(url).netloc not in self._refusing_head

    def try_head(self, url: str) -> None:
        """Find out whether the server of a file answers HEAD."""
        try:
            with self._reply(url, None, {}, "HEAD"):
                return
        except (Refused, Unavailable) as error:
            if error.status not in _BUSY:
                self._refusing_head.add(urlsplit(url).netloc)

    def content(self, url: str, body: Mapping[str, Any] | None = None, most_bytes: int | None = None) -> bytes:
        """What a URL answers with at one try. Only its form can tell whether it is whole."""
        data, content = None if body is None else json.dumps(body).encode(), bytearray()
        most_bytes, patience = most_bytes or LARGEST_REPLY_BYTES, _TIMEOUTS_FOR_A_REPLY * self.network.timeout
        started = time.monotonic()
        with self._reply(url, data, {"Content-Type": "application/json"} if data else {}) as reply:
            while chunk := reply.read1(2**16):
                self.pause()
                content += chunk
                if len(content) > most_bytes:
                    raise UserError(
                        "The reply of {address} is over {most} MB, so it is no page of a catalogue. Check the URL.",
                        address=without_secrets(url),
                        most=most_bytes // 2**20,
                    )
                if time.monotonic() - started > patience + len(content) / _LEAST_BYTES_A_SECOND:
                    raise TimeoutError("timed out")
        return bytes(content)

    def _json_once(self, url: str, body: Mapping[str, Any] | None) -> dict[str, Any]:
        with suppress(ValueError, RecursionError):
            if isinstance(parsed := json.loads(self.content(url, body)), dict):
                return parsed
        raise Unavailable(
            "The reply of {address} is empty, cut short or not STAC. Check the URL, or try again later.",
            address=without_secrets(url),
        )

    @contextmanager
    def _reply(
        self, url: str, data: bytes | None, headers: Mapping[str, str], method: str | None = None
    ) -> Iterator[Any]:
        """The open reply to a request. Redirects are followed here: urllib would drop a POST's body and allow ftp."""
        address, words = url, ""
        try:
            for _ in range(_MOST_REDIRECTS + 1):
                self.pause()
                if not is_web_address(address):
                    raise UserError('"{address}" is not an http or https address.', address=without_secrets(address))
                asked = request.Request(escaped(address), data, {"User-Agent": USER_AGENT, **headers}, method=method)
                with self._opener(address).open(asked, timeout=self.network.timeout) as reply:
                    if reply.status < 300:
                        yield reply
                        return
                    if reply.status >= 400 or not reply.headers["Location"]:
                        words = reply.read(_MOST_ERROR_BYTES).decode(errors="replace")
                        break
                    address = urljoin(address, reply.headers["Location"])
        except (OSError, HTTPException, ValueError) as error:
            raise connection_error(error, url) from None
        raise http_error(reply.status, reply.headers, words, url)

    def _opener(self, url: str) -> request.OpenerDirector:
        opener, proxy = request.OpenerDirector(), self.network.proxy_for(url)
        opener.add_handler(request.ProxyHandler({urlsplit(url).scheme: proxy} if proxy else {}))
        opener.add_handler(
            request.HTTPSHandler(context=self.trust()[0]) if url.startswith("https") else request.HTTPHandler()
        )
        return opener
