# Functions that must compile and agree with CPython. They are cut at "# ---"; the last def is called.
# Those of internal/test/udftest/testdata/udfs.py are tested too, unless one here has the same name.
# ---
def repeat(n: int, s: str) -> str:
    return n % 9 * s
# ---
def collatz(n: int) -> int:
    steps = 0
    n = max(n, 1)
    while n != 1:
        n = n // 2 if n % 2 == 0 else 3 * n + 1
        steps += 1
    return steps
# ---
def fact(n):
    return 1 if n < 2 else n * fact(n - 1)
def fact_mod(n: int) -> int:
    return fact(n % 30) % 1_000_000_007
# ---
def is_prime(n: int) -> bool:
    n %= 10**7
    for d in range(2, int(n ** 0.5) + 1):
        if n % d == 0:
            break
    else:
        return n > 1
    return False
# ---
def ip_number(ip: str) -> int:
    a, b, c, d = map(int, (ip + ".0.12.7").split("."))
    return a << 24 | b << 16 | c << 8 | d
# ---
from datetime import date, timedelta
def monday(day: str) -> str:
    d = date.fromisoformat(day if len(day) == 10 else "2024-05-05")
    return (d - timedelta(days=d.weekday())).isoformat()
# ---
def mixed_total(xs: list[float], n: int) -> str:
    total = 0
    for x in xs[: n % 5]:
        total += x
    return str(total)
# ---
def best_word(words: list[str]):
    best, size = None, 0
    for w in words:
        if best is None or len(w) > size:
            best, size = w, len(w)
    return best, size
# ---
def changes_type(v: str) -> str:
    v = v.strip()
    if v.isdigit():
        v = int(v)
    elif not v:
        v = None
    if isinstance(v, int):
        v += 1
    return f"{v!r}"
# ---
def grouped(words: list[str]) -> str:
    groups = {}
    for w in words:
        groups.setdefault(len(w) % 3, []).append(w)
    for key in list(groups):
        if len(groups[key]) == 2:
            del groups[key]
    return str(groups)
# ---
from collections import defaultdict
def anagrams(words: list[str]) -> list[int]:
    found = defaultdict(list)
    counts = defaultdict(int)
    for w in words:
        found["".join(sorted(w))].append(w)
        counts[w[:1]] += 1
    return [len(v) for v in found.values()] + list(counts.values())
# ---
def many_keys(n: int) -> int:
    seen = {}
    for i in range(n % 700):
        seen[i * 7919 % 257] = i
        seen.pop(i % 11, None)
    return sum(k * v * i for i, (k, v) in enumerate(seen.items()))
# ---
def lcs(a: str, b: str) -> int:
    table = [[0] * (len(b) + 1) for _ in range(len(a) + 1)]
    for i in range(len(a)):
        for j in range(len(b)):
            table[i + 1][j + 1] = table[i][j] + 1 if a[i] == b[j] else max(table[i][j + 1], table[i + 1][j])
    return table[-1][-1]
# ---
def scale(x, factor=2, *, offset=0.5):
    return x * factor + offset
def keywords(x: float, n: int, unit: str = "m") -> str:
    double = lambda v, by=2: v * by
    return f"{scale(x)} {scale(n % 99, offset=1)} {scale(factor=3, x=x)} {double(unit)}"
# ---
def edits(ns: list[int], i: int) -> list[int]:
    out = [1, 2, 3]
    alias = out
    out.extend(ns)
    out.insert(i, 9)
    out[1:3] = [7]
    alias += [4]
    del out[0]
    if i in out:
        out.remove(i)
    out.reverse()
    out[0], out[-1] = out[-1], out.pop(0)
    out.sort(key=lambda n: n % 4)
    return alias
# ---
def starred(text: str) -> str:
    first, *middle, last = text.split()
    (a, b), c = first[:2], len(middle)
    return f"{a}{b}{c}{middle}{last}"
# ---
def shapes(text: str, n: int | None) -> str:
    match text.split(), n:
        case [], None:
            return "nothing"
        case [word], int(k) if k > 2:
            return word + str(k)
        case ["a" | "the" as article, *rest], _:
            return article + str(len(rest))
        case [_, *_, last], 0 | 1:
            return last
    return "other"
# ---
def parse(token):
    if not token:
        raise KeyError(token)
    return int(token)
def guarded(text: str) -> str:
    log = []
    for token in text.split(","):
        try:
            n = 100 // parse(token)
        except LookupError:
            log.append("empty")
            continue
        except (ValueError, ZeroDivisionError):
            log.append("bad")
        else:
            log.append(n)
            if n > 20:
                break
        finally:
            log.append(len(log))
    return str(log)
