"""pandas joins a CSV file of orders with customers in PostgreSQL. Its arguments are the file, and how to fetch."""

import io
import sys
import warnings
from typing import Any

import pandas as pd
import psycopg
from harness import DATA, POSTGRES, Job, measure

CUSTOMERS = "SELECT customer, segment FROM bench_customers"


def fetch(connection: Any) -> pd.DataFrame:
    if sys.argv[2] == "read_sql":
        return pd.read_sql(CUSTOMERS, connection)
    text = io.BytesIO()
    with connection.cursor().copy(f"COPY ({CUSTOMERS}) TO STDOUT (FORMAT csv, HEADER)") as copy:
        for block in copy:
            text.write(block)
    text.seek(0)
    return pd.read_csv(text, engine="pyarrow")


def set_up() -> Job:
    warnings.filterwarnings("ignore", message="pandas only supports SQLAlchemy")
    connection = psycopg.connect(POSTGRES)

    def job() -> list[float]:
        orders = pd.read_csv(DATA / sys.argv[1], usecols=["customer", "total"], engine="pyarrow")
        joined = orders.merge(fetch(connection), on="customer")
        return list(joined.groupby("segment")["total"].agg(["size", "sum"]).to_numpy().ravel())

    return job


if __name__ == "__main__":
    measure(set_up)
