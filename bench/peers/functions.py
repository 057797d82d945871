"""Runs a Python function over a table: with Numba, with CPython's map, or as a DuckDB UDF."""

import sys
from types import FunctionType
from typing import Any, get_args

import duckdb
import pyarrow as pa
from harness import DATA, THREADS, Job, measure

WAY, NAME, SOURCE, COLUMNS, ROWS = sys.argv[1:]
SCOPE: dict[str, Any] = {}
exec(SOURCE, SCOPE)
FUNCTION = SCOPE[NAME]
RESULT = FUNCTION.__annotations__["return"]
IS_OPTIONAL = bool(get_args(RESULT))
SQL_TYPES = {int: "BIGINT", float: "DOUBLE", bool: "BOOLEAN", str: "VARCHAR"}
ARROW_TYPES = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: pa.string()}


def connect() -> duckdb.DuckDBPyConnection:
    db = duckdb.connect(config={"threads": THREADS})
    db.execute(
        f"CREATE TABLE t AS SELECT {COLUMNS} FROM read_parquet(?) LIMIT {ROWS}", [str(DATA / "functions.parquet")]
    )
    return db


def with_numba() -> Job:
    import numba

    arrays = list(connect().sql("FROM t").fetchnumpy().values())
    for name, member in list(SCOPE.items()):
        if isinstance(member, FunctionType):
            SCOPE[name] = numba.njit(member)
    arguments = ", ".join(f"{column}[i]" for column in COLUMNS.split(", "))
    exec(
        f"def total({COLUMNS}):\n"
        f"    result = 0.0\n"
        f"    for i in range({ROWS}):\n"
        f"        result += {NAME}({arguments})\n"
        f"    return result",
        SCOPE,
    )
    total = numba.njit(SCOPE["total"])
    return lambda: [total(*arrays)]


def with_map() -> Job:
    lists = [column.to_pylist() for column in connect().sql("FROM t").to_arrow_table().columns]
    if RESULT is str:
        return lambda: [sum(map(len, map(FUNCTION, *lists)))]
    if IS_OPTIONAL:
        return lambda: [sum(filter(None, map(FUNCTION, *lists)))]
    return lambda: [sum(map(FUNCTION, *lists))]


def with_duckdb() -> Job:
    db: Any = connect()
    result = get_args(RESULT)[0] if IS_OPTIONAL else RESULT

    def on_vectors(*columns: Any) -> Any:
        return pa.array(map(FUNCTION, *(column.to_pylist() for column in columns)), ARROW_TYPES[result])

    # DuckDB counts the parameters, so they are spelled out.
    spelled_out = eval(f"lambda {COLUMNS}: on_vectors({COLUMNS})", {"on_vectors": on_vectors})
    db.create_function(
        "f",
        spelled_out if WAY == "arrow" else FUNCTION,
        db.sql("FROM t").types,
        SQL_TYPES[result],
        type=WAY,
        null_handling="special" if IS_OPTIONAL else "default",
    )
    call = f"length(f({COLUMNS}))" if result is str else f"f({COLUMNS})"
    return lambda: db.sql(f"SELECT sum({call}::DOUBLE) FROM t").fetchall()[0]


measure({"numba": with_numba, "map": with_map}.get(WAY, with_duckdb))
