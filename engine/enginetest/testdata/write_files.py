"""Writes each table of a JSON list on standard input as the library that it names would."""

import json
import sys
from collections.abc import Callable
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

Spec = dict[str, Any]


def table_of(rows: list[list[str]], narrow: bool) -> pa.Table:
    def column(i: int, parse: Callable[[str], object], kind: pa.DataType) -> pa.Array:
        return pa.array([None if row[i] == "NULL" else parse(row[i]) for row in rows], kind)

    return pa.table(
        {
            "id": range(len(rows)),  # so that no row is empty
            "a": column(0, int, pa.int64()),
            "b": column(1, int, pa.int32()),
            "x": column(2, float, pa.float32() if narrow else pa.float64()),
            "s": column(3, str, pa.string()),
        }
    )


def by_pyarrow(table: pa.Table, path: str, spec: Spec) -> None:
    if spec["Format"] == "parquet":
        pq.write_table(
            table,
            path,
            row_group_size=spec["GroupRows"],
            use_dictionary=spec["Dictionary"],
            write_page_index=spec["SmallPages"],
            max_rows_per_page=2 if spec["SmallPages"] else None,
            bloom_filter_options={"x": {"ndv": 16}, "a": {"ndv": 16}} if spec["Bloom"] else None,
        )
    elif spec["Format"] == "csv":
        pyarrow.csv.write_csv(table, path)
    else:  # pyarrow has no writer of JSON, so its users take Python's
        rows = table.to_pylist()
        with open(path, "w") as out:
            out.write(json.dumps(rows) if spec["Format"] == "json" else "\n".join(map(json.dumps, rows)))


def by_polars(table: pa.Table, path: str, spec: Spec) -> None:
    df = pl.DataFrame(table)
    if spec["Format"] == "parquet":
        df.write_parquet(path, row_group_size=spec["GroupRows"], data_page_size=1 if spec["SmallPages"] else None)
    elif spec["Format"] == "csv":
        df.write_csv(path)
    elif spec["Format"] == "json":
        df.write_json(path)
    else:
        df.write_ndjson(path)


def by_pandas(table: pa.Table, path: str, spec: Spec) -> None:
    df = table.to_pandas()  # which makes floats of integers with NULLs
    if spec["Format"] == "parquet":
        df.to_parquet(path, row_group_size=spec["GroupRows"], use_dictionary=spec["Dictionary"])
    elif spec["Format"] == "csv":
        df.to_csv(path, index=False)
    else:
        df.to_json(path, orient="records", lines=spec["Format"] == "jsonl")


def main() -> None:
    writers = {"pyarrow": by_pyarrow, "polars": by_polars, "pandas": by_pandas}
    for spec in json.load(sys.stdin):
        for part in spec["Parts"]:
            writers[spec["Writer"]](table_of(part["Rows"], part["Narrow"]), part["Path"], spec)


main()
