# The functions that are timed. Each is cut at "# ---", and the names of its parameters are columns of the data.
# ---
from math import asin, cos, radians, sin, sqrt
def haversine(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    dlat, dlon = radians(lat2 - lat1), radians(lon2 - lon1)
    a = sin(dlat / 2) ** 2 + cos(radians(lat1)) * cos(radians(lat2)) * sin(dlon / 2) ** 2
    return 2 * 6371 * asin(sqrt(a))
# ---
def avg_word_len(text: str) -> float:
    words = text.split()
    return sum(len(w) for w in words) / len(words)
# ---
def collatz(seed: int) -> int:
    steps = 0
    while seed != 1:
        seed = seed // 2 if seed % 2 == 0 else 3 * seed + 1
        steps += 1
    return steps
# ---
def levenshtein(name: str, other_name: str) -> int:
    prev = list(range(len(other_name) + 1))
    for i, ca in enumerate(name, 1):
        cur = [i]
        for j, cb in enumerate(other_name, 1):
            cur.append(min(prev[j] + 1, cur[-1] + 1, prev[j - 1] + (ca != cb)))
        prev = cur
    return prev[-1]
# ---
def luhn(number: str) -> bool:
    digits = [int(c) for c in reversed(number) if c.isdigit()]
    total = sum(digits[0::2]) + sum(sum(divmod(2 * d, 10)) for d in digits[1::2])
    return bool(digits) and total % 10 == 0
# ---
def tidy_name(name: str) -> str:
    return " ".join(part.capitalize() for part in name.strip().lower().split())
# ---
def money(amount: float, unit: str) -> str:
    return f"{amount:>16,.2f} {unit.upper()!r}"
# ---
def price(amount_text: str) -> float | None:
    try:
        return float(amount_text.replace("$", "").replace(",", ""))
    except ValueError:
        return None
# ---
def top_word(text: str) -> str:
    counts = {}
    for w in text.split():
        counts[w] = counts.get(w, 0) + 1
    return max(counts, key=counts.get)
# ---
def jaccard(text: str, title: str) -> float:
    left, right = set(text.split()), set(title.lower().split())
    return len(left & right) / len(left | right) if left or right else 1.0
# ---
import math
def cdf(x):
    return 0.5 * (1 + math.erf(x / math.sqrt(2)))
def call_price(spot: float, strike: float, years: float, vol: float) -> float:
    d1 = (math.log(spot / strike) + (0.03 + vol * vol / 2) * years) / (vol * math.sqrt(years))
    d2 = d1 - vol * math.sqrt(years)
    return spot * cdf(d1) - strike * math.exp(-0.03 * years) * cdf(d2)
# ---
def is_prime(seed: int) -> bool:
    for d in range(2, int(seed ** 0.5) + 1):
        if seed % d == 0:
            break
    else:
        return seed > 1
    return False
# ---
def fnv(email: str) -> int:
    h = 0x811C9DC5
    for byte in email.encode("utf-8"):
        h = ((h ^ byte) * 0x01000193) & 0xFFFFFFFF
    return h
# ---
def ip_number(ip: str) -> int:
    a, b, c, d = map(int, ip.split("."))
    return a << 24 | b << 16 | c << 8 | d
# ---
import re
BEDS = re.compile(r"(\d+)\s*bds?\b")
def bedrooms(listing: str) -> int | None:
    if (m := BEDS.search(listing)) is not None:
        return int(m.group(1))
    return None
# ---
import re
def slug(title: str) -> str:
    return re.sub(r"[^\w]+", "-", title.lower()).strip("-")
# ---
from datetime import date, timedelta
def monday(day: str) -> str:
    d = date.fromisoformat(day)
    return (d - timedelta(days=d.weekday())).isoformat()
# ---
def mandelbrot(lat1: float, lon1: float) -> int:
    cx, cy = lon1 / 120 - 0.5, lat1 / 60
    x = y = 0.0
    for i in range(200):
        x, y = x * x - y * y + cx, 2 * x * y + cy
        if x * x + y * y > 4.0:
            return i
    return 200
# ---
def payoff(amount: float, vol: float) -> int:
    balance, payment, months = amount, amount * (vol / 12 + 0.002), 0
    while balance > 0 and months < 600:
        balance = balance * (1 + vol / 12) - payment
        months += 1
    return months
# ---
def digit_root(seed: int) -> int:
    n = seed * seed
    while n > 9:
        total = 0
        while n:
            total += n % 10
            n //= 10
        n = total
    return n
# ---
def drawdown(prices: list[float]) -> float:
    peak, worst = prices[0], 0.0
    for p in prices:
        peak = max(peak, p)
        worst = max(worst, (peak - p) / peak)
    return worst
# ---
def median(prices: list[float]) -> float:
    ordered = sorted(prices)
    middle = len(ordered) // 2
    return ordered[middle] if len(ordered) % 2 else (ordered[middle - 1] + ordered[middle]) / 2
# ---
def domain(email: str) -> str:
    return email.strip().lower().split("@")[-1]
# ---
import json
def plan_of(event: str) -> str:
    try:
        return (json.loads(event).get("user") or {}).get("plan", "free")
    except (ValueError, AttributeError):
        return "invalid"
# ---
import json
def tidy_authors(authors: str) -> str:
    return json.dumps(sorted({n.strip().lower() for n in json.loads(authors) if n.strip()}))
# ---
import hashlib
def email_key(email: str) -> str:
    return hashlib.sha256(email.strip().lower().encode("utf-8")).hexdigest()[:16]
# ---
import hashlib
def bucket(email: str) -> int:
    return int(hashlib.md5(email.encode()).hexdigest(), 16) % 100
# ---
import base64
def decoded(token: str) -> str:
    return base64.b64decode(token).decode("utf-8")
# ---
import heapq
from collections import Counter
def top_terms(text: str) -> str:
    return " ".join(w for w, _ in heapq.nlargest(2, Counter(text.split()).items(), key=lambda p: p[1]))
# ---
import logging
log = logging.getLogger("orders")
def quantity(amount_text: str) -> int:
    try:
        return int(amount_text[1:-3].replace(",", ""))
    except ValueError as e:
        log.debug("no amount in %r: %s", amount_text, e)
        return 0
# ---
def lowered(russian: str) -> str:
    return russian.lower()
