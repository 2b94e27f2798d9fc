"""Names that come back from a file as they went in."""

import re
import unicodedata


def storable(name: str) -> str:
    """netCDF composes accents, and allows no slash, no control character and no space at the end."""
    return re.sub(r"[/\x00-\x1f\x7f]|\s$", "_", unicodedata.normalize("NFC", name))
