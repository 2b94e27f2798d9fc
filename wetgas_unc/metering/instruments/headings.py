"""What the heading of a certificate's column means: its role, its run, its direction, its unit and its k."""

import re
from typing import Literal, NamedTuple

from wetgas_unc.notation import units
from wetgas_unc.tables.headers import words_of

Role = Literal["indicated", "reference", "error", "expanded", "k"]
MILLIAMPS, OF_SPAN, OF_URL, OF_READING, PERCENT = "mA", "% of span", "% of url", "% of reading", "%"

_RUNS = {
    "as_found": re.compile(r"\b(as ?)?found\b|\b(before|pre) ?(adjust|cal)\w*|^before$"),
    "as_left": re.compile(r"\b(as ?)?left\b|\b(after|post) ?(adjust|cal)\w*|^after$"),
}
_DIRECTIONS = {
    "rising": re.compile(r"\b(rising|up|upscale|upwards?|increasing|ascending)\b"),
    "falling": re.compile(r"\b(falling|down|downscale|downwards?|decreasing|descending)\b"),
}
# The first that fits is the meaning. The usual word for a role outranks a looser one.
_ROLES: list[tuple[Role | None, int, str]] = [
    (None, 0, r"limits?|tolerance|permi\w+|allow\w+|mpe|spec\w*|max\w*|hysteresis|repeatability|resolution"),
    (None, 0, r"(std|standard) dev\w*|pass|status|date|no|number|point|step|serial|by|of (the )?ref\w*"),
    ("k", 2, r"^k$|^k factor$|coverage"),
    ("expanded", 2, r"expanded|u ?exp"),
    (None, 0, r"ref\w* (unc\w*|u|error)|u ref\w*"),
    ("expanded", 1, r"unc|uncert\w*|^u$|^u ?95$"),
    ("error", 2, r"errors?|err"),
    ("error", 1, r"deviation|dev|difference|correction"),
    ("reference", 2, r"reference|ref|applied"),
    ("reference", 1, r"standard|true|input|master|nominal|expected|ideal|desired|calculated|target"),
    ("indicated", 2, r"indicated|indication"),
    ("indicated", 1, r"reading|measured|output|display\w*|observed|uut|dut|iut|instrument"),
]
_SURROUNDINGS = re.compile(r"\b(ambient|room|humidity|barometric|static)\b")
_K = re.compile(
    r"(?<![a-z])k\s*[=:]?\s*(\d+(?:[.,]\d+)?)|coverage factor\D{0,12}(\d+(?:[.,]\d+)?)", re.IGNORECASE
)
_CONFIDENCE = re.compile(r"(?<![\d.])(?:9[59](?:[.,]\d+)?) ?%")
_SHARES = {
    OF_SPAN: r"span|fs|f s|fso|fsd|full scale|range",
    OF_URL: r"url",
    OF_READING: r"reading|rdg|rd|value|mv|rel\w*",
}
# An output that no span turns into a reading.
_SIGNAL = re.compile(r"[muµμ]?V|[uµμ]A|A|k?Hz|[Cc]ounts?|[Oo]hms?|Ω|[Dd]igits?|LSB")
_PERCENT = r"(?:%|(?<![a-z])(?:pct|percent)(?![a-z]))"


class Labels(NamedTuple):
    """Which of a certificate's curves a column or a row belongs to. Empty where it does not say."""

    run: str = ""
    direction: str = ""

    def over(self, other: "Labels") -> "Labels":
        """With the other's, where it has none."""
        return Labels(self.run or other.run, self.direction or other.direction)

    def fits(self, curve: "Labels") -> bool:
        return self.run in ("", curve.run) and self.direction in ("", curve.direction)


class Heading(NamedTuple):
    name: str
    role: Role | None
    rank: int
    labels: Labels
    # As written, or one of this module's constants; empty if it has none.
    unit: str
    k: float | None
    # -1 for a correction, which is reference less indicated.
    sign: int


