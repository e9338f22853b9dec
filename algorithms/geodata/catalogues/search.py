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
from .fields import mapping, mappings, number
from .refusals import Refused, Unavailable, without_secrets
from .web import Web, is_web_address

MOST_PAGES, MOST_ITEMS = 2000, 20_000
_METHODS_AND_SIZES = (("POST", 100), ("GET", 100), ("POST", 10), ("GET", 10))
"""Methods and page sizes to try. Some servers cannot page a GET, one cannot page a POST, some fail on large pages."""


class _NoNextPage(Exception):
    """A first page that is full, and leads nowhere."""


@dataclass(frozen=True)
class Query:
    """The place and the period to search. `bounds` are in degrees, and both days lie inside the period."""

    bounds: Bounds
    start: date
    end: date


class Catalogue:
    def __init__(self, url: str, web: Web) -> None:
        if not is_web_address(url):
            raise UserError('"{address}" is not an http or https address.', address=without_secrets(url))
        root, _, self._own_query = url.partition("?")
        self.url, self.web = root.rstrip("/").removesuffix("/search"), web
        self.name = without_secrets(self.url)

    def collection(self, name: str, progress: Progress) -> dict[str, Any]:
        """A collection's description; empty if the catalogue has none."""
        try:
            return self._get(self._address(f"collections/{quote(name, safe='')}"), None, progress)
        except Refused:
            return {}

    def search(self, collection: str, query: Query, progress: Progress) -> Iterator[dict[str, Any]]:
        """Each item that a query finds, once. Cloud is not asked about: a cloudy scene may be clear over the extent."""
        seen: set[str] = set()
        for method, size in _METHODS_AND_SIZES:
            try:
                for feature in self._features(collection, query, method, size, progress):
                    if (name := f"{feature.get('collection')}/{feature.get('id')}") not in seen:
                        seen.add(name)
                        yield feature
                    if len(seen) > MOST_ITEMS:
                        raise self._too_many_results()
                return
            except _NoNextPage:
                continue
            except (Refused, Unavailable) as error:
                is_method_at_fault = error.status == 405 or (error.status == 404 and method == "POST")
                if not (is_method_at_fault or error.status >= 500) or (method, size) == _METHODS_AND_SIZES[-1]:
                    raise

    def _features(
        self, collection: str, query: Query, method: str, size: int, progress: Progress
    ) -> Iterator[dict[str, Any]]:
        period = f"{query.start}T00:00:00Z/{query.end}T23:59:59Z"
        asked = {"collections": [collection], "bbox": list(query.bounds), "datetime": period, "limit": size}
        fields = {**asked, "collections": collection, "bbox": ",".join(map(repr, query.bounds))}
        url = self._address("search", "" if method == "POST" else urlencode(fields))
        body = asked if method == "POST" else None
        page = self._get(url, body, progress)
        followed: set[str] = set()
        for _ in range(MOST_PAGES):
            if not isinstance(page.get("features"), list):
                raise UserError(
                    "{address} is no STAC API: its search lists no items. Check the URL.", address=self.name
                )
            yield from mappings(page["features"])
            link = next((link for link in mappings(page.get("links")) if link.get("rel") == "next"), None)
            if not (link or followed) and _seems_incomplete(page, size):
                if method == "POST":
                    raise _NoNextPage
                if _matched(page) > len(page["features"]):
                    self._warn_of_missing_pages(progress)
            if not (link and page["features"]):
                return
            url, body = _next_request(link, url, body or asked)
            if (key := json.dumps([url, body], sort_keys=True)) in followed or not self._is_own(url):
                self._warn_of_missing_pages(progress)
                return
            followed.add(key)
            page = self._get(url, body, progress)
        raise self._too_many_results()

    def _address(self, path: str, query: str = "") -> str:
        return f"{self.url}/{path}?{'&'.join(filter(None, (self._own_query, query)))}".rstrip("?")

    def _is_own(self, url: str) -> bool:
        return is_web_address(url) and urlsplit(url).hostname == urlsplit(self.url).hostname

    def _get(self, url: str, body: dict[str, Any] | None, progress: Progress) -> dict[str, Any]:
        return cancellable(lambda: self.web.json(url, body), progress.still())

    def _warn_of_missing_pages(self, progress: Progress) -> None:
        progress.warn(
            "The link to the next page of {address} is absent, or leads elsewhere or in a circle, so scenes may be "
            "missing. Fetch shorter periods.",
            address=self.name,
        )

    def _too_many_results(self) -> UserError:
        return UserError(
            "{address} lists more than {most:,} items or {pages:,} pages. Choose a smaller extent or a shorter period.",
            address=self.name,
            most=MOST_ITEMS,
            pages=MOST_PAGES,
        )


def _matched(page: dict[str, Any]) -> float:
    return number(page.get("numberMatched"), mapping(page.get("context")).get("matched")) or 0


def _seems_incomplete(page: dict[str, Any], size: int) -> bool:
    count = len(page["features"])
    return _matched(page) > count if _matched(page) else count >= size


def _next_request(link: dict[str, Any], url: str, asked: dict[str, Any]) -> tuple[str, dict[str, Any] | None]:
    try:
        url = urljoin(url, link["href"])
    except (KeyError, TypeError, ValueError):
        url = ""
    if str(link.get("method")).upper() != "POST":
        return url, None
    return url, {**(asked if link.get("merge") or "body" not in link else {}), **mapping(link.get("body"))}
