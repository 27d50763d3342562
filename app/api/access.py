"""Who may call: bearer keys, or with no keys only this machine's own programs."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.datastructures import Headers

from app.contract.problems import Forbidden, Unauthorized
from app.runtime.settings import Settings

# These use POST only to carry a body. They store nothing, so a read-only key may call them.
_QUESTIONS = re.compile(
    r"/v1/roadmaps/[^/]+/(tasks|flows|previews|"
    r"routes|travel-times|orders|profiles|feasibility|validations|lifts|enabled-moves|schedules)"
)
_PROBES = ("/healthz", "/readyz")


def check_access(settings: Settings, method: str, path: str, headers: Headers) -> bool:
    """Returns whether the caller's key is read-only."""
    if not settings.has_keys:
        if path not in _PROBES:
            _refuse_foreign(settings, headers)
    elif path.startswith("/v1"):
        return _check_key(settings, headers, only_reads=method == "GET" or bool(_QUESTIONS.fullmatch(path)))
    return False


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _check_key(settings: Settings, headers: Headers, only_reads: bool) -> bool:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    given = key.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
    may_write, may_read = _is_among(given, settings.api_keys), _is_among(given, settings.read_only_api_keys)
    if not (may_write or may_read):
        raise Unauthorized("unauthorized", "Send a valid API key as `Authorization: Bearer KEY`.")
    if not (may_write or only_reads):
        raise Forbidden("read_only_key", "This API key is read-only.")
    return not may_write


def _is_among(given: bytes, keys: Sequence[SecretStr]) -> bool:
    """In constant time. Digests hide even a key's length, and a sum has no early exit."""
    digest = hashlib.sha256(given).digest()
    digests = (hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys)
    return sum(hmac.compare_digest(digest, known) for known in digests) > 0


def _refuse_foreign(settings: Settings, headers: Headers) -> None:
    """A web page could otherwise call us: directly (Origin), or by pointing its own name at us (Host)."""
    host = headers.get("host", "localhost")
    if not _is_own_name(settings, host):
        detail = f"Host '{host}' is not this machine. Add it to AISLEWAY_ALLOWED_HOSTS, or set API keys."
        raise Forbidden("foreign_host", detail)
    origin = headers.get("origin")
    if origin is not None and origin.partition("://")[2].lower() != host.lower():
        raise Forbidden("foreign_origin", f"Origin '{origin}' is not this service's own page.")


def _is_own_name(settings: Settings, host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    # No page can point a bare address at us, so any will do once the operator has opened the service.
    opened = settings.allow_no_keys and _address(name) is not None
    return opened or is_loopback(name) or name in map(str.lower, settings.allowed_hosts)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
