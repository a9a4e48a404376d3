"""A made-up publisher on loopback, with a paged ArcGIS layer, that can be told to misbehave."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from tests.pipelines.inputs.geography.made_up_areas import shapes

LAYER = "/areas/FeatureServer/0"
CENSUS = b"GEOGID,people\n047001001,5\n"
SCHOOLS = b"Roll Number,Total\n1A,5\n"


class Answer(NamedTuple):
    body: bytes = b""
    status: int = 200
    headers: tuple = ()
    stall: bool = False


def as_json(value):
    return Answer(json.dumps(value).encode())


class Publisher(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files = {"/census.csv": CENSUS, "/schools.csv": SCHOOLS, "/osm.csv": b"a\n1\n"}
        self.faults = {}  # path, or a page's offset -> the answers to give before behaving
        self.asked = []
        self.closing = threading.Event()
        self.features = json.loads(shapes().assign(FID=range(12)).to_json())["features"]  # ITM, undeclared
        self.count = len(self.features)

    def answer(self, path, query):
        key = int(query["resultOffset"]) if "resultOffset" in query else path
        self.asked.append(key)
        if self.faults.get(key):
            return self.faults[key].pop(0)
        if path == LAYER:
            return as_json({"objectIdField": "FID", "maxRecordCount": 6})
        if path == f"{LAYER}/query":
            return as_json({"count": self.count} if "returnCountOnly" in query else self.page(key, query))
        return Answer(self.files[path]) if path in self.files else Answer(status=404)

    def page(self, offset, query):
        """Like the real service, send fewer than asked, and in no steady order unless one is asked for."""
        ordered = self.features if query.get("orderByFields") == "FID" or offset else self.features[::-1]
        more = {"properties": {"exceededTransferLimit": True}} if offset + 5 < len(ordered) else {}
        return {"type": "FeatureCollection", **more, "features": ordered[offset : offset + 5]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        answer = self.server.answer(address.path, dict(parse_qsl(address.query)))
        if answer.stall:
            self.server.closing.wait()
            return
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(answer.body), **dict(answer.headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(answer.body)

    def log_message(self, *_):
        pass
