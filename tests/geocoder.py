"""A stand-in for Nominatim and Photon on loopback, with a small made-up town."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from inception_server.campaigns.settings import Geocoder, GeocoderKind

HOSTILE = "<img src=x onerror=alert(1)>\x00"


class Spot(NamedTuple):
    """`reach` is half its outline, in degrees of latitude."""

    lat: float
    lon: float
    street: str = ""
    number: str = ""
    reach: float = 0.00005
    town: str = "Borgo"


TOWN = {
    "Via Roma 1, Borgo": [Spot(45.001, 9.001, "Via Roma", "1")],
    # A shop in the same house, and the street, are no rivals to it.
    "Via Roma 2, Borgo": [
        Spot(45.002, 9.002, "Via Roma", "2"),
        Spot(45.0021, 9.002, "Via Roma", "2"),
        Spot(45.004, 9.004, "Via Roma"),
    ],
    "Via Roma 77, Borgo": [Spot(45.003, 9.003, "Via Roma", "7")],
    "Via Rovo 1, Borgo": [Spot(45.001, 9.001, "Via Roma", "1")],
    "Via Lunga 5, Borgo": [Spot(45.005, 9.006, "Via Lunga", reach=0.002)],
    "Via Corta 5, Borgo": [Spot(45.007, 9.001, "Via Corta")],
    "Via Doppia 3, Borgo": [
        Spot(45.006, 9.003, "Via Doppia", "3"),
        Spot(45.0005, 9.008, "Via Doppia", "3", town=HOSTILE),
    ],
    "Via Lontana 4, Borgo": [Spot(46.5, 11.0, "Via Lontana", "4")],
    "Cascina, Borgo": [Spot(45.003, 9.005, reach=0.02)],
}


class StandIn(ThreadingHTTPServer):
    """`asked` has each request's query and headers. `on_request` may give a reply of its own."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked = []
        self.on_request = lambda address: None

    def service(self, kind="nominatim"):
        return Geocoder(GeocoderKind(kind), self.url)

    @property
    def addresses(self):
        return [query["q"] for query, _ in self.asked]


@contextmanager
def stand_in():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.asked.append((query, self.headers))
        spots = TOWN.get(query["q"], [])
        if url.path == "/search":
            body = [_nominatim(spot, "addressdetails" in query) for spot in spots]
        else:
            body = {"type": "FeatureCollection", "features": [_photon(spot) for spot in spots]}
        status, headers, text = self.server.on_request(query["q"]) or (200, {}, json.dumps(body))
        if status is None:  # The connection drops.
            return
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *arguments):
        pass


def _tag(spot):
    if spot.number:
        return "place", "house"
    return ("highway", "residential") if spot.street else ("place", "town")


def _nominatim(spot, with_details):
    parts = {"house_number": spot.number, "road": spot.street, "town": spot.town}
    parts = {name: text for name, text in parts.items() if text}
    box = [spot.lat - spot.reach, spot.lat + spot.reach, spot.lon - 1e-4, spot.lon + 1e-4]
    return {
        "place_id": 1,
        "licence": "Data © OpenStreetMap contributors, ODbL 1.0. https://osm.org/copyright",
        "boundingbox": [str(degrees) for degrees in box],
        "lat": str(spot.lat),
        "lon": str(spot.lon),
        "display_name": ", ".join(parts.values()),
        **dict(zip(("class", "type"), _tag(spot), strict=True)),
        **({"address": parts} if with_details else {}),
    }


def _photon(spot):
    """A street has its name in `name`, and no `street`."""
    parts = {"osm_id": 1, "city": spot.town}
    parts |= zip(("osm_key", "osm_value"), _tag(spot), strict=True)
    if spot.number:
        parts |= {"housenumber": spot.number, "street": spot.street}
    else:
        box = [spot.lon - 1e-4, spot.lat + spot.reach, spot.lon + 1e-4, spot.lat - spot.reach]
        parts |= {"name": spot.street or spot.town, "extent": box}
    geometry = {"type": "Point", "coordinates": [spot.lon, spot.lat]}
    return {"type": "Feature", "geometry": geometry, "properties": parts}
