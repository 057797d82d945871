"""Runs orbital's SQL for a model, or loads the rows into PostgreSQL.

modelsql.py ENGINE FOLDER LAYOUT ROWS | modelsql.py load ROWS
"""

import sys
from typing import Any

import duckdb
import psycopg
import pyarrow.parquet as pq
from harness import DATA, POSTGRES, THREADS, Job, measure


def load(rows: str) -> None:
    """Replace the table scored, which the server may then scan with one process only."""
    table = pq.read_table(DATA / rows).to_pandas()
    columns = ", ".join(f"{name} {'text' if name == 'kind' else 'real'}" for name in table)
    with psycopg.connect(POSTGRES, autocommit=True) as connection:
        connection.execute("DROP TABLE IF EXISTS scored")
        connection.execute(f"CREATE UNLOGGED TABLE scored ({columns}) WITH (parallel_workers = 0)")
        with connection.cursor().copy("COPY scored FROM STDIN (FORMAT csv)") as copy:
            copy.write(table.to_csv(index=False, header=False))
        connection.execute("VACUUM ANALYZE scored")


def set_up(engine: str, folder: str, layout: str, rows: str) -> Job:
    """Return the job that sums the model's output."""
    output = '"output_probability.1"' if folder.endswith("pipeline") else "variable"
    scores = (DATA / folder / f"{engine}-{layout}.sql").read_text()
    query = f"SELECT sum(CAST({output} AS float8)) FROM ({scores}) AS scores"
    connection: Any
    if engine == "postgres":
        connection = psycopg.connect(POSTGRES, autocommit=True, prepare_threshold=None)
        connection.execute("SET jit = off")
    else:
        connection = duckdb.connect(config={"threads": THREADS})
        connection.execute("CREATE TABLE scored AS FROM read_parquet(?)", [str(DATA / rows)])
    return lambda: connection.execute(query).fetchone()


if __name__ == "__main__":
    if sys.argv[1] == "load":
        load(sys.argv[2])
    else:
        measure(lambda: set_up(*sys.argv[1:]))
