"""The command that serves the page."""

from argparse import Namespace


def app(options: Namespace) -> bool:
    from wetgas_unc.app.server import serve

    serve(options.scenario, options.port, not options.no_browser)
    return True
