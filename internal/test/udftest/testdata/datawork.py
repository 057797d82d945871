# Functions as data teams write them, in the format of udfs.py.
# ---
# tier: compiled
# args: [("a b a c b a d",), ("",)]
import heapq
from collections import Counter
def top_terms(text: str) -> str:
    return " ".join(w for w, _ in heapq.nlargest(2, Counter(text.split()).items(), key=lambda p: p[1]))
# ---
# tier: compiled
# args: [("12",), ("x",), ("",), ("-3",)]
import logging
import sys
from typing import Union
Number = Union[int, float]
log = logging.getLogger(__name__)
def quantity(text: str) -> Number:
    try:
        n = int(text)
    except ValueError as e:
        log.debug("not a number: %s (%s)", text, e)
        logging.info(f"{text[0]!r} starts it: {e}", exc_info=True)
        return 0.5
    except KeyboardInterrupt:
        print("stopped", *text, file=sys.stderr, sep="-")
        raise
    log.debug(f"{n:d} {1 / (n + 3)}")
    return n / 1
# ---
# tier: compiled
# args: [(3,), (-400,)]
from datetime import *
def days_on(n: int) -> str:
    if n > 1000:
        print("far:", n)
    return str(date(2024, 2, 27) + timedelta(days=n))
# ---
# tier: compiled
# args: [("ab é" * 200, 700), ("x" * 300, 5), ("", 0)]
def echoes(s: str, at: int) -> str:
    out, forks = s, []
    for c in s[:50]:
        forks.append(out + "!")
        out += c + str(len(out))
    found = [out.find("b", at), out.rfind("é", -900, -at), out.count("a", at), out.startswith("a", at)]
    return str((found, out[-40:], [fork[-3:] for fork in forks]))
# ---
# tier: compiled
# args: [('{"user": {"plan": "pro"}, "n": 3}',), ('{"user": null}',), ('{}',), ('not json',), ('[1]',)]
import json
def plan_of(raw: str) -> str:
    try:
        return (json.loads(raw).get("user") or {}).get("plan", "free")
    except (ValueError, AttributeError):
        return "invalid"
# ---
# tier: compiled
# args: [('[" Ng, A. ", "Ñu, B.", "", "ng, a."]',), ('[]',)]
import json
def tidy_authors(raw: str) -> str:
    names = {n.strip().lower() for n in json.loads(raw) if n.strip()}
    return json.dumps(sorted(names))
# ---
# tier: compiled
# args: [(" Some.One@Example.org ",), ("",)]
import hashlib
def email_key(address: str) -> str:
    return hashlib.sha256(address.strip().lower().encode("utf-8")).hexdigest()[:16]
# ---
# tier: compiled
# args: [("aGVsbG8gd8O2cmxk",), ("",), ("a",)]
import base64
def decoded(token: str) -> str:
    return base64.b64decode(token).decode("utf-8")
# ---
# tier: compiled
# args: [("eyJuIjogWzEsIDIuNV19",), ("eyJ",), ("/w==",), ("bm8=",), ("é",), ("e30=",), ("WzFd",)]
import base64
import binascii
import json
from json.decoder import JSONDecodeError
def claims(token: str) -> str:
    try:
        return f"{sum(json.loads(base64.b64decode(token).decode())['n'])}"
    except binascii.Error:
        return "padding"
    except UnicodeDecodeError:
        return "bytes"
    except JSONDecodeError:
        return "json"
# ---
# tier: compiled
# args: [('{"items": [{"p": 1.5, "n": 2}, {"p": 2}], "user": {"name": "x"}}',), ('{"items": "ab", "user": {}}',), ('{"items": [], "user": 1}',)]
import json
def priced(raw: str) -> str:
    order = json.loads(raw)
    order["user"].pop("name", None)
    order["total"] = sum(item["p"] * item.get("n", 1) for item in order["items"])
    return json.dumps(order)
