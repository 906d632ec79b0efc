"""The flags of `vrtg vroom`, which are VROOM's. Numbers are text, so a wrong one is answered."""

from typing import Annotated

import typer

Inline = Annotated[
    str | None, typer.Argument(metavar="JSON", help="The request itself; default standard input.")
]
Input = Annotated[
    str | None, typer.Option("-i", "--input", metavar="FILE", help="Read the request from here.")
]
Output = Annotated[
    str | None, typer.Option("-o", "--output", metavar="FILE", help="Store the answer, not print.")
]
PlanMode = Annotated[
    bool, typer.Option("-c", "--choose-eta", help="Time the given steps, and report violations.")
]
Geometry = Annotated[
    bool, typer.Option("-g", "--geometry", help="Add each route's line and its distances.")
]
Threads = Annotated[
    str, typer.Option("-t", "--threads", metavar="N", help="Search on up to N cores; default 4.")
]
Effort = Annotated[
    str, typer.Option("-x", "--explore", metavar="N", help="The effort, from 0 to 5; default 5.")
]
Limit = Annotated[
    str | None, typer.Option("-l", "--limit", metavar="SECONDS", help="Stop then at the latest.")
]
Host = Annotated[
    list[str] | None,
    typer.Option("-a", "--host", metavar="PROFILE:HOST", help="The OSRM server of a profile."),
]
Port = Annotated[
    list[str] | None,
    typer.Option("-p", "--port", metavar="PROFILE:PORT", help="Its port; default 5000."),
]
Router = Annotated[
    str, typer.Option("-r", "--router", metavar="NAME", help="Only osrm can be asked.")
]
Roads = Annotated[
    list[str] | None,
    typer.Option(
        "--roads",
        metavar="FILE|URL",
        help="In place of -a and -p: an OpenStreetMap extract or an OSRM server. "
        "Repeat it as bike=URL for the server of each further profile.",
    ),
]
