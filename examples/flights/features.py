"""The feature that both training and the query use."""

import math


def minutes(hhmm: int) -> int:
    return hhmm // 100 * 60 + hhmm % 100


def day_part(hhmm: int) -> float:
    """How far delays have built up by a departure time: from 0 at 05:00 to 1 at 20:00, and down again overnight."""
    since_dawn = (minutes(hhmm) - 5 * 60) % (24 * 60)
    if since_dawn <= 15 * 60:
        return math.sin(since_dawn / (15 * 60) * math.pi / 2)
    return math.exp((15 * 60 - since_dawn) / 180)
