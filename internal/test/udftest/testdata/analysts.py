# More functions of the kinds that analysts paste, in the form of udfs.py.
# ---
# tier: sql
# args: [(4294967296,), (3,), (-3037000499,)]
def square(x: int) -> int:
    return x * x
# ---
# tier: sql
# args: [(float("nan"),), (1.5,), (-0.0,), (float("inf"),)]
def nan_rules(x: float) -> str:
    return f"{x == x} {x > 0} {x != x} {0 <= x} {x < 0} {bool(x)} {max(x, 1)} {max(1, x)}"
# ---
# tier: sql
# args: [("nan",), ("x",), ("",), ("%",), ("_",)]
def in_banana(s: str) -> bool:
    return s in "banana"
# ---
# tier: sql
# args: [(3.0,), (1e15,), (1e16,), (1e-5,), (-0.0,), (0.1,), (float("nan"),), (float("-inf"),), (123456789.125,)]
def as_text(x: float) -> str:
    return str(x)
# ---
# tier: sql
# args: [(1,), (None,), (-7,)]
double = lambda x: None if x is None else x * 2
# ---
# tier: sql
# args: [(None,), (2.5,)]
def unannotated(x):
    return x + 1
# ---
# tier: sql
# args: [(100.0,), (0.5,)]
def with_defaults(price: float, rate: float = 0.19, *, fee=2) -> float:
    return price * (1 + rate) + fee
# ---
# tier: sql
# args: [(None,), (3,)]
def plain_but_compared(n: int) -> str:
    return "missing" if n is None else "n" + str(n)
# ---
# tier: sql
# args: [("ada@example.org",), ("nobody",), ("a@b@c",), ("",)]
def domain(email: str) -> str:
    return email.strip().split("@")[1]
# ---
# tier: sql
# args: [("Lovelace, Ada",), ("Plato",), ("a, b, c",)]
def swap_name(name: str) -> str:
    last, first = name.split(", ")
    return f"{first} {last}"
# ---
# tier: sql
# args: [(1.0, 0.0), (3.0, 2.0), (None, 1.0)]
def safe_ratio(a: float, b: float) -> float | None:
    try:
        return a / b
    except ZeroDivisionError:
        return None
# ---
# tier: sql
# args: [(95,), (80,), (79,), (10,), (-1,)]
GRADES = [(90, "A"), (80, "B"), (70, "C")]
def grade(score: int) -> str:
    assert score >= 0, f"bad score {score}"
    for floor, letter in GRADES:
        if score >= floor:
            return letter
    return "F"
# ---
# tier: sql
# args: [("urgent: call",), ("hello",), ("",)]
WORDS = ("urgent", "asap")
def is_urgent(subject: str) -> bool:
    return any(word in subject for word in WORDS) and not subject.startswith(("Re:", "Fwd:"))
# ---
# tier: sql
# args: [("S",), ("XL",), ("",)]
SIZES = {"S": 1, "M": 2, "L": 3}
def size_rank(size: str) -> int:
    return SIZES[size]
# ---
# tier: sql
# args: [(5.0,), (-3.0,), (250.0,), (float("nan"),)]
def clamp(x, low=0, high=100):
    if x < low:
        return low
    return high if x > high else x
def percent(x: float) -> float:
    return clamp(x) / 100 + clamp(x, high=10)
# ---
# tier: sql
# args: [(517,), (0,), (2359,), (-5,)]
def clock(hhmm: int) -> str:
    hours, minutes = divmod(hhmm, 100)
    return "%02d:%s" % (hours, str(minutes).zfill(2))
# ---
# tier: sql
# args: [(2.5,), (3.5,), (-0.4,), (float("nan"),), (float("inf"),), (1e30,)]
import math
def whole(x: float) -> int:
    return round(x) + math.floor(x) - int(x) + math.ceil(x)
# ---
# tier: sql
# args: [(0.0,), (-800.0,), (700.0,), (3.25,)]
import math
def sigmoid(x: float) -> float:
    return 1 / (1 + math.exp(-x))
# ---
# tier: sql
# args: [(9007199254740993, 9007199254740992.0), (9223372036854775807, 9223372036854775808.0), (1, 1.0), (1, float("nan"))]
def exact_order(n: int, x: float) -> str:
    return f"{n == x} {n < x} {n > x} {x >= n}"
# ---
# tier: sql
# args: [(1,), (2,), (3,)]
def forgetful(n: int) -> str:
    if n == 1:
        word = "one"
    elif n == 2:
        word = "two"
    return word
# ---
# tier: sql
# args: [(date(2024, 2, 29), date(2024, 3, 3)), (date(1969, 12, 31), date(1, 1, 1)), (None, date(2000, 1, 1))]
from datetime import date
def stay(start: date, end: date) -> str:
    return f"{(end - start).days} nights from {start}, Q{(start.month - 1) // 3 + 1}, weekend {end.weekday() >= 5}"
# ---
# tier: sql
# args: [(date(2024, 2, 28), 2), (date(1970, 1, 1), -1), (date(9999, 12, 31), 1)]
import datetime
def due(day: datetime.date, days: int) -> datetime.date:
    return day + datetime.timedelta(days=days)
# ---
# tier: sql
# args: [([1, 2, 3], -1), ([], 0), ([4, None], 1), (None, 0)]
def nth(items: list[int], i: int) -> int | None:
    return items[i]
