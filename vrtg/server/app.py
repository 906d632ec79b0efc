"""The paths of the server, and a request's way from its first byte to its reply."""

import asyncio
import hmac
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from typing import Any, TypeAlias

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from vrtg.server import problems, vroom_requests
from vrtg.server.errors import LOGGER, reply_to
from vrtg.server.handler import Job
from vrtg.server.limits import Limits
from vrtg.server.openapi import description
from vrtg.server.pool import Pool
from vrtg.server.replies import Reply

#: A body must arrive within so many seconds, since it holds a place in the queue.
UPLOAD_SECONDS = 60.0
_MEGABYTE = 1e6
#: Nobody reads it.
_DROPPED = Reply(HTTPStatus.BAD_REQUEST, b"")
_HEADERS: dict[int, dict[str, str]] = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "1"},
}
_Admit: TypeAlias = Callable[[bytes, Limits], Job]


def application(pool: Pool, limits: Limits, key: str | None) -> Starlette:
    """With a `key`, each POST must bring it."""
    door, openapi = _Door(pool, limits, key), description(limits, has_key=key is not None)

    async def health(_: Request) -> Response:
        return Response(status_code=200 if pool.is_healthy else HTTPStatus.SERVICE_UNAVAILABLE)

    async def describe(_: Request) -> Response:
        return JSONResponse(openapi)

    async def vroom(request: Request) -> Response:
        return await door.respond(request, vroom_requests.admit)

    async def solve(request: Request) -> Response:
        query = request.query_params.multi_items()
        return await door.respond(request, partial(problems.admit, query=query))

    posts = dict.fromkeys(vroom_requests.PATHS, vroom) | {problems.PATH: solve}
    routes = [Route(path, endpoint, methods=["POST"]) for path, endpoint in posts.items()]
    routes += [Route("/health", health), Route("/openapi.json", describe)]
    app = Starlette(routes=routes, exception_handlers={HTTPException: _no_such_route})
    app.router.redirect_slashes = False
    return app


async def _no_such_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if request.method == "OPTIONS":  # A browser asks before it posts. Each response says yes.
        return Response(status_code=HTTPStatus.NO_CONTENT)
    words = (
        f"there is no {request.method} {request.scope['path']:.80}; "
        "the server has POST /, POST /solve, GET /health and GET /openapi.json"
    )
    response = _Response(Reply.error(error.status_code, words), request.stream())
    response.headers.update(error.headers or {})
    return response


class _Door:
    """Refuses all that it can at once, and hands the rest to the pool."""

    def __init__(self, pool: Pool, limits: Limits, key: str | None) -> None:
        self._pool, self._limits, self._key = pool, limits, key
        #: The requests that are being received, that wait, and that run.
        self._open = 0
        #: Parsing holds the interpreter lock. Between two bodies, other requests get their turn.
        self._parsing = asyncio.Lock()

    async def respond(self, request: Request, admit: _Admit) -> Response:
        chunks = request.stream()
        return _Response(
            self._refusal(request) or await self._reply(request, chunks, admit), chunks
        )

    def _refusal(self, request: Request) -> Reply | None:
        if not self._has_key(request):
            words = "this server needs its key, in the header Authorization"
            return Reply.error(HTTPStatus.UNAUTHORIZED, words)
        if not self._pool.has_started:
            return Reply.error(HTTPStatus.SERVICE_UNAVAILABLE, "the server is still starting")
        if self._open >= self._limits.workers + self._limits.queue:
            words = f"the server is busy, and its queue of {self._limits.queue} is full (--queue)"
            return Reply.error(HTTPStatus.SERVICE_UNAVAILABLE, words)
        return None

    def _has_key(self, request: Request) -> bool:
        """The clients of openrouteservice send the bare key, and most others a scheme before it."""
        if self._key is None:
            return True
        scheme, _, rest = (header := request.headers.get("authorization", "")).partition(" ")
        given = rest.strip() if rest and scheme.lower() == "bearer" else header
        return hmac.compare_digest(given.encode(), self._key.encode())

    async def _reply(self, request: Request, chunks: AsyncIterator[bytes], admit: _Admit) -> Reply:
        self._open += 1
        try:
            async with asyncio.timeout(UPLOAD_SECONDS):
                body = await self._body(request, chunks)
            async with self._parsing:
                job = await asyncio.to_thread(admit, body, self._limits)
            return await self._run(job, request)
        except ClientDisconnect:
            LOGGER.info("a client has dropped its request")
            return _DROPPED
        except TimeoutError:
            words = f"the body did not arrive within {UPLOAD_SECONDS:g} s"
            return Reply.error(HTTPStatus.REQUEST_TIMEOUT, words)
        except Exception as error:
            return reply_to(error)
        finally:
            self._open -= 1

    async def _body(self, request: Request, chunks: AsyncIterator[bytes]) -> bytes:
        stated, body = int(request.headers.get("content-length", 0)), bytearray()
        self._limits.check("body", stated / _MEGABYTE, "MB")
        async for chunk in chunks:
            body += chunk
            self._limits.check("body", len(body) / _MEGABYTE, "MB or more")
        return bytes(body)

    async def _run(self, job: Job, request: Request) -> Reply:
        """After the body, the only message that a client can still cause is that it has left."""
        with self._pool.submitted(job) as future:
            reply = asyncio.wrap_future(future)
            left: asyncio.Future[Any] = asyncio.ensure_future(request.receive())
            try:
                await asyncio.wait([reply, left], return_when=asyncio.FIRST_COMPLETED)
            finally:
                left.cancel()
                reply.cancel()
            if reply.cancelled():
                raise ClientDisconnect
            return reply.result()


class _Response(Response):
    """It goes out at once, and what is left of the request is then read and thrown away.

    Many clients send all before they read. A connection that closed would hide the refusal.
    """

    def __init__(self, reply: Reply, unread: AsyncIterator[bytes]) -> None:
        super().__init__(reply.body, reply.status, _HEADERS.get(reply.status), "application/json")
        self._unread = unread

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        head = {"status": self.status_code, "headers": self.raw_headers}
        await send({"type": "http.response.start", **head})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with suppress(TimeoutError, ClientDisconnect):
            async with asyncio.timeout(UPLOAD_SECONDS):
                async for _ in self._unread:
                    pass
        await send({"type": "http.response.body"})
