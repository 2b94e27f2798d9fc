"""A Parquet file's columns, as the cells that a spreadsheet of it would have."""

import io
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.tables import packed
from wetgas_unc.tables.blocks import Block
from wetgas_unc.tables.packed import Cells

if TYPE_CHECKING:
    import pyarrow

MARK = b"PAR1"
_ROWS_AT_ONCE = 1000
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

    return table.column_names, _Columns(range(2, table.num_rows + 2), table.num_columns, table)


@dataclass(frozen=True)
class _Columns(Block):
    table: "pyarrow.Table"

    def column(self, place: int) -> Cells:
        return _cells(self.table.column(place))

    def is_plain(self, headings: Collection[str], named: int) -> bool:
        return True

    def rows(self) -> Iterator[tuple[int, Sequence[object]]]:
        """A part at a time, since most callers want only the first."""
        for start in range(0, len(self.lines), _ROWS_AT_ONCE):
            part = self.table.slice(start, _ROWS_AT_ONCE)
            columns = [packed.unpacked(_cells(column)) for column in part.columns]
            yield from zip(self.lines[start:], zip(*columns, strict=True), strict=False)


def _cells(values: "pyarrow.ChunkedArray") -> Cells:
    import pyarrow as pa

    kind, is_null = values.type, values.is_null(nan_is_null=True).to_numpy()
    if pa.types.is_timestamp(kind):
        stamps = values.to_pandas()
        texts = (
            stamps.astype(str).to_numpy(dtype=str) if kind.tz else np.datetime_as_string(stamps.to_numpy())
        )
        written = np.where(is_null, "", texts)
        return written.astype(f"S{np.char.str_len(written).max(initial=1)}")
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        cells = packed.objects(values.cast(pa.float64()).to_numpy().tolist())
    elif pa.types.is_boolean(kind) or pa.types.is_nested(kind):
        cells = packed.objects([str(cell) for cell in values.to_pylist()])
    else:
        cells = packed.objects(values.to_pylist())
    cells[is_null] = ""
    return cells