# ---
# tier: sql
# args: [(3, 5), (15, 0), (7, 1)]
def fizz(n: int, m: int) -> str:
    match (n % 3, n % 5):
        case (0, 0):
            return "FizzBuzz"
        case (0, _):
            return "Fizz" * m
    return str(n)
# ---
# tier: compiled
# args: [(1000.0, 0.05, 10), (1.0, -2.0, 3), (5.0, 0.1, 0)]
def compound(balance: float, rate: float, years: int) -> float:
    interest = 0
    for year in range(years):
        if balance < 0:
            break
        gain = balance * rate
        interest, balance = interest + gain, balance + gain
    return interest
# ---
# tier: compiled
# args: [("Ünïcode text",), ("",), ("aeiou",)]
def vowels(text: str) -> int | None:
    best = None
    for i, c in enumerate(text):
        if c not in "aeiou":
            continue
        best = i if best is None else best + i
    return best
# ---
# tier: compiled
# args: [(48, 18), (0, 0), (-4, 6)]
def gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return abs(a)
# ---
# tier: compiled
# args: [([1.0, 2.0], [3.0, 4.0, 5.0]), ([], []), ([1.0, None], [1.0, 1.0])]
def dot(xs: list[float], ys: list[float]) -> float:
    total = 0.0
    for x, y in zip(xs, ys):
        total += x * y
    return total
# ---
# tier: compiled
# args: [("b a c",), ("",)]
def tokens(text: str) -> list[str]:
    return sorted(text.split())
# ---
# tier: compiled
# args: [("Ada Lovelace",), ("Plato",), (None,)]
def name_parts(name: str) -> tuple[str, int]:
    return name.split()[0].upper(), len(name)
# ---
# tier: compiled
# args: [(7, 2), (1, 0)]
def stats(a, b):
    return {"sum": a + b, "ratio": a / b, "label": f"{a}:{b}"}
# ---
# tier: compiled
# args: [(b"\x00\xffab",), (b"",), (None,)]
def flip(data: bytes) -> bytes:
    return data[::-1]
# ---
# tier: embedded
# args: [(datetime(2024, 3, 10, 23, 59, 59, 5),), (datetime(1969, 12, 31, 1, 2, 3),)]
from datetime import datetime, timedelta
def next_hour(t: datetime) -> datetime:
    return t.replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)
# ---
# tier: cpython
# args: [(datetime(2024, 1, 14, 23, 0, tzinfo=timezone.utc),), (None,)]
from datetime import datetime, timedelta
def later(t: datetime) -> datetime:
    return t + timedelta(seconds=t.utcoffset().total_seconds() + 90)
# ---
# tier: cpython
# args: [(Decimal("19.99"), 3), (Decimal("-0.05"), 1), (None, 1)]
from decimal import ROUND_HALF_UP, Decimal
def gross(net: Decimal, count: int) -> Decimal:
    return (net * count * Decimal("1.19")).quantize(Decimal("0.01"), ROUND_HALF_UP)
# ---
# tier: cpython
# args: [(Decimal("1.50"),), (Decimal("0.00"),)]
def digits(price):
    return str(price)
# ---
# tier: cpython
# args: [("a=1",), ("b",)]
from typing import NamedTuple
class Pair(NamedTuple):
    key: str
    value: int | None
def pair(text: str) -> Pair:
    key, _, value = text.partition("=")
    return Pair(key, int(value) if value else None)
# ---
# tier: cpython
# args: [("https://example.org/a?b=1",), ("nonsense",)]
from urllib.parse import urlparse
host = lambda url: urlparse(url).hostname
# ---
# tier: cpython
# args: [([1.0, 5.0, 2.0],), ([],)]
import statistics
def middle(values):
    return statistics.median(values)
# ---
# tier: cpython
# args: [(30,), (2,)]
import dataclasses, functools
@dataclasses.dataclass
class Step:
    size: int
@functools.cache
def ways(n: int) -> int:
    return 1 if n < 2 else ways(n - Step(1).size) + ways(n - 2)
# ---
# tier: sql
# args: [(0.37796883434360806,), (0.8885923720325766,)] + [(1e200,), (float("-inf"),)]
def squared(x: float) -> float:
    return x ** 2  # for the first two, not quite x * x
# ---
# tier: compiled
# args: [(10, 1), (3, 1), (-4, -1), (5, 0)]
def stride(n: int, direction: int) -> int:
    if n > 5:
        step = 2
    else:
        step = direction
    if n > 100:
        step = 7
    total = 0
    for i in range(0, n, step):
        total += i + 1
    return total
# ---
# tier: embedded
# args: [(0,), (2,)]
def caught_name(n: int) -> int:
    e, total = 4, 0
    for i in range(n + 1):
        total += e
        try:
            total += 1 // i
        except ZeroDivisionError as e:
            total += 5
    return total
# ---
# tier: embedded
# args: [(1,)]
def either_python(n: int) -> int:
    try:
        unicode
    except NameError:
        return 3
    return 2
# ---
# tier: cpython
# args: [(1,)]
import math
def newer_math(n: int) -> bool:
    try:
        math.sumprod
    except AttributeError:
        return False
    return True
# ---
# tier: embedded
# args: [(5,)]
from math import perm
def orders(n: int) -> int:
    try:
        return perm(n, None)
    except TypeError:
        return -1
# ---
# tier: embedded
# args: [(1,)]
x = 10
def base():
    return x
TOTAL = sum(base() for x in (1, 2))
def shifted(n: int) -> int:
    return TOTAL + n
