"""Why a request failed, in words that name the true cause."""

from __future__ import annotations

import html
import re
import ssl
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from email.message import Message as Headers
from email.utils import parsedate_to_datetime
from urllib.parse import parse_qsl, urlsplit

from ....core.base.errors import UserError
from .fields import moment


class Refused(UserError):
    """The server answered with an HTTP `status` that trying again will not change."""

    status = 0


class Unavailable(UserError):
    """A fault that may pass. `wait` is the seconds that the server asked for."""

    status = 0
    wait = 0.0


def without_secrets(text: str) -> str:
    """Text without its addresses' secrets: the query, which may hold a token, and the password before the host."""
    return re.sub(r"(?<=//)[^/\s]*@|\?[^\s\"]+", "", text)[:300]


def connection_error(error: Exception, url: str) -> UserError:
    """The error for a request that got no answer."""
    cause, address = getattr(error, "reason", error), without_secrets(url)
    if isinstance(cause, ssl.SSLCertVerificationError):
        return UserError(
            "The certificate of {address} is not trusted ({cause}). If your network inspects https, ask for its "
            "certificate authority, and import that in QGIS under Settings > Options > Authentication > Manage "
            "Certificates; without QGIS, add it to the system's. Check this computer's clock too.",
            address=address,
            cause=cause.verify_message,
        )
    if "Tunnel connection failed: 407" in str(cause):
        return http_error(407, Headers(), "", url)
    return Unavailable(
        "{address} does not answer ({cause}). Check the connection and the proxy in QGIS's network options.",
        address=address,
        cause=without_secrets(str(cause)),
    )


def http_error(status: int, headers: Headers, body: str, url: str) -> UserError:
    """The error for an answer that is no success. The `body` is searched for a cause."""
    error: Refused | Unavailable
    named = {"address": without_secrets(url), "status": status}
    if status in (408, 429) or status >= 500:
        error = Unavailable("{address} is busy or failing (HTTP {status}). Try again later.", **named)
        error.wait = _seconds_to_wait(headers)
    elif status == 407:
        error = Refused("The proxy asks for a login. Give its user and password in QGIS's network options.")
    elif status in (400, 401, 403, 410) and ("expir" in body.lower() or _has_expired(url)):
        error = Refused(
            "The link to {address} has expired (HTTP {status}). Run again, to get a new one from the catalogue.",
            **named,
        )
    elif status == 402 or re.search("requester.?pays", body, re.IGNORECASE):
        error = Refused("{address} asks for payment (HTTP {status}). Choose an open source.", **named)
    elif status in (401, 403, 409):
        error = Refused(
            "{address} refuses access (HTTP {status}). It may need a login, or your network may block it. "
            "Try again later, or choose another source.",
            **named,
        )
    elif status == 400 and (cause := re.search(r"ExceptionText>([^<]+)<", body)):
        error = service_error(html.unescape(cause[1]), url)
    else:
        error = Refused(
            "{address} is missing, or refuses the request (HTTP {status}). Check the URL and the collection.", **named
        )
    error.status = status
    return error


def service_error(cause: str, url: str) -> Refused:
    """The error for an exception that a WFS reports in its own words."""
    return Refused(
        "{address} refuses the request ({cause}). Check the URL, or try again later.",
        address=without_secrets(url),
        cause=without_secrets(" ".join(cause.split())),
    )


def _seconds_to_wait(headers: Headers) -> float:
    """`Retry-After`, in seconds or as a date. A date is taken by the server's own clock."""
    asked = (headers["Retry-After"] or "").strip()
    if re.fullmatch(r"[0-9]{1,6}", asked):
        return float(asked)
    with suppress(TypeError, ValueError, OverflowError):
        now = parsedate_to_datetime(headers["Date"]) if headers["Date"] else datetime.now(timezone.utc)
        return max(0.0, parsedate_to_datetime(asked).replace(tzinfo=timezone.utc).timestamp() - now.timestamp())
    return 0.0


def _has_expired(url: str) -> bool:
    """Whether a signed link says itself that its time is over, as those of Azure, Amazon and Google do."""
    query = {name.lower(): value for name, value in parse_qsl(urlsplit(url).query)}
    ends = [moment(query.get("se"))]
    with suppress(KeyError, ValueError, OverflowError, OSError):
        ends.append(datetime.fromtimestamp(int(query["expires"]), timezone.utc))
    for prefix in ("x-amz", "x-goog"):
        with suppress(KeyError, ValueError, OverflowError):
            signed = datetime.strptime(query[f"{prefix}-date"], "%Y%m%dT%H%M%S%z")
            ends.append(signed + timedelta(seconds=int(query[f"{prefix}-expires"])))
    return any(end and end < datetime.now(timezone.utc) for end in ends)
