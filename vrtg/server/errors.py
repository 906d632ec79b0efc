"""The status and the words that an exception is answered with."""

import logging
from http import HTTPStatus

from vrtg.model.errors import InfeasibleError, InputError, NoPlanFoundError, TooLargeError
from vrtg.server.replies import TOO_LARGE, Reply
from vrtg.vroom.errors import INPUT, RequestError

LOGGER = logging.getLogger("vrtg.server")
_STATUSES = {INPUT: HTTPStatus.BAD_REQUEST, TOO_LARGE: HTTPStatus.REQUEST_ENTITY_TOO_LARGE}


def reply_to(error: Exception) -> Reply:
    """A fault of our own is logged. The client learns only its kind."""
    if isinstance(error, RequestError):
        status = _STATUSES.get(error.code, HTTPStatus.INTERNAL_SERVER_ERROR)
        return Reply.error(status, str(error), error.code)
    if isinstance(error, InputError):
        code = TOO_LARGE if isinstance(error, TooLargeError) else INPUT
        return Reply.error(_STATUSES[code], str(error))
    if isinstance(error, InfeasibleError | NoPlanFoundError):
        return Reply.error(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
    LOGGER.error("a request has failed", exc_info=error)
    words = f"unexpected {type(error).__name__}; the server's log has more"
    return Reply.error(HTTPStatus.INTERNAL_SERVER_ERROR, words)
