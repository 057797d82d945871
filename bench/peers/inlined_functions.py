"""Functions without loops, which Kodiak inlines and PL/Python calls."""

from math import asin, cos, radians, sin, sqrt

LOW, HIGH = 11_000, 44_725
RATES = {"DE": 0.19, "FR": 0.2, "IT": 0.22}


def bucket(n: int, k: int) -> int:
    return n % k


def leap(n: int) -> int:
    return int(n % 4 == 0 and (n % 100 != 0 or n % 400 == 0))


def weather(angle: float | None) -> int:
    if angle is None:
        return 0
    if angle > 30:
        return 3
    elif 10 <= angle <= 30:
        return 2
    return 1


def tax(amount: float) -> float:
    due = min(amount, LOW) * 0.10
    if amount > LOW:
        due += (min(amount, HIGH) - LOW) * 0.12
    if amount > HIGH:
        due += (amount - HIGH) * 0.22
    return due


def gross(amount: float, country: str) -> float:
    return amount * (1 + RATES.get(country, 0.0))


def distance(angle: float, other: float) -> float:
    lat, lon = radians(angle - 52.5), radians(other - 13.4)
    a = sin(lat / 2) ** 2 + cos(radians(52.5)) * cos(radians(angle)) * sin(lon / 2) ** 2
    return 2 * 6371 * asin(sqrt(a))
