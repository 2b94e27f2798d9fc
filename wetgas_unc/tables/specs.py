"""The keys that say where a table is, and how to read it."""

from typing import Literal

from wetgas_unc.notation.specs import Table, Text, key


class TableFile(Table):
    file: Text | None = key("A CSV or Excel file, relative to the scenario.")
    sheet: Text | None = key("The worksheet, if there is more than one.")
    decimal: Literal[".", ","] | None = key("The decimal mark, if the file leaves it in doubt.")
    encoding: Text | None = key("For text that is not UTF-8, UTF-16 or Windows-1252.")


class TimedFile(TableFile):
    time: Text | None = key("The column of times.")
    date_order: Literal["day_first", "month_first"] | None = key("If the file leaves it in doubt.")
