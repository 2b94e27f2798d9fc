"""The keys from, to and day_start, as instants on a log's clock."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.tables.specs import Window
from wetgas_unc.tables.stamps import clock_seconds
from wetgas_unc.tables.times import DAY, Times

_EPOCH = datetime(1970, 1, 1)


def day_start(spec: Window) -> float:
    """In seconds after midnight."""
    seconds = 0.0 if spec.day_start is None else clock_seconds(spec.day_start)
    if not seconds < DAY:
        raise RefusalError(f'"{spec.day_start}" is not a time of day. Write it like "06:00".')
    return seconds


def instant(text: str, times: Times) -> float:
    """A date alone is the start of that gas day. The rows of `times` must be in order."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise RefusalError(
            f'"{text}" is not a date. Write it like "2026-01-31" or "2026-01-31 06:00".'
        ) from None
    if moment.tzinfo:
        if not times.is_absolute:
            raise RefusalError(f'"{text}" has an offset from UTC, and the log has none. Set log.timezone.')
        return moment.timestamp()
    clock = (moment - _EPOCH).total_seconds() + (times.day_start if _is_date(text.strip()) else 0.0)
    return float(times.instants(np.array([clock]))[0])


def _is_date(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True


def bounds(spec: Window, times: Times) -> tuple[float, float]:
    """The instants of from and to; infinite for one that is not given."""
    if spec.day_start is not None:
        times = replace(times, day_start=day_start(spec))
    start = -np.inf if spec.since is None else instant(spec.since, times)
    end = np.inf if spec.to is None else instant(spec.to, times)
    if end <= start:
        raise RefusalError(
            f"to ({spec.to}) must be later than from ({spec.since}), since it is not included."
        )
    return start, end
