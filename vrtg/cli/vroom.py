"""`vrtg vroom`, which stands in for VROOM's command: its flags, its streams and its statuses."""

import json
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from vrtg.cli import terminal
from vrtg.cli.outputs import check_spares
from vrtg.io import atomic, text
from vrtg.io.json_values import parse
from vrtg.model.errors import InputError
from vrtg.model.travel import Travel
from vrtg.roads.routers import roads_from
from vrtg.vroom.answer import answer
from vrtg.vroom.errors import INPUT, INTERNAL, ROUTING, RequestError
from vrtg.vroom.options import Options
from vrtg.vroom.reader import DEFAULT_PROFILE
from vrtg.vroom.values import shown

_ROUTERS = "osrm", "libosrm", "ors", "valhalla"
_HOST, _PORT, _SECURE_PORT = "localhost", "5000", "443"


def vroom(
    *,
    request: str | None,
    file: str | None,
    output: str | None,
    plan_mode: bool,
    geometry: bool,
    threads: str,
    effort: str,
    limit: str | None,
    host: list[str] | None,
    port: list[str] | None,
    router: str,
    roads: list[str] | None,
) -> int:
    """Carry out `commands.vroom`, and give the exit status, which is the answer's code."""
    target = None
    try:
        if output is not None:
            check_spares([output], [*filter(None, [file]), *(roads or ())])
            atomic.check_writable(output)
            target = output
        options = _options(Options(plan_mode=plan_mode, geometry=geometry), threads, effort, limit)
        if router not in _ROUTERS:
            raise InputError(f"-r must be one of {', '.join(_ROUTERS)}, not {shown(router)}")
        if roads and (host or port):
            raise InputError("give --roads, or -a and -p, but not both")
        served = partial(_on_server, router, _by_profile(host), _by_profile(port))
        travel = roads_from(roads) if roads else served if host or port else None
        found = answer(_document(file, request), options, roads=travel)
    except Exception as error:
        if os.environ.get("VRTG_TRACEBACK"):
            raise
        code = getattr(error, "code", INPUT) if isinstance(error, InputError) else INTERNAL
        found = RequestError(terminal.judge(error)[1], code).as_answer()
        terminal.complain(found["error"])
    line = json.dumps(found, separators=(",", ":"))
    if target is None:
        terminal.say(line)
    else:
        atomic.write_bytes(target, line.encode())
    return found["code"]


def _options(options: Options, threads: str, effort: str, limit: str | None) -> Options:
    stated: dict[str, Any] = {"t": threads, "x": effort, "l": limit}
    for key, value in stated.items():
        with suppress(TypeError, ValueError):
            stated[key] = float(value) if key == "l" else int(value)
    options = options.updated({"options": stated})
    return replace(options, threads=min(options.threads, os.cpu_count() or 1))


def _document(file: str | None, inline: str | None) -> Any:
    if file is None and inline:
        return parse(inline)
    source = text.source_of(sys.stdin.buffer if file is None else file)
    with text.naming("standard input" if file is None else source):
        return parse(text.decode(text.read_bytes(source)))


def _by_profile(values: Iterable[str] | None) -> dict[str, str]:
    """Each value is "profile:text", or a text for cars. Commas part several."""
    pairs = (part.split(":", 1) for value in values or () for part in value.split(","))
    return {pair[0] if pair[1:] else DEFAULT_PROFILE: pair[-1] for pair in pairs}


def _on_server(router: str, hosts: dict[str, str], ports: dict[str, str], profile: str) -> Travel:
    from vrtg.roads.travel import Travel

    if profile not in hosts | ports:
        raise InputError(f"-a and -p name no server for the profile {shown(profile)}")
    if router != "osrm":
        raise RequestError(f"vrtg cannot ask {router}; give an OSRM server, or --roads", ROUTING)
    name, slash, path = hosts.get(profile, _HOST).rstrip("/").partition("/")
    port = ports.get(profile, _PORT)
    service = f"/table/v1/{profile}" if re.fullmatch(r"[\w-]+", profile, re.ASCII) else ""
    scheme = "https" if port == _SECURE_PORT else "http"
    return Travel.from_osrm(f"{scheme}://{name}:{port}{slash}{path}{service}")
