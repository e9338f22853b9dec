"""The Planetary Computer's free tokens, which expire. They live in memory only."""

from __future__ import annotations

import re
import threading
from datetime import datetime, timedelta, timezone
from urllib.parse import quote, urljoin, urlsplit

from .addresses import usual_address
from .fields import moment
from .refusals import Refused
from .sources import PLANETARY_COMPUTER, Source
from .web import Web

_EXPIRY_MARGIN = timedelta(minutes=5)


class Tokens:
    """The access tokens that a catalogue's own host gives out."""

    def __init__(self, catalogue_url: str, web: Web) -> None:
        self._service, self._web = urljoin(catalogue_url, "/api/sas/v1/token/"), web
        self._kept: dict[str, tuple[str, datetime | None]] = {}
        self._lock = threading.Lock()

    def signed(self, href: str, store: str) -> str:
        """An address with its token. `store` is `account/container` or a collection, if the address names neither."""
        blob = re.match(r"https://(\w+)\.blob\.core\.windows\.net/([\w-]+)/", href)
        key = f"{blob[1]}/{blob[2]}" if blob else store
        with self._lock:
            token, expiry = self._kept.get(key, (None, None))
            if token is None or (expiry and expiry - _EXPIRY_MARGIN < datetime.now(timezone.utc)):
                token, _ = self._kept[key] = self._request(key, is_needed=bool(blob))
        return f"{href}{'&' if '?' in href else '?'}{token}" if token else href

    def forget(self) -> None:
        """Drop all tokens after a refusal: they may have expired, if this computer's clock is wrong."""
        with self._lock:
            self._kept.clear()

    def _request(self, key: str, is_needed: bool) -> tuple[str, datetime | None]:
        try:
            reply = self._web.json(self._service + quote(key).replace(".", "%2E"))
        except Refused as error:
            if is_needed or error.status != 404:
                raise
            return "", None
        return str(reply.get("token") or ""), moment(reply.get("msft:expiry"))


def tokens_for(source: Source, url: str, web: Web) -> Tokens | None:
    """The tokens of the catalogue at `url`, if it is the Planetary Computer or stands in for it."""
    is_its_host = urlsplit(url).hostname == urlsplit(usual_address(PLANETARY_COMPUTER)).hostname
    return Tokens(url, web) if is_its_host or source.service == PLANETARY_COMPUTER else None
