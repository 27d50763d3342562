"""The one error family. The API turns each into an RFC 9457 problem."""


class Problem(Exception):
    """`code` is stable; `detail` names the node, arc, vehicle, field or line at fault."""

    status = 400

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class Unauthorized(Problem):
    status = 401


class Forbidden(Problem):
    status = 403


class NotFound(Problem):
    status = 404


class Conflict(Problem):
    status = 409


class TooLarge(Problem):
    status = 413


class Invalid(Problem):
    status = 422


class UnknownColumns(Invalid):
    """A table is refused. It has what a caller needs to map the columns."""

    titles: list[str]
    fields: list[str]


class Busy(Problem):
    status = 429


class Unavailable(Problem):
    status = 503
