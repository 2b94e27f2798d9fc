"""Who may ask: the page that was opened from the start-up address, and nobody else."""

import secrets

from flask import Flask, Response, abort, request

_HEADERS = {
    # Plotly writes styles into the page, and a plot's image is a file of the server's.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask, token: str, port: int) -> None:
    """The token is in the page's query, and starts every other path.

    It is in no cookie, since a browser sends those to every port of the machine.
    """
    names = ("127.0.0.1", "localhost")
    hosts = {f"{name}:{port}" for name in names} | (set(names) if port == 80 else set())

    @app.before_request
    def admit() -> None:
        # Another site's name can be made to point at this machine.
        if (host := request.headers.get("Host")) not in hosts:
            abort(403, "This page answers only at the address that wetgas-unc printed.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "This page answers no other site.")
        given = request.path.split("/")[1] or request.args.get("token", "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            abort(403, "Open the whole address that wetgas-unc printed, with its token.")

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
