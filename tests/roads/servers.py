"""A stand-in for an OSRM server. Its roads run along the meridians and the parallels."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import numpy as np

#: Points outside are moved to its edge. A degree counts as 100 km.
WEST_SOUTH, EAST_NORTH = (29, -1), (31, 1)


def metres(tail, head):
    """Going west is twice as far, so that rows cannot pass for columns."""
    east, north = np.subtract(head, tail) * 100_000
    return float(max(east, -2 * east) + abs(north))


class Mock(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.limit = [], 100
        #: Each answers one request in place of the server.
        self.faults = []
        #: Changes each sound answer.
        self.edit = lambda answer: None

    def answer(self, service, asked, query):
        points = np.clip(asked, WEST_SOUTH, EAST_NORTH)
        if service == "route":
            lines = [[a, [b[0], a[1]], b] for a, b in pairwise(points.tolist())]
            legs = [{"steps": [{"geometry": {"coordinates": line}}]} for line in lines]
            length = sum(metres(a, b) for a, b in pairwise(points))
            route = {"legs": legs, "distance": length, "duration": length / 10}
            return {"routes": [route]} if len(points) <= self.limit else None
        rows, columns = (
            np.array(query[side][0].split(";"), int) for side in ("sources", "destinations")
        )
        table = np.array([[metres(points[v], points[w]) for w in columns] for v in rows])
        moved = [{"distance": metres(asked[w], points[w])} for w in columns]
        answer = {"distances": table.tolist(), "durations": (table / 10).tolist()}
        return answer | {"destinations": moved} if table.size <= self.limit**2 else None


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.faults:
            return self.server.faults.pop(0)(self)
        return self.answer()

    def answer(self):
        address = urlsplit(self.path)
        *_, service, _, _, places = address.path.split("/")
        points = np.array([pair.split(",") for pair in places.split(";")], float)
        if (answer := self.server.answer(service, points, parse_qs(address.query))) is None:
            return self.reply(400, '{"code": "TooBig", "message": "Too many coordinates"}')
        self.server.edit(answer)
        return self.reply(200, json.dumps({"code": "Ok"} | answer))

    def reply(self, status, body="", **headers):
        self.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def running():
    with Mock() as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
