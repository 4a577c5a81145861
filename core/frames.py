"""A pandas frame in other forms."""

import csv
import io

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc


def as_arrow(rows: pa.Table | pd.DataFrame) -> pa.Table:
    """A frame's NaN becomes NULL."""
    if isinstance(rows, pa.Table):
        return rows
    return pa.table({name: pa.array(cells, from_pandas=True) for name, cells in rows.items()})


def as_csv(frame: pd.DataFrame) -> bytes:
    """As pandas' `to_csv` writes a table of several columns, but each distinct cell is spelt only once.

    Ledgers hold checksums of this text, so it may never change.
    """
    columns = []
    for cells in as_arrow(frame).columns:
        encoded = cells.combine_chunks().dictionary_encode()
        spelt = pa.array([_spelt(value) for value in encoded.dictionary.to_pylist()], pa.string())
        columns.append(spelt.take(encoded.indices).fill_null(""))
    lines = pc.binary_join_element_wise(*columns, ",")
    body = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_buffer()
    return b"%s\n%s\n" % (",".join(frame.columns).encode(), body)


def _spelt(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([value, ""])
    return line.getvalue().removesuffix(",\n")
