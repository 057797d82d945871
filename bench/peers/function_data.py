"""Writes the columns that the timed Python functions take. One name in a hundred is not ASCII."""

import base64
import json
import random
import sys
from collections.abc import Callable
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 1_000_000
WORDS = (
    "the of and to in is it that for was on are with as this have from not but very great product arrived late "
    "quality price would recommend again delivery service excellent broken returned customer support quickly"
).split()
FIRST = "ada grace alan edsger barbara donald margaret linus katherine john maria wei".split()
LAST = "Lovelace HOPPER turing Dijkstra liskov Knuth hamilton O'Neil johnson Smith-Jones garcia Zhang".split()
HOSTS = ["example.com", "Mail.Example.org", "example.net", "uni.example.edu"]

rng = random.Random(1)


def words(least: int, most: int) -> str:
    return " ".join(rng.choices(WORDS, k=rng.randint(least, most)))


def name() -> str:
    first = "zoë" if rng.random() < 0.01 else rng.choice(FIRST)
    return rng.choice(["", " "]) + first + rng.choice([" ", "  "]) + rng.choice(LAST)


def listing() -> str:
    rooms = f"{rng.randint(1, 6)} bds" if rng.random() < 0.9 else "studio"
    return f"{words(1, 4)}: {rooms}, {rng.randint(1, 3)} ba, {rng.randint(300, 4000):,} sqft"


COLUMNS: dict[str, Callable[[], object]] = {
    "seed": lambda: rng.randint(1, 1_000_000),
    "lat1": lambda: rng.uniform(-60, 60),
    "lon1": lambda: rng.uniform(-180, 180),
    "lat2": lambda: rng.uniform(-60, 60),
    "lon2": lambda: rng.uniform(-180, 180),
    "spot": lambda: rng.uniform(50, 150),
    "strike": lambda: rng.uniform(50, 150),
    "years": lambda: rng.uniform(0.1, 3),
    "vol": lambda: rng.uniform(0.05, 0.5),
    "amount": lambda: rng.uniform(10, 1e6),
    "unit": lambda: rng.choice(["usd", "eur", "GBP"]),
    "amount_text": lambda: f"${rng.uniform(1, 5000):,.2f}" if rng.random() < 0.95 else "n/a",
    "text": lambda: words(5, 25),
    "title": lambda: words(3, 8).title() + rng.choice(["", "!", " -- 2024", "?"]),
    "name": name,
    "other_name": name,
    "email": lambda: f"{rng.choice(FIRST)}.{rng.randint(1, 9999)}@{rng.choice(HOSTS)}",
    "number": lambda: str(rng.randrange(10**15, 10**16)),
    "ip": lambda: ".".join(map(str, rng.randbytes(4))),
    "listing": listing,
    "day": lambda: (date(2000, 1, 1) + timedelta(rng.randrange(9000))).isoformat(),
    "prices": lambda: [90 + 20 * rng.random() for _ in range(rng.randint(5, 25))],
}


def event() -> str:
    """About 1 KB of JSON."""
    items = [
        {"sku": rng.randint(1, 99999), "title": words(2, 5), "price": rng.randint(1, 9999) / 100} for _ in range(10)
    ]
    user = {"id": rng.randint(1, 10**9), "name": name(), "plan": rng.choice(["pro", "team"]), "active": True}
    return json.dumps({"items": items, "user": user, "note": words(25, 40), "coupon": None})


# These are NULL after their first rows.
LARGE_ROWS = 50_000
LARGE_COLUMNS: dict[str, Callable[[], object]] = {
    "event": event,
    "authors": lambda: json.dumps([name() for _ in range(rng.randint(1, 6))]),
    "token": lambda: base64.b64encode(words(3, 12).encode()).decode(),
    "russian": lambda: " ".join(rng.choices(["Привет", "МОСКВА", "Ёжик", "доставка", "Заказ"], k=6)),
}

table = {key: pa.array([make() for _ in range(ROWS)]) for key, make in COLUMNS.items()}
for key, make in LARGE_COLUMNS.items():
    table[key] = pa.array([make() if row < LARGE_ROWS else None for row in range(ROWS)])
pq.write_table(pa.table(table), sys.argv[1])