# ---
def even(n):
    if n < 0:
        raise ValueError
    return n == 0 or odd(n - 1)
def odd(n):
    return n != 0 and even(n - 1)
def parity(n: int) -> bool | None:
    try:
        return even(n % 50 - 5)
    except ValueError:
        return None
# ---
def merge_sort(xs):
    if len(xs) < 2:
        return xs
    left, right, out = merge_sort(xs[: len(xs) // 2]), merge_sort(xs[len(xs) // 2 :]), []
    while left and right:
        out.append((left if left[0] <= right[0] else right).pop(0))
    return out + left + right
def sorted_words(words: list[str]) -> list[str]:
    return merge_sort(words)
# ---
def paths(text: str) -> int:
    memo = {}
    def ways(i):
        if i >= len(text):
            return 1
        if i not in memo:
            memo[i] = ways(i + 1) + (ways(i + 2) if text[i] < "b" else 0)
        return memo[i]
    return ways(0)
# ---
def counter(text: str) -> int:
    count = 0
    def note(c):
        nonlocal count
        count += ord(c)
        return c.isalpha()
    return sum(note(c) for c in text) + count
# ---
TABLE = [n * n % 17 for n in range(16)]
STOP = frozenset("a the of".split())
NAMES = {n: str(n) * 2 for n in TABLE}
def lookups(n: int, text: str) -> str:
    months = {"a": 1, "b": 2, "c": 3, "d": 4, "e": 5, "f": 6}
    return NAMES[TABLE[n & 15]] + str([months.get(w) for w in text.split() if w not in STOP])
# ---
def run_lengths(text: str) -> str:
    out, previous, run = "", "", 0
    for c in text:
        if c == previous:
            run += 1
        else:
            if previous:
                out += previous + str(run)
            previous, run = c, 1
    kept = out
    out += "!"
    return kept + "?" + out
# ---
def summary(xs: list[float]):
    if not xs:
        return None
    mean = sum(xs) / len(xs)
    return {"n": len(xs), "mean": mean, "above": [x for x in xs if x > mean], "label": "ok"}
# ---
from datetime import date, datetime, timedelta
def dates(d: date, at: datetime):
    return d.replace(day=1), at - timedelta(days=1), at.date() - d, [d, at.date()]
# ---
def without_gaps(ns: list[int | None], data: bytes) -> bytes:
    return data[: len([n for n in ns if n is not None and n > 0])]
# ---
def mandelbrot(cx: float, cy: float) -> int:
    x = y = 0.0
    for i in range(50):
        x, y = x * x - y * y + cx / 5, 2 * x * y + cy / 5
        if x * x + y * y > 4.0:
            return i
    return 50
# ---
def maybe_unset(n: int) -> int:
    for i in range(n % 4):
        last = i
    return last
# ---
def crowded(a: int, x: float) -> float:
    b, c, d, e, f, g, h, i, j, k, m, n, o, p = [(a >> s) % 97 for s in range(14)]
    u = v = w = x
    for _ in range(a % 7):
        b, c, d, e, f, g, h, i, j, k, m, n, o, p = c, d + b, e, f ^ d, g, h - f, i, j, k % 13, m, n, o // 3, p, b
        u, v, w = v, w % 3.5, u + (b + 1000.5) ** 0.3 if b > 0 else u
    return b + 2 * c + 3 * d + 4 * e + 5 * f + 6 * g + 7 * h + 8 * i + 9 * j + k * m + n * o + p + u + v * w
# ---
from math import *
def circle(r: float):
    return (pi * pow(r, 2),) + (floor(r) if abs(r) < 1e9 else 0, sqrt(abs(r)))
# ---
def roman(n: int) -> str:
    n %= 4000
    out = []
    for value, numeral in [(1000, "M"), (900, "CM"), (500, "D"), (100, "C"), (50, "L"), (10, "X"), (9, "IX"), (5, "V"), (1, "I")]:
        count, n = divmod(n, value)
        out.append(numeral * count)
    return "".join(out)
# ---
BRACKETS = [(0, 0.1), (11000, 0.12), (44725.5, 0.22), (float("inf"), 0.37)]
def bracket_tax(income: float) -> float:
    due = 0
    for (low, rate), (high, _) in zip(BRACKETS, BRACKETS[1:]):
        if income <= low:
            break
        due += (min(income, high) - low) * rate
    return round(due, 2)
# ---
def balanced(text: str) -> bool:
    pairs, stack = {")": "(", "b": "a", "]": "["}, []
    for c in text:
        if c in pairs.values():
            stack.append(c)
        elif c in pairs and (not stack or stack.pop() != pairs[c]):
            return False
    return not stack
# ---
def soundex(name: str) -> str:
    codes = {c: str(i) for i, group in enumerate(["bfpv", "cgjkqsxz", "dt", "l", "mn", "r"], 1) for c in group}
    name = "".join(filter(str.isalpha, name.lower()))
    if not name:
        return ""
    result, last = name[0].upper(), codes.get(name[0], "")
    for c in name[1:]:
        code = codes.get(c, "")
        if code and code != last:
            result += code
        if c not in "hw":
            last = code
    return result.ljust(4, "0")[:4]
# ---
import math
from collections import Counter
def entropy(text: str) -> float:
    return -sum(n / len(text) * math.log2(n / len(text)) for n in Counter(text).values())
# ---
def query_value(url: str, key: str = "a") -> str | None:
    params = dict(part.split("b", 1) for part in url.partition(" ")[2].split(",") if "b" in part)
    return params.get(key)
# ---
def transposed(grid: list[list[int]]) -> list[list[int]]:
    width = min((len(row) for row in grid), default=0)
    return [[row[i] for row in grid] for i in range(width)]
# ---
def human_size(n: int) -> str:
    for unit in ("B", "KB", "MB", "GB"):
        if abs(n) < 1024:
            return f"{n:.1f} {unit}"
        n /= 1024
    return "%.1f TB" % n
# ---
def trigram_overlap(a: str, b: str) -> float:
    grams = lambda s: {s[i : i + 3] for i in range(len(s) - 2)}
    x, y = grams(a), grams(b)
    return len(x.intersection(y)) / (len(x.union(y)) or 1)
# ---
def sieve(n: int) -> int:
    n = n % 200 + 2
    prime = [True] * (n + 1)
    prime[0] = prime[1] = False
    for i in range(2, int(n**0.5) + 1):
        if prime[i]:
            prime[i * i :: i] = [False] * len(prime[i * i :: i])
    return sum(prime)
# ---
import re
STOP = re.compile(r"\b(?:" + "an|the|b" + r")\b", re.IGNORECASE | re.M)
def without_stop_words(text: str) -> str:
    return STOP.sub("", text)
# ---
def describe(xs: list[float]):
    return dict(low=min(xs, default=None), count=len(xs))
# ---
def tallies(text: str, other: str) -> str:
    counts, seen = {}, {}
    for i, w in enumerate((text + " a b " + other + " a " + text).split() + [str(n) for n in range(len(text) * 3)]):
        counts[w] = counts.get(w, 0) + 1
        if w in seen:
            seen[w] += counts[w]
            if i % 3 == 0:
                del seen[w]
                seen[w + "!"] = seen.get(w, -1)
        else:
            seen[w[:1]] = i
            seen[w] = counts.pop(w) if i % 5 == 0 else 0
            counts.setdefault(w, -i)
    return str((max(counts, key=counts.get), [(k, seen[k], counts.get(k)) for k in seen], text.encode() in counts))
# ---
KNOWN = {"a": 1, "b": 2, "0": 3, "1": 4, " ": 5}
def same_place_in_each_row(text: str) -> int:
    return KNOWN.get((text + "a")[:1].lower(), 0)
# ---
def changes_its_argument(xs: list[float], ns: list[int]) -> str:
    xs.append(1.5)
    ns.extend(range(len(xs) * 9, 0, -1))
    ns.sort()
    xs[0] = -xs[0]
    return str((sorted(xs * 7), ns))
# ---
def is_binary(s: str) -> bool:
    return set(s) <= {"0", "1"}
# ---
def has_vowels(s: str) -> int:
    if set(s) == {"a", "b"}:
        return -1
    return len(set(s) & set("aeiou")) + bool(set(s) & {"a", "1"})
# ---
def far_apart(s: str, t: str, i: int) -> str:
    long, other = (s + "é" + t) * 400, (t + "日") * 900
    n, out = len(long), ""
    for k in range(1, 12):
        at = k * k * (i % 97 + 31) % n
        out += f"{long[at]}{other[at % 900]}{long[at:at + 3]}{long.find(t, at)} {long.rfind(s, 5, at)} {long[-at:][:2]}"
    return out
# ---
def several_growing(s: str, t: str) -> str:
    a, b, kept = s * 30, "", []
    for i in range(150):
        before = a
        a += t.title() + str(i)
        b += s.upper() + "é"
        if i % 40 == 0:
            kept.append(before + "!")
            kept.append(a[3:] + "?")
    return str((len(a), a[-30:], len(b), b[500:520], [k[-9:] for k in kept], a.count("1"), a.count("!")))
# ---
import json
def age(key: str, n: int) -> int | None:
    return json.loads(json.dumps({"user": {key[:1]: n}}))["user"].get("a")
