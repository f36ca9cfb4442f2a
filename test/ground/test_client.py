"""`get` against a ground node whose file is not what its library says."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from uav_cache_planner.ground.client import get_file
from uav_cache_planner.model.errors import UavCacheError

STATUS = {"state": "here", "progress": 1, "problem": "", "size_bytes": 5}
STATUS["sha256"] = hashlib.sha256(b"right").hexdigest()


class Page(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(STATUS).encode() if "/api/" in self.path else self.server.content)

    do_POST = do_GET


def test_a_download_with_the_wrong_hash_is_refused_and_replaces_nothing(tmp_path):
    with HTTPServer(("127.0.0.1", 0), Page) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        arguments = f"http://127.0.0.1:{server.server_port}", "map", tmp_path / "map", print
        try:
            server.content = b"right"
            get_file(*arguments)
            server.content = b"wrong"
            with pytest.raises(UavCacheError, match="did not arrive whole"):
                get_file(*arguments)
        finally:
            server.shutdown()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"right"]
