"""A user's words, made safe to show."""

import re

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the characters that would command a terminal, or that a picture cannot hold."""
    return _CONTROL.sub(" ", text)
