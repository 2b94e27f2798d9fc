"""Serves the page on this machine alone."""

import logging
import secrets
import socket
import threading
import webbrowser
from pathlib import Path

from waitress.server import create_server

from wetgas_unc import api
from wetgas_unc.app import views
from wetgas_unc.app.folder import MOST_UPLOAD_BYTES, STARTERS, Folder
from wetgas_unc.app.routes import application
from wetgas_unc.errors import InputError

_LOOPBACK = "127.0.0.1"


def _warm_up() -> None:
    """Imports and compiles while the browser starts, so that the first answer is as quick as the next."""
    views.view(api.run(STARTERS / "budget.toml", 100, jobs=1))


def serve(scenario: Path | None, port: int, open_browser: bool) -> None:
    """Works in the current folder until interrupted. Port 0 is any that is free."""
    folder, token = Folder(Path.cwd()), secrets.token_urlsafe(24)
    first = folder.name_of(scenario) if scenario else None
    if first:
        folder.open(first)
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"--port {port}: {cause}. Choose another, or leave it out.") from None
    port = listener.getsockname()[1]
    # It remarks on every request that waits for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        application(folder, token, port, first),
        sockets=[listener],
        threads=8,
        max_request_body_size=MOST_UPLOAD_BYTES + 1,
    )
    address = f"http://{_LOOPBACK}:{port}/?token={token}"
    print(f"{address}\nOpen that address to work in {folder.root}. Ctrl+C stops it.", flush=True)
    threading.Thread(target=_warm_up, daemon=True).start()
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    try:
        server.run()
    finally:
        server.close()
