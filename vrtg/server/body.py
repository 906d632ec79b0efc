"""The JSON in a request's body. A job holds the bytes, which take far less memory."""

from typing import Any

from vrtg.io.json_values import parse
from vrtg.model.errors import InputError


def text_in(body: bytes) -> str:
    """Raises InputError unless it is UTF-8."""
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1} of the body is not UTF-8") from None


def document_in(body: bytes) -> dict[str, Any]:
    """Raises InputError unless it is one JSON object."""
    if not isinstance(document := parse(text_in(body)), dict):
        raise InputError(f"the body must be a JSON object in braces, not {document!r:.40}")
    return document
