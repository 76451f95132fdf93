import http.server
import os
import threading
from types import SimpleNamespace

import pytest


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A loopback server in the publishers' place, and an empty cache. A file is bytes, or a function that answers."""
    files, requests = {}, []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(name := self.path.removeprefix("/"))
            if name not in files:
                self.send_error(404)
            elif callable(files[name]):
                files[name](self)
            else:
                self.begin(len(files[name]))
                self.wfile.write(files[name])

        def begin(self, length):
            self.send_response(200)
            self.send_header("Content-Length", str(length))
            self.end_headers()

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server, monkeypatch.context() as patch:
        threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
        closed, address = os.environ["REGDIST_SHAPES_MIRROR"], f"http://127.0.0.1:{server.server_port}"
        patch.setenv("REGDIST_SHAPES_MIRROR", address)
        patch.setenv("REGDIST_SHAPES_CACHE", str(tmp_path / "cache"))

        def connect(online):
            patch.setenv("REGDIST_SHAPES_MIRROR", address if online else closed)

        yield SimpleNamespace(files=files, requests=requests, cache=tmp_path / "cache", connect=connect)
        server.shutdown()
