"""One call to the service, with its retries, written once for blocking and for asynchronous callers.

Nothing here does I/O. A call is a generator of `Steps`: it yields a request to send or the seconds to sleep,
is sent the outcome, and returns the answer. Each client has a short loop that carries the steps out.
"""

import itertools
import json
import logging
import random
import time
from collections.abc import Generator, Mapping
from typing import Any, TypeAlias, TypeVar

import httpx

from aisleway.connection import path_of
from aisleway.errors import ApiError

Answer = TypeVar("Answer")
Outcome: TypeAlias = httpx.Response | httpx.HTTPError
Steps: TypeAlias = Generator[httpx.Request | float, Any, Answer]

# Seconds.
_CONNECT_TIMEOUT = 3.0
_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 2.0

_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)

log = logging.getLogger("aisleway")


class Caller:
    """Builds requests, and decides what to do about their outcomes."""

    def __init__(self, http: httpx.Client | httpx.AsyncClient, timeout: float, retry_for: float) -> None:
        self._http, self._timeout, self.retry_for = http, timeout, retry_for
        self._url = str(http.base_url.copy_with(userinfo=b"")).rstrip("/")

    def request(
        self,
        method: str,
        path: str | tuple[str, ...],
        body: object = None,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        takes: float = 0,
    ) -> httpx.Request:
        """A tuple is the parts of a path below `/v1`. The service may work for `takes` seconds on it.

        A body of bytes is sent as it is, and any other as JSON. A query value of None is left out.
        """
        headers = dict(headers or {})
        if not (body is None or isinstance(body, bytes)):
            body, headers["Content-Type"] = json.dumps(body, separators=(",", ":")), "application/json"
        try:
            return self._http.build_request(
                method,
                path if isinstance(path, str) else path_of(*path),
                content=body if isinstance(body, bytes | str) else None,
                params={name: value for name, value in (query or {}).items() if value is not None},
                headers=headers,
                timeout=httpx.Timeout(self._timeout + takes, connect=min(self._timeout, _CONNECT_TIMEOUT)),
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise ApiError(None, "invalid_request", f"The request cannot be written: {error}.") from error

    def call(self, request: httpx.Request, *, repeatable: bool = True, is_text: bool = False) -> Steps[Any]:
        """The decoded answer. A request that is not `repeatable` is sent again only if it had no effect."""
        deadline, in_doubt = time.monotonic() + self.retry_for, None
        for failures in itertools.count():
            outcome = yield request
            if isinstance(outcome, httpx.Response) and outcome.is_success:
                break
            error = self.error_of(outcome)
            if in_doubt and request.method == "DELETE" and error.status == httpx.codes.NOT_FOUND:
                return None  # The earlier try did it.
            if in_doubt and error.status == httpx.codes.CONFLICT:
                detail = f"{error.detail} An earlier try, whose answer was lost, may have taken effect."
                raise ApiError(error.status, error.code, detail, error.problem)
            if not error.is_transient:
                raise error
            if not (error.code == "unreachable" or error.status == httpx.codes.TOO_MANY_REQUESTS):
                in_doubt = error
            seconds = pause_after(outcome, failures)
            if (in_doubt and not repeatable) or time.monotonic() + seconds > deadline:
                raise in_doubt or error
            log.info("%s %s is tried again in %.1f s. %s", request.method, request.url.path, seconds, error)
            yield seconds
        if is_text or outcome.status_code == httpx.codes.NO_CONTENT:
            return outcome.text or None
        try:
            return outcome.json()
        except ValueError:
            raise self.error_of(outcome) from None

    def error_of(self, outcome: Outcome) -> ApiError:
        """For any outcome but the answer that was asked for."""
        if isinstance(outcome, httpx.HTTPError):
            cause = str(outcome).rstrip(".") or type(outcome).__name__
            detail = f"The service at {self._url} did not answer: {cause}."
            if isinstance(outcome, _NEVER_SENT):
                return ApiError(None, "unreachable", f"{detail} Is `aisleway serve` running?")
            return ApiError(None, "no_answer", f"{detail} The request may have taken effect.")
        status = outcome.status_code
        try:
            problem = outcome.json()
        except ValueError:
            problem = None
        if outcome.is_error and isinstance(problem, dict) and {"code", "detail"} <= problem.keys():
            return ApiError(status, problem["code"], problem["detail"], problem)
        detail = f"{self._url} answered {status}, and not as Aisleway does."
        return ApiError(status, "unexpected_answer", detail)


def pause_after(outcome: Outcome | None, failures: int) -> float:
    """What the service asks for, or else a backoff with jitter, so that clients do not return all at once."""
    asked = outcome.headers.get("Retry-After", "") if isinstance(outcome, httpx.Response) else ""
    if asked.isdecimal():
        return max(float(asked), _FIRST_PAUSE)
    return min(_FIRST_PAUSE * 2 ** min(failures, 10), _LONGEST_PAUSE) * random.uniform(0.5, 1)
