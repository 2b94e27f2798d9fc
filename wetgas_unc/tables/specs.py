"""The keys that say where a table is, and how to read it."""

import datetime
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, create_model

from wetgas_unc.notation.specs import Table, Text, key


def _as_written(value: object) -> object:
    """TOML's own dates and times, which need no quotes."""
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


Moment = Annotated[Text, BeforeValidator(_as_written)]

if TYPE_CHECKING:
    _From = Table
else:
    # No class statement can declare it, since "from" is a word of Python's.
    _FROM = key("When it starts to count. A date means the start of that gas day.")
    _From = create_model("_From", __base__=Table, **{"from": (Moment | None, _FROM)})


class Since(_From):
    @property
    def since(self) -> str | None:
        """The key `from`."""
        written: str | None = getattr(self, "from")
        return written


class Window(Since):
    to: Moment | None = key("When it stops counting; this time is not included.")
    day_start: Moment | None = key('When the gas day starts, such as "06:00". Days and months follow it.')


class TableFile(Table):
    file: Text | None = key("A CSV or Excel file, relative to the scenario.")
    sheet: Text | None = key("The worksheet, if there is more than one.")
    decimal: Literal[".", ","] | None = key("The decimal mark, if the file leaves it in doubt.")
    encoding: Text | None = key("For text that is not UTF-8, UTF-16 or Windows-1252.")


class TimedFile(TableFile):
    time: Text | None = key("The column of times.")
    date_order: Literal["day_first", "month_first"] | None = key("If the file leaves it in doubt.")
