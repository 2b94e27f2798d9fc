"""The command `wetgas-unc app`, started on loopback in a folder of the test's."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import parse_qs, urlencode, urlsplit

from support import ROOT


class Served:
    def __init__(self, address, folder):
        self.address, self.folder, parts = address, folder, urlsplit(address)
        self.origin, self.port = f"http://{parts.netloc}", parts.port
        (self.token,) = parse_qs(parts.query)["token"]

    def request(self, path, body=None, headers=None):
        """Gives (status, content, headers)."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def ask(self, route, body=None, **query):
        """As the page does."""
        body = body if body is None or isinstance(body, bytes) else json.dumps(body)
        status, content, _ = self.request(f"/{self.token}/{route}?{urlencode(query)}", body)
        assert status == 200, content
        return json.loads(content)

    def ran(self, text, route="run"):
        job = self.ask(route, {"draft": {"name": "draft.toml", "text": text}})
        while not job["ended"]:
            job = self.ask(f"jobs/{job['id']}")
        return job


@contextmanager
def served(folder, *arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", "wetgas_unc", "app", "--no-browser", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        text=True,
    )
    with process:
        try:
            yield Served(process.stdout.readline().strip(), folder)
        finally:
            process.terminate()
