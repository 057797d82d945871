"""Sums a function of inlined_functions.py over a table, as a PL/Python function with the same body."""

import ast
import sys
from pathlib import Path

import harness
import psycopg

NAME, COLUMNS = sys.argv[1], ", ".join(sys.argv[2:])
SOURCE = Path(__file__).with_name("inlined_functions.py").read_text()
TYPES = {"int": "bigint", "float": "float8", "str": "text"}


def sql_type(annotation: ast.expr | None) -> str:
    assert annotation is not None
    return TYPES[ast.unparse(annotation).removesuffix(" | None")]


def set_up() -> harness.Job:
    (function,) = (node for node in ast.parse(SOURCE).body if isinstance(node, ast.FunctionDef) and node.name == NAME)
    parameters = ", ".join(f"{arg.arg} {sql_type(arg.annotation)}" for arg in function.args.args)
    body = "\n".join(map(ast.unparse, function.body))
    connection = psycopg.connect(harness.POSTGRES, autocommit=True)
    # Imports and constants become globals once, so that a call pays for neither.
    connection.execute(f"DO $$exec({SOURCE!r}, vars(__import__('__main__')))$$ LANGUAGE plpython3u".encode())
    connection.execute(
        f"CREATE FUNCTION pg_temp.f({parameters}) RETURNS {sql_type(function.returns)} "
        f"IMMUTABLE LANGUAGE plpython3u AS $$\n{body}\n$$".encode()
    )
    query = f"SELECT sum(pg_temp.f({COLUMNS})) FROM inlined_rows".encode()
    return lambda: connection.execute(query).fetchall()[0]


harness.measure(set_up)
