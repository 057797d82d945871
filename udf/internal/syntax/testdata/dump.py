"""Reads a JSON list of sources, and writes each one's tree as dump in parse_test.go does, or null if CPython refuses it."""

import ast
import json
import struct
import sys
import warnings

OPERATORS = dict(
    Add="+", Sub="-", Mult="*", MatMult="@", Div="/", FloorDiv="//", Mod="%", Pow="**", LShift="<<", RShift=">>",
    BitOr="|", BitXor="^", BitAnd="&", Invert="~", Not="not", UAdd="+", USub="-", And="and", Or="or", Eq="==",
    NotEq="!=", Lt="<", LtE="<=", Gt=">", GtE=">=", Is="is", IsNot="is not", In="in", NotIn="not in",
)
NAMES = dict(
    Expr="ExprStmt", TryStar="Try", AsyncFor="For", AsyncWith="With", AsyncFunctionDef="FunctionDef", alias="Alias",
    keyword="Keyword", withitem="WithItem", match_case="MatchCase", comprehension="Comprehension",
)
IGNORED = {"ctx", "type_comment", "type_ignores", "simple", "is_async", "level"}


def text(s):
    return [s.encode("utf-8", "replace").hex()] if s else []


def constant(v):
    if v is None or v is ...:
        return ["(", "None" if v is None else "Ellipsis", ")"]
    if isinstance(v, bool):
        return ["(", "Bool", str(v).lower(), ")"]
    if isinstance(v, int):
        return ["(", "Int", f"{v:x}", ")"]
    if isinstance(v, (float, complex)):
        kind, x = ("Float", v) if isinstance(v, float) else ("Imaginary", v.imag)
        return ["(", kind, struct.pack(">d", x).hex(), ")"]
    if isinstance(v, bytes):
        return ["(", "Bytes", *([v.hex()] if v else []), ")"]
    return ["(", "Str", *text(v), ")"]


def parameter(arg, default=None):
    return ["(", "Arg", *text(arg.arg), *dump(arg.annotation), *dump(default), ")"] if arg else []


def dump(n):
    name = type(n).__name__
    if n is None:
        return []
    if isinstance(n, list):
        return [word for item in n for word in dump(item)]
    if isinstance(n, str):
        return text(n)
    if isinstance(n, int):
        return text(chr(n)) if n > 0 else []
    if name in OPERATORS:
        return text(OPERATORS[name])
    if name == "Constant":
        return constant(n.value)
    if name == "MatchSingleton":
        return ["(", name, *constant(n.value), ")"]
    if name == "arguments":
        plain = n.posonlyargs + n.args
        defaults = [None] * (len(plain) - len(n.defaults)) + n.defaults
        pairs = [*zip(plain, defaults), (n.vararg,), *zip(n.kwonlyargs, n.kw_defaults), (n.kwarg,)]
        return ["(", "Arguments", *(word for pair in pairs for word in parameter(*pair)), ")"]
    line = [f"@{n.lineno}"] if isinstance(n, ast.stmt) else []
    fields = [getattr(n, field) for field in n._fields if field not in IGNORED]
    return ["(", NAMES.get(name, name), *line, *dump(fields), ")"]


def tree(source):
    try:
        compile(source, "<test>", "exec", dont_inherit=True)
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        return None
    return " ".join(dump(ast.parse(source)))


warnings.simplefilter("ignore")
sys.setrecursionlimit(10_000)
json.dump([tree(source) for source in json.load(sys.stdin)], sys.stdout)
