"""The flags of `vrtg serve`."""

import functools
from typing import Annotated

from vrtg.cli import flags

_server = functools.partial(flags.option, "The server")
_limit = functools.partial(flags.option, "Limits", metavar="N")
Host = Annotated[str, _server("--host", metavar="ADDRESS", help="Listen here; default 127.0.0.1.")]
Port = Annotated[
    int, _server("--port", metavar="N", min=0, max=65535, help="Default 3000; 0 takes a free one.")
]
Key = Annotated[
    str | None, _server("--key", metavar="KEY", help="Demand this key; default $VRTG_KEY, if set.")
]
Roads = Annotated[
    list[str] | None,
    _server(
        "--roads",
        metavar="[PROFILE=]SOURCE",
        help="An OpenStreetMap extract or an OSRM server's URL. May be repeated.",
    ),
]
Quiet = Annotated[bool, _server("-q", "--quiet", help="Do not log each request.")]
Workers = Annotated[
    int | None, _limit("--workers", min=1, help="Run N requests at once; default one a core.")
]
Queue = Annotated[int, _limit("--queue", min=0, help="Let N more wait; default 32.")]
MaxBody = Annotated[
    float, _limit("--max-body", metavar="MB", callback=flags.positive, help="Default 20.")
]
MaxTasks = Annotated[int, _limit("--max-tasks", min=1, help="In one request; default 1000.")]
MaxVehicles = Annotated[int, _limit("--max-vehicles", min=1, help="In one request; default 200.")]
MaxTime = Annotated[
    float,
    _limit("--max-time", metavar="S", callback=flags.positive, help="Of one run; default 300."),
]
