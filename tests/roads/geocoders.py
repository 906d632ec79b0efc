"""A stand-in for Nominatim's /search and Photon's /api, with the answers that their manuals show.

Like both, it answers with all that it has for a query, in order, however little that is alike.
"""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit


class Place(NamedTuple):
    street: str
    number: str | None
    town: str
    point: tuple[float, float]
    osm_type: str = "node"


def nominatim(places, query):
    """Its coordinates are text, and the parts of an address come only on request."""
    if query.get("format") != ["jsonv2"]:
        return 400, {"error": {"code": 400, "message": "Parameter 'format' is not served here."}}
    answer = []
    for street, number, town, (east, north), osm_type in places:
        kind = ("place", "house", 30) if number else ("highway", "residential", 26)
        parts = {"road": street, "town": town, "country_code": "gb"}
        parts |= {"house_number": number} if number else {}
        answer.append(
            dict(zip(("category", "type", "place_rank"), kind, strict=True))
            | {"osm_type": osm_type, "lat": str(north), "lon": str(east)}
            | {"display_name": ", ".join(filter(None, (number, street, town, "United Kingdom")))}
            | ({"address": parts} if query.get("addressdetails") == ["1"] else {})
        )
    return 200, answer


def photon(places, query):
    """GeoJSON. It takes none of Nominatim's own parameters."""
    if unknown := query.keys() - {"q", "limit", "lang", "lat", "lon", "bbox", "layer"}:
        return 400, {"message": f"Unknown query parameter '{min(unknown)}'."}
    features = []
    for street, number, town, point, _ in places:
        own = {"type": "house", "street": street, "housenumber": number}
        own = own if number else {"type": "street", "name": street, "osm_key": "highway"}
        geometry = {"type": "Point", "coordinates": point}
        properties = own | {"city": town, "countrycode": "GB"}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return 200, {"type": "FeatureCollection", "features": features}


class Geocoder(ThreadingHTTPServer):
    def __init__(self, path):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.service = f"http://127.0.0.1:{self.server_port}", path
        #: The places by query, the queries so far, and answers that come before the true ones.
        self.places, self.asked, self.faults = {}, [], []


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url, status, answer = self.server, urlsplit(self.path), 404, {"title": "Not found"}
        if server.faults:
            status, answer = server.faults.pop(0)
        elif url.path == server.service:
            query = parse_qs(url.query)
            server.asked += query["q"]
            serve = photon if url.path.endswith("/api") else nominatim
            status, answer = serve(server.places.get(query["q"][0], []), query)
        body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def running(path):
    with Geocoder(path) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
