"""A Parquet file's columns, as the cells that a spreadsheet of it would have."""

import io
from collections.abc import Sequence
from functools import cache

import numpy as np

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.tables.blocks import Block

MARK = b"PAR1"
_MOST_CELLS = 2 * 10**8


def read(content: bytes) -> tuple[list[str], Block]:
    """The headings, which count as line 1, and the rows."""
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise RefusalError(
            "it is a Parquet file, which needs pyarrow. Install it (pip install pyarrow), or export CSV."
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > _MOST_CELLS:
            raise RefusalError(f"it unpacks to more than {_MOST_CELLS:,} cells. Split it.")
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise RefusalError(f"it is a damaged Parquet file ({error}). Export it again.") from None

    @cache
    def column(place: int) -> Sequence[object]:
        values = table.column(place)
        cells: list[object]
        if pa.types.is_timestamp(values.type) and values.type.tz:
            cells = [str(stamp) for stamp in values.to_pandas()]
        elif pa.types.is_timestamp(values.type):
            cells = np.datetime_as_string(values.to_numpy()).tolist()
        elif pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
            cells = values.cast(pa.float64()).to_numpy().tolist()
        elif pa.types.is_boolean(values.type):
            cells = values.cast(pa.string()).to_pylist()
        else:
            cells = values.to_pylist()
        for row in np.flatnonzero(values.is_null(nan_is_null=True).to_numpy()):
            cells[row] = ""
        return cells

    return table.column_names, Block(range(2, table.num_rows + 2), table.num_columns, column)
