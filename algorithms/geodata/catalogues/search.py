"""Searching a STAC API, page by page."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import quote, urlencode, urljoin, urlsplit

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable
from ..grid import Bounds
from .fields import mapping, mappings
from .web import Refused, Unavailable, Web, is_web_address, without_secrets

MOST_PAGES, MOST_ITEMS = 2000, 20_000
_PAGE_SIZES = (100, 10)
"""Some servers fail on a large page."""


@dataclass(frozen=True)
class Query:
    """`bounds` are in degrees. Both days lie inside the period."""

    bounds: Bounds
    start: date
    end: date


class Catalogue:
    def __init__(self, url: str, web: Web) -> None:
        if not is_web_address(url):
            raise UserError('"{address}" is not an http or https address.', address=without_secrets(url))
        root, _, self._own_query = url.partition("?")
        self.url, self.web = root.rstrip("/").removesuffix("/search"), web

    def collection(self, name: str, progress: Progress) -> dict[str, Any]:
        """Empty if the catalogue does not describe it."""
        try:
            return self._get(self._address(f"collections/{quote(name, safe='')}"), None, progress)
        except Refused:
            return {}

    def search(self, collection: str, query: Query, progress: Progress) -> Iterator[dict[str, Any]]:
        """Each item once. Cloud is not asked about: a cloudy scene may be clear over the extent."""
        seen: set[str] = set()
        for size in _PAGE_SIZES:
            try:
                for feature in self._features(collection, query, size, progress):
                    if (name := str(feature.get("id"))) not in seen:
                        seen.add(name)
                        yield feature
                    if len(seen) > MOST_ITEMS:
                        raise self._too_much()
                return
            except Unavailable as error:
                if error.status < 500 or size == _PAGE_SIZES[-1]:
                    raise

    def _features(self, collection: str, query: Query, size: int, progress: Progress) -> Iterator[dict[str, Any]]:
        period = f"{query.start}T00:00:00Z/{query.end}T23:59:59Z"
        asked = {"collections": [collection], "bbox": list(query.bounds), "datetime": period, "limit": size}
        # A GET first: every API must take it, and one gives no next page to a POST.
        fields = {**asked, "collections": collection, "bbox": ",".join(map(repr, query.bounds))}
        url, body = self._address("search", urlencode(fields)), None
        try:
            page = self._get(url, None, progress)
        except Refused as error:
            if error.status != 405:
                raise
            url, body = self._address("search"), asked
            page = self._get(url, body, progress)
        followed: set[str] = set()
        for _ in range(MOST_PAGES):
            if not isinstance(page.get("features"), list):
                raise UserError(
                    "{address} is no STAC API: its search lists no items. Check the URL.", address=self.name
                )
            yield from mappings(page["features"])
            link = next((link for link in mappings(page.get("links")) if link.get("rel") == "next"), None)
            if not (link and page["features"]):
                return
            url, body = _next_request(link, url, body or asked)
            if (key := json.dumps([url, body], sort_keys=True)) in followed or not self._is_own(url):
                progress.warn(
                    "The link to the next page of {address} leads elsewhere or in a circle, so scenes may be missing. "
                    "Fetch shorter periods.",
                    address=self.name,
                )
                return
            followed.add(key)
            page = self._get(url, body, progress)
        raise self._too_much()

    @property
    def name(self) -> str:
        return without_secrets(self.url)

    def _address(self, path: str, query: str = "") -> str:
        return f"{self.url}/{path}?{'&'.join(filter(None, (self._own_query, query)))}".rstrip("?")

    def _is_own(self, url: str) -> bool:
        return is_web_address(url) and urlsplit(url).hostname == urlsplit(self.url).hostname

    def _get(self, url: str, body: dict[str, Any] | None, progress: Progress) -> dict[str, Any]:
        return cancellable(lambda: self.web.json(url, body), progress.still())

    def _too_much(self) -> UserError:
        return UserError(
            "{address} lists more than {most:,} items or {pages:,} pages. Choose a smaller extent or a shorter period.",
            address=self.name,
            most=MOST_ITEMS,
            pages=MOST_PAGES,
        )


def _next_request(link: dict[str, Any], url: str, asked: dict[str, Any]) -> tuple[str, dict[str, Any] | None]:
    try:
        url = urljoin(url, link["href"])
    except (KeyError, TypeError, ValueError):
        url = ""
    if str(link.get("method")).upper() != "POST":
        return url, None
    return url, {**(asked if link.get("merge") or "body" not in link else {}), **mapping(link.get("body"))}
