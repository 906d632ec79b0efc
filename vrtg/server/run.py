"""The life of the server: it listens, starts its workers, and shuts down on a signal."""

import json
import math
import signal
import socket
from collections.abc import Callable, Sequence
from types import FrameType

import uvicorn

from vrtg._jit.parallel import Task
from vrtg.model.errors import InputError, VrtgError
from vrtg.server import problems, vroom_requests
from vrtg.server.app import application
from vrtg.server.handler import Handler
from vrtg.server.limits import Limits
from vrtg.server.pool import STOP_SECONDS, Pool
from vrtg.server.roads import Roads
from vrtg.server.shared import Shared

#: After a signal, requests go on for so many seconds. Docker waits for ten before it kills.
SHUTDOWN_SECONDS = 5.0
#: As VROOM's server does, it lets any web page call it.
_HEADERS = [
    ("Access-Control-Allow-Origin", "*"),
    (
        "Access-Control-Allow-Headers",
        "Origin, X-Requested-With, Content-Type, Accept, Authorization",
    ),
]


def serve(
    host: str,
    port: int,
    *,
    limits: Limits,
    key: str | None,
    roads: Sequence[str],
    kernels: Sequence[Task],
    say: Callable[[str], None],
) -> None:
    """Answer requests until SIGTERM or Ctrl-C. It says when it listens, and when it is ready."""

    def end() -> None:
        server.should_exit = True

    with _listening(host, port) as listener:
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        handler = _handler(kernels, roads)
        pool = Pool(handler, limits, on_ready=lambda: say(f"Ready at {url}"), on_failure=end)
        server = _Server(pool, limits, key)
        say(f"Starting at {url}")
        with pool.running():
            server.run([listener])
    if pool.has_failed:
        raise VrtgError("a worker could not start; if memory is short, give fewer --workers")


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # TypeError is for a name that cannot be encoded.
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    # asyncio sets this only on sockets of its own. Without it, each answer may wait for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _handler(kernels: Sequence[Task], roads: Sequence[str]) -> Shared[Handler]:
    ample = Limits(body=1, tasks=100, vehicles=100, time=math.inf, workers=1, queue=0)
    trials = [
        kind.admit(json.dumps(kind.EXAMPLE).encode(), ample) for kind in (vroom_requests, problems)
    ]
    return Shared(Handler(kernels, Roads(roads) if roads else None, trials))


class _Server(uvicorn.Server):
    def __init__(self, pool: Pool, limits: Limits, key: str | None) -> None:
        config = uvicorn.Config(
            application(pool, limits, key),
            headers=_HEADERS,
            lifespan="off",
            ws="none",
            log_config=None,
            timeout_graceful_shutdown=math.ceil(SHUTDOWN_SECONDS + STOP_SECONDS + 1),
        )
        super().__init__(config)
        self._pool = pool

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Ctrl-C for a second time stops all runs now. They still answer."""
        is_urgent = self.should_exit and sig == signal.SIGINT
        self._pool.close_in(0 if is_urgent else SHUTDOWN_SECONDS)
        self.should_exit = True