def labels_in(text: str) -> Labels:
    """Text that names both runs, or both directions, names neither."""
    words = words_of(text.replace("↑", " up ").replace("↓", " down "))
    runs, ways = (
        [name for name, pattern in each.items() if pattern.search(words)] for each in (_RUNS, _DIRECTIONS)
    )
    return Labels(runs[0] if len(runs) == 1 else "", ways[0] if len(ways) == 1 else "")


def coverage_factors(text: str) -> set[float]:
    return {float((one or other).replace(",", ".")) for one, other in _K.findall(text)}


def _unit_in(text: str) -> tuple[str, str]:
    """The unit, and the text without it."""
    text = _CONFIDENCE.sub(" ", _K.sub(" ", text))
    for share, words in _SHARES.items():
        pattern = rf"{_PERCENT}[ _.]*(?:of[ _]|o\.)?(?:{words.replace(' ', '[ ._]')})(?![a-z])"
        if re.search(pattern, text, re.IGNORECASE):
            return share, re.sub(pattern, " ", text, flags=re.IGNORECASE)
    for unit, pattern in ((PERCENT, _PERCENT), (MILLIAMPS, r"(?<![a-z])ma(?![a-z])")):
        if re.search(pattern, text, re.IGNORECASE):
            return unit, re.sub(pattern, " ", text, flags=re.IGNORECASE)
    parts = re.split(r"[_ ]+|,", text.strip())[1:]
    bracketed = [
        *re.findall(r"\[([^\]]*)\]", text),
        *re.findall(r"\((.*)\)", text),
        *re.findall(r"\(([^()]*)\)", text),
    ]
    for written in (*bracketed, *(["/".join(parts[-2:]), parts[-1]] if parts else [])):
        unit = written.strip(" ,;±")
        if ((known := units.recognise(unit)) and known.name) or (
            _SIGNAL.fullmatch(unit) and (written in bracketed or len(unit) > 1)
        ):
            return unit, "".join(text.rpartition(written)[::2])
    return "", text


def units_in_note(text: str) -> list[str]:
    """Those of a note such as "All errors in % of span"; not of "Tolerance 0.1 % of span"."""
    said = re.findall(r"\b(?:in|as|units?:?) +(?=(\S+(?: \S+){0,2}))", text, re.IGNORECASE)
    found = [
        _unit_in(each if re.match(_PERCENT, each) else f"[{each.split()[0].strip('.,;')}]")[0]
        for each in said
    ]
    return [unit for unit in found if unit and unit != "A"]


def read_heading(name: str, below: str = "", above: str = "") -> Heading:
    """`below` is its cell in a row of units, and `above` the heading of the group that it is in."""
    unit, rest = _unit_in(name)
    if (own := _unit_in(f"[{below}]")[0]) and not (own == PERCENT and unit in _SHARES):
        unit = own
    labels, words = (
        labels_in(name).over(labels_in(below)).over(labels_in(above)),
        words_of(re.sub(r"#\d+$", "", rest)),
    )
    for pattern in (*_RUNS.values(), *_DIRECTIONS.values()):
        words = " ".join(pattern.sub("", words).split())
    role, rank = next(
        ((role, rank) for role, rank, said in _ROLES if re.search(rf"\b(?:{said})\b", words)), (None, 0)
    )
    if not words and any(labels):
        role, rank = "indicated", 1
    factors = coverage_factors(f"{name} {below}")
    if role == "expanded" and re.search(r"\b(standard|combined)\b", words) and rank < 2:
        factors, rank = factors or {1.0}, 0
    if _SURROUNDINGS.search(words):
        role, rank = role if rank == 2 else None, 0
    return Heading(
        name,
        role,
        rank,
        labels,
        unit,
        factors.pop() if len(factors) == 1 else None,
        -1 if "correction" in words.split() else 1,
    )
