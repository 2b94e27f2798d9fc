"""The keys of [log]."""

from typing import Literal

from wetgas_unc.notation.specs import Amount, Flag, Text, key
from wetgas_unc.tables.specs import TimedFile, Window


class Log(Window, TimedFile):
    timezone: Text | None = key('The zone of the clock, such as "Europe/Oslo". Days and months follow it.')
    missing: Literal["hold", "exclude", "refuse"] = key("What stands for a bad row or a gap.", "hold")
    duplicates: Literal["first", "last", "refuse"] = key("Which of two rows with one time counts.", "last")
    step: Amount | None = key("The usual interval between rows. Default: the median.")
    gap: Amount | None = key("A longer interval than this is a gap. Default: 1.5 steps.")
    shut_in: Amount | None = key(
        "A dp this near to zero is a shut-in well. Default: from -1 % of the usual peak to 0."
    )
    on_change: Flag = key(
        "A value stands until the next: an empty cell or a long interval is no flaw.", False
    )
    keep: Literal["rows", "totals"] = key(
        "Totals leaves the variables along `time` out of the result.", "rows"
    )
    tests: TimedFile | None = key("Tracer or separator tests; each holds until the next.")
    samples: TimedFile | None = key("Gas analyses, or other dated values; each holds until the next.")
