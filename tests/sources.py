"""One table, as each of the sources that the readers have."""

import json
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq

import cgm
from cgm import algorithms


def _file(name, write):
    return lambda table: (write(table, name), name)[1]


def _json_lines(table, name):
    Path(name).write_text("".join(json.dumps(row) + "\n" for row in table.to_pylist()))


def _folder(suffix, write):
    def write_parts(table, name):
        Path(name).mkdir(exist_ok=True)
        for at, part in enumerate([table[: len(table) // 2], table[len(table) // 2 :]]):
            write(part, f"{name}/part-{at}{suffix}")

    return write_parts


TYPED = {
    "parquet": _file("in.parquet", pq.write_table),
    "parquet parts": _file("typed", _folder(".parquet", pq.write_table)),
    "feather": _file("in.feather", pyarrow.feather.write_feather),
    "arrow": lambda table: table,
    "polars": pl.from_arrow,
    "pandas": lambda table: table.to_pandas(integer_object_nulls=True),
}
SOURCES = TYPED | {
    "csv": _file("in.csv", pyarrow.csv.write_csv),
    "csv parts": _file("texts", _folder(".csv", pyarrow.csv.write_csv)),
    "jsonl": _file("in.jsonl", _json_lines),
}


def solved(source, columns, algorithm=algorithms.connected_components, ranks=3, **options):
    data = SOURCES[source](pa.table(columns))
    return cgm.solve(algorithm, data, ranks=ranks, simulate=True, **options)
