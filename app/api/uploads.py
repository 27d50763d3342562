"""The file in a request's body, whether it comes raw or in a form, as `curl -F` and browsers send it."""

from email.message import Message
from email.parser import BytesHeaderParser
from typing import Any

from fastapi import Request

from app.contract.problems import Invalid
from app.formats.findings import excerpt

_BYTES = {"type": "string", "format": "binary"}
FILE_CONTENT = {
    "application/octet-stream": {"schema": _BYTES},
    "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _BYTES}}},
}
"""For the OpenAPI document."""

_MAX_PARTS = 20
_MAX_HEADER_BYTES = 8192


async def uploaded_file(request: Request) -> bytes:
    body, header = await request.body(), Message()
    header["content-type"] = request.headers.get("content-type", "")
    boundary = header.get_boundary() if header.get_content_type() == "multipart/form-data" else None
    # Some callers label a raw file as a form.
    if not boundary or not body[:_MAX_HEADER_BYTES].lstrip().startswith(f"--{boundary}".encode()):
        return body
    return _only_part(body, f"--{boundary}".encode())


def table_body(holds: str, example: str) -> dict[str, Any]:
    """The `openapi_extra` of an endpoint that reads a table."""
    content = {"text/csv": {"schema": {"type": "string"}, "example": example}, **FILE_CONTENT}
    description = f"The bytes of a CSV or xlsx file with {holds}."
    return {"requestBody": {"required": True, "description": description, "content": content}}


def _only_part(body: bytes, delimiter: bytes) -> bytes:
    *parts, ending = body.partition(delimiter)[2].split(b"\r\n" + delimiter, _MAX_PARTS)
    if len(parts) > 1:
        names = [_headers(part).get_param("name", "", "content-disposition") for part in parts]
        raise Invalid(
            "invalid_request",
            f"The form has several fields: {excerpt('; '.join(map(str, names)))}. "
            "Send one file, and put options in the query.",
        )
    if not parts or not ending.startswith(b"--") or b"\r\n\r\n" not in parts[0]:
        raise Invalid("invalid_request", "The form is cut short, or has no file.")
    return parts[0].partition(b"\r\n\r\n")[2]


def _headers(part: bytes) -> Message:
    return BytesHeaderParser().parsebytes(part[:_MAX_HEADER_BYTES].lstrip())
