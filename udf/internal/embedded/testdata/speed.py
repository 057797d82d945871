# Functions to time, cut at "# ---".
# --- collatz
def f(i):
    n, steps = 27 + i, 0
    while n != 1:
        n = n // 2 if n % 2 == 0 else 3 * n + 1
        steps += 1
    return str(steps)
# --- levenshtein
def f(i):
    a, b = "kitten soup", "sitting pretty"
    prev = list(range(len(b) + 1))
    for i, ca in enumerate(a, 1):
        cur = [i]
        for j, cb in enumerate(b, 1):
            cur.append(min(prev[j] + 1, cur[-1] + 1, prev[j - 1] + (ca != cb)))
        prev = cur
    return str(prev[-1])
# --- words
def f(i):
    return " ".join(part.capitalize() for part in "  ada   LOVELACE of the engine ".strip().lower().split())
# --- json
import json
def f(i):
    return json.loads('{"user": {"age": 31, "name": "Ada", "tags": ["a", "b"]}, "score": 1.5}')["user"].get("name")
# --- class
class Mean:
    def __init__(self):
        self.n, self.total = 0, 0.0
    def add(self, x):
        self.n += 1
        self.total += x
def f(i):
    m = Mean()
    for token in "1 2 3 4 5 6 7 8".split():
        m.add(float(token))
    return f"{m.total / m.n:.2f}"
# --- generator
def fibs():
    a, b = 0, 1
    while True:
        yield a
        a, b = b, a + b
def f(i):
    return str(next(x for x in fibs() if x > 100000))
# --- re
import re
BEDS = re.compile(r"(\d+)\s*bds?\b")
def f(i):
    if m := BEDS.search("Lovely flat, 1,560 sqft, 3 bds, 2 ba"):
        return m.group(1) + re.sub(r"[^\w]+", "-", "hello, wörld -- 2024!")
# --- except
def f(i):
    try:
        return str(float("n/a"))
    except ValueError:
        return "none"
# --- decimal
from decimal import Decimal, ROUND_HALF_UP
def f(i):
    return str((Decimal("1234.56") * Decimal("1.19") / 3).quantize(Decimal("0.01"), ROUND_HALF_UP))
