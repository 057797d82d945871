# Whole programs. "# --- name, calls: n" starts one; its last def is called with 0 to n - 1.
# A name that starts with "random" makes its own inputs, and some of those may be refused.
# --- closures and scopes
total = 0
def counter():
    n = 0
    def bump(by=1):
        nonlocal n
        n += by
        return n
    return bump
def add(x):
    global total
    total += x
def f(i):
    a, b = counter(), counter()
    late = [lambda: k for k in range(3)]
    early = [lambda k=k: k for k in range(3)]
    add(2); add(3)
    x = 10
    class C:
        x = 1
        y = [x for _ in range(2)]
        z = x + 1
    squares = [y for v in range(5) if (y := v * v) > 3]
    return repr((a(), a(5), b(), [g() for g in late + early], total, C.y, C.z, squares, y))
# --- variables both taken and shared
def outer(a, b):
    def middle(c, d):
        def inner():
            nonlocal b, d
            b, d = b + "!", d + "?"
            return a + b + c + d
        return inner() + a + b + c + d, [a + c + e for e in "xy"]
    return middle("c", "d"), middle("C", "D"), b
def f(i):
    return repr(outer("a", "b"))
# --- unbound variables, calls: 6
def f(i):
    if i == 0:
        return later
    if i == 1:
        return (lambda: later)()
    later = "set"
    if i == 2:
        del later
        return later
    if i == 3:
        try:
            1 / 0
        except ZeroDivisionError as e:
            pass
        return str(e)
    if i == 4:
        try:
            never += 1
        except NameError as err:
            return repr(err)
    return later
# --- arguments, calls: 16
def g(a, b, c=3, *, d, e=5): return a, b, c, d, e
def h(a, /, b=2, *rest, **more): return a, b, rest, more
def none(): pass
def three(a, b, c): pass
class K:
    def m(self, x): pass
class Plain: pass
CALLS = [
    lambda: g(1, 2, d=4), lambda: g(b=1, a=2, d=0, e=1), lambda: g(1, 2), lambda: g(d=1), lambda: g(1, 2, 3, 4),
    lambda: g(1, 2, a=1), lambda: g(1, 2, z=1), lambda: h(1, 2, 3, a=4), lambda: h(*[1], *(2, 3), **{"z": 1}, y=2),
    lambda: none(1), lambda: three(), lambda: K().m(), lambda: K().m(1, 2), lambda: Plain(1), lambda: (lambda x: x)(),
    lambda: None(),
]
def f(i):
    return repr(CALLS[i]())
# --- order of evaluation
def f(i):
    log = []
    def v(x):
        log.append(x)
        return x
    d = {v("k"): v(1), **v({"m": 2})}
    d[v("a")] = v(2)
    d[v("a")] += v(3)
    a = b = [v(0)] * 2
    n, a[n] = 1, 7
    r = v(1) < v(2) < v(0) < v(9), v(0) or v("") or v(3), v(1) and v([]) and v(4), v(5) if v(0) else v(6)
    first, *middle, (x, y), last = v([1, 2, 3, "ab", 4])
    try:
        None.upper(v("never"))
    except AttributeError as e:
        log.append(str(e))
    del d[v("k")], a[0]
    a[v(0):] = v("xyz")
    return repr((log, d, a, b, r, first, middle, x, y, last, f"{v(1)=}{v(2.5):{v(6)}.{v(2)}f}"))
# --- unpacking errors, calls: 5
def f(i):
    a, b = [1, [1], (1, 2, 3), "a", None][i] if i != 3 else iter("abc")
    return "no error"
# --- finally, calls: 6
def run(mode, log):
    for n in range(3):
        try:
            try:
                if mode == 0: continue
                if mode == 1: break
                if mode == 2: return "returned"
                if mode >= 3: raise KeyError(n)
            except KeyError as e:
                log.append(repr(e))
                if mode == 4: raise
                if mode == 5: raise ValueError("other") from e
            else:
                log.append("else")
            finally:
                log.append("inner")
                try:
                    [][0]
                except IndexError:
                    pass
        finally:
            log.append("outer")
    else:
        log.append("exhausted")
def override():
    try:
        raise ValueError
    finally:
        return "overridden"
def f(i):
    log = []
    try:
        log.append(run(i, log))
    except (KeyError, ValueError) as e:
        log.append((type(e).__name__, e.args, repr(e.__cause__)))
    return repr((log, override()))
# --- lines of exceptions, calls: 8
class Oops(Exception):
    def __init__(self, code):
        super().__init__(f"code {code}")
        self.code = code
def inner(i):
    if i == 0:
        raise Oops(7)
    if i == 1:
        try:
            int("x")
        except ValueError:
            raise
    if i == 2:
        assert i > 5, "too small"
    if i == 3:
        return sum(
            1 / n
            for n in (1, 0)
        )
    if i == 4:
        for x in map(int, "1a"):
            pass
    if i == 5:
        raise 5
    if i == 6:
        try:
            {}["k"]
        finally:
            x = 1
    raise NotImplementedError
def f(i):
    return inner(i)
# --- with, calls: 4
class Guard:
    def __init__(self, log, swallow): self.log, self.swallow = log, swallow
    def __enter__(self):
        self.log.append("in")
        return len(self.log), 0
    def __exit__(self, kind, error, trace):
        self.log.append((kind and kind.__name__, repr(error), trace is None))
        return self.swallow
def f(i):
    log = []
    for n in range(2):
        with Guard(log, i == 1) as (a, _), Guard(log, False):
            if i == 0: continue
            if i == 3: return repr(log)
            raise ValueError(a)
    return repr(log)
# --- generators
def echo(log):
    try:
        while True:
            try:
                log.append((yield len(log)))
            except KeyError:
                yield "caught"
    finally:
        log.append("closed")
def sub():
    got = yield 1
    return got * 2
def outer():
    result = yield from sub()
    yield result
    yield from range(2)
def handling():
    try:
        raise KeyError("kept")
    except KeyError:
        yield 1
        raise
def leaky():
    yield next(iter([]))
def walk(tree):
    for node in tree:
        if isinstance(node, list):
            yield from walk(node)
        else:
            yield node
def f(i):
    log = []
    g = echo(log)
    out = [next(g), g.send("a"), g.throw(KeyError), next(g), g.close(), next(g, "done")]
    o = outer()
    out += [next(o), o.send(21), list(o), list(walk([1, [2, [3]], [], 4]))]
    for make in handling, leaky:
        try:
            list(make())
        except Exception as e:
            out.append(repr(e))
    s = sub()
    next(s)
    try:
        s.send(4)
    except StopIteration as stop:
        out.append(stop.value)
    return repr((out, log))
# --- classes
from functools import total_ordering, cached_property
@total_ordering
class Money:
    count = 0
    def __init__(self, cents):
        self.__cents = cents
        Money.count += 1
    @property
    def cents(self): return self.__cents
    @cents.setter
    def cents(self, v): self.__cents = int(v)
    @cached_property
    def label(self): return f"${self.cents / 100:.2f}"
    @classmethod
    def zero(cls): return cls(0)
    @staticmethod
    def parse(s): return Money(round(float(s) * 100))
    def __add__(self, o): return Money(self.cents + o.cents) if isinstance(o, Money) else NotImplemented
    def __radd__(self, o): return self if o == 0 else NotImplemented
    def __neg__(self): return Money(-self.cents)
    def __eq__(self, o): return isinstance(o, Money) and self.cents == o.cents
    def __lt__(self, o): return self.cents < o.cents
    def __hash__(self): return hash(("m", self.cents))
    def __bool__(self): return self.cents != 0
    def __repr__(self): return f"{type(self).__name__}({self.cents})"
    def __format__(self, spec): return format(self.cents / 100, spec)
class A:
    def who(self): return ["A"]
class B(A):
    def who(self): return ["B"] + super().who()
class C(A):
    def who(self): return ["C"] + super(C, self).who()
class D(B, C):
    def who(self): return ["D"] + super().who()
class Seq:
    def __len__(self): return 3
    def __getitem__(self, i):
        if i >= 3: raise IndexError
        return i * i
class Count:
    __slots__ = ("n",)
    def __init__(self): self.n = 0
    def __iter__(self): return self
    def __next__(self):
        self.n += 1
        if self.n > 3: raise StopIteration
        return self.n
    def __call__(self, x): return x + self.n
class Lazy:
    def __getattr__(self, name): return name.upper()
def f(i):
    m = Money.parse("1.5")
    m.cents += 0.9
    return repr((
        sum([m, m]), -m, m >= Money.zero(), m <= m, m > m, m != m, len({m, Money(150)}), bool(Money(0)), f"{m:.1f}", m.label,
        vars(m), Money.count, sorted([m, -m]), D().who(), list(Seq()), 4 in Seq(), list(reversed(Seq())), list(Count()),
        Count()(2), Lazy().abc, hasattr(m, "x"), getattr(m, "y", 1), issubclass(D, A), isinstance(1, int | None),
    ))
# --- errors of classes, calls: 10
class P:
    __slots__ = ("x",)
    @property
    def area(self): return 1
class Q:
    def __eq__(self, o): return True
def f(i):
    p = P()
    if i == 0: p.y = 1
    if i == 1: p.area = 2
    if i == 2: Q().missing
    if i == 3: {Q()}
    if i == 4: p + 1
    if i == 5: p < p
    if i == 6: len(p)
    if i == 7: Q.missing
    if i == 8: p[0] = 1
    return format(p, "5")
# --- decorators
import functools
def logged(prefix):
    def decorate(fn):
        @functools.wraps(fn)
        def wrapper(*args, **kwargs):
            wrapper.calls += 1
            return prefix + str(fn(*args, **kwargs))
        wrapper.calls = 0
        return wrapper
    return decorate
@logged("a")
@logged("b")
def add(x, y=1):
    "Adds."
    return x + y
@functools.lru_cache(maxsize=None)
def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)
def f(i):
    by_length = functools.cmp_to_key(lambda a, b: len(a) - len(b))
    return repr((add(1, y=2), add.__name__, add.__doc__, add.calls, fib(150), sorted(["ccc", "a", "bb"], key=by_length),
                 functools.partial(int, base=2)("101")))
# --- dataclasses and named tuples, calls: 6
from dataclasses import dataclass, field, asdict, astuple, replace
from typing import ClassVar, NamedTuple, Optional, TypedDict
from collections import namedtuple
Row = dict[str, Optional[int]]
@dataclass(order=True)
class Item:
    kind: ClassVar[str] = "item"
    price: float
    name: str = "?"
    tags: list[str] = field(default_factory=list, compare=False)
    total: float = field(init=False, repr=False)
    def __post_init__(self): self.total = self.price * 2
@dataclass
class Sale(Item):
    cut: int = 0
@dataclass(frozen=True, slots=True)
class Key:
    a: int
class Pair(NamedTuple):
    left: int
    right: int = 0
    def swap(self): return Pair(self.right, self.left)
class Shape(TypedDict):
    w: int
P = namedtuple("P", ["x", "y"], defaults=[5])
def f(i):
    if i == 1: Key(1).a = 2
    if i == 2: Item()
    if i == 3: P()
    if i == 4: {Item(1)}
    if i == 5: Item(1) < Sale(1)
    return repr((sorted([Item(2, tags=["t"]), Item(1)]), asdict(Sale(1, cut=3)), astuple(Key(1)), replace(Item(1), name="n"),
                 Item(1) == Item(1, tags=[1]), {Key(1): 1}[Key(1)], Pair(1).swap(), P(1)._replace(y=2)._asdict(), P._make("ab"),
                 P._fields, Shape(w=1), Item.kind))
# --- match, calls: 14
from dataclasses import dataclass
@dataclass
class Point:
    x: int
    y: int
class Colour:
    RED = "red"
def f(i):
    match [0, -1.0, None, "red", [], (1, 2), [1, 2, 3, 4], {"op": "+", "n": 2}, Point(0, 5), Point(3, 3), True, "text", range(2), b"x"][i]:
        case None | True: return "singleton"
        case 0 | -1 as n: return f"small {n}"
        case Colour.RED: return "red"
        case []: return "empty"
        case [1, x] | [0, x]: return f"pair {x}"
        case [first, *rest, last] if first < last: return f"{first} {rest} {last}"
        case {"op": "+" | "-" as op, **others}: return f"{op} {others}"
        case Point(0, y): return f"axis {y}"
        case Point(x=x, y=y) if x == y: return "diagonal"
        case str(s): return s
    return "nothing"
# --- enums and abstract classes, calls: 5
from abc import ABC, abstractmethod
from enum import Enum, auto
class Level(Enum):
    LOW = auto()
    MID = 5
    HIGH = auto()
    TOP = 6
    def above(self, other): return self.value > other.value
class Shape(ABC):
    @abstractmethod
    def area(self): ...
    @property
    @abstractmethod
    def name(self): ...
class Square(Shape):
    name = "square"
    def area(self): return 4
def f(i):
    if i == 1: Level(9)
    if i == 2: Level["NONE"]
    if i == 3: Shape()
    if i == 4: Level.LOW < Level.MID
    match Level(6):
        case Level.HIGH: found = "high"
    return repr((list(Level), len(Level), Level["TOP"] is Level.HIGH, Level.MID.name, f"{Level.LOW:>12}", str(Level.MID), found,
                 Level.HIGH.above(Level.LOW), {Level.LOW: 1}[Level(1)], Level.LOW in Level, Level.LOW == 1, Square().area()))
# --- containers that change, calls: 5
from collections import OrderedDict, deque
def f(i):
    d, s, q = {1: 1, 2: 2}, {1, 2}, deque([1])
    if i == 0:
        for k in d: d[k + 5] = 0
    if i == 1:
        for k in s: s.add(k + 5)
    if i == 2:
        for k in q: q.append(k)
    items = list(range(10))
    for x in items:
        if x % 3: items.remove(x)
    items[::2] = "abc"
    del items[::-3]
    items.append(items)
    d[3] = d
    o = OrderedDict.fromkeys("abcdefghijkl", 0)
    o.move_to_end("a"); o.move_to_end("k", last=False); o.popitem(last=False)
    nan = float("nan")
    return repr((items, d, o, nan in [nan], float("nan") in [nan], [nan] == [nan], {1: "a", 1.0: "b", True: "c"}))
# --- sets of constants
def f(i):
    return repr(([x for x in {100, 8, 16, 3, 24, 32, 1}], {100, 8, 16, 3, 24, 32, 1}, {9, 1}, [x for x in {17, 9, 1}], {i, 8, 16, 24},
                 {*range(0, 90, 8), 3}, {2 ** 5, 8, 16, 64, 128}))
# --- unicode, calls: 17
def f(plane):
    out = []
    for code in range(plane << 16, (plane + 1) << 16, [1, 3][plane] if plane < 2 else 61):
        if 0xD800 <= code < 0xE000: continue
        c = chr(code)
        facts = (c.isalpha(), c.isdecimal() and int(c), c.isdigit(), c.isnumeric(), c.isspace(), c.islower(), c.isupper(), c.istitle(),
                 c.isprintable(), c.isidentifier(), ("a" + c + "Σ").lower()[-1])
        if not out or facts != out[-1][1] or c.upper() != c or c.lower() != c:
            out.append((c, facts, c.lower(), c.upper(), c.title(), c.casefold()))
    return repr(out)
# --- random floats, calls: 300
import math
def f(i):
    state, out = i * 7919 + 1, []
    def pick(n):
        nonlocal state
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (state >> 11) % n
    def number():
        return [math.ldexp(pick(2**53), pick(120) - 100), pick(10**6) / 1000, pick(2000) / 8, pick(10**5) / 100 + 0.005][pick(4)] * (1 - 2 * pick(2))
    for _ in range(20):
        x, y, n = number(), number() or 1.0, pick(18)
        out.append((x, round(x, n), round(x, -pick(4)), f"{x:.{n}f} {x:,.{n}g} {x:.{n}} {x:.{n}%}", divmod(x, y), math.hypot(x, y), math.hypot(x, y, n),
                    math.fsum([x, y, 0.1]), hash(x), pick(2**53) ** 2 / (pick(2**53) + 1), abs(x) ** (y % 3), math.sin(x), math.remainder(x, y)))
    return repr(out)
# --- random sorts, sets and dicts, calls: 200
def f(i):
    state, out = i * 7919 + 1, []
    def pick(n):
        nonlocal state
        state = state * 48271 % 2147483647
        return state // 7 % n
    out.append(sorted([float("nan") if pick(6) == 0 else pick(20) for _ in range(pick(64))], reverse=i % 2))
    out.append(sorted([(pick(9), n) for n in range(pick(300))], key=lambda p: p[0], reverse=i % 2))
    s, d = set(), {}
    for _ in range(150):
        k, other = pick(300) - 20, {pick(300) for _ in range(pick([4, 40, 400][pick(3)]))}
        match pick(14):
            case 0: s |= other
            case 1: s -= other
            case 2: s ^= other
            case 3: s = s - other
            case 4: s = other & s if pick(2) else s | other
            case 5: s = s ^ other
            case 6: out.append(s and s.pop())
            case 7: s.discard(k); d.pop(k % 30, None)
            case 8: out.append(d and d.popitem())
            case 9: out.append(list(s)[:9])
            case _: s.add(k); d[k % 30] = k
    return repr((out, s, d))
# --- random decimals, calls: 1000
from decimal import Decimal
def f(i):
    state = i * 7919 + 1
    def pick(n):
        nonlocal state
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (state >> 11) % n
    a, b = [Decimal(f"{'-+'[pick(2)]}{pick(10 ** (1 + pick(15))) + 2}E{pick(12) - 9}") for _ in "ab"]
    return repr((a / b, a * b * a, a + b / 3, abs(a).sqrt(), (a * a).sqrt(), a ** (pick(60) - 20), a % b, f"{a:,.2f}", float(a), round(a, 2)))
# --- random regular expressions, calls: 3000
import re
ATOMS = ["a", "a", "b", "b", "c", "é", "É", "ſ", "k", ".", r"\w", r"\W", r"\d", r"\s", "[ab]", "[^a]", "[a-cé]", r"[^\W\d]", "[]-]", "[R-b]", " ", r"\n", r"\x61", "{", "ab"]
ANCHORS = ["^", "$", r"\b", r"\B", r"\A", r"\Z", "(?<=a)", "(?<!b|c)", ""]
COUNTS = ["*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{,2}?", "{2,}", "{0}"]
def f(i):
    state, groups = i * 7919 + 1, 0
    def pick(n):
        nonlocal state
        state = state * 48271 % 2147483647
        return state // 7 % n
    def one(items): return items[pick(len(items))]
    def item(depth):
        nonlocal groups
        kind = pick(12 if depth < 2 else 8)
        if kind == 0: return one(ANCHORS)
        if kind == 1 and groups and depth == 0: return one([f"\\{1 + pick(groups)}", f"(?({1 + pick(groups)})a|b)"])
        if kind < 8: return one(ATOMS) + (one(COUNTS + ["*+"]) if pick(3) == 0 else "")
        opener = one(["(", "(", "(", "(?:", "(?:", "(?=", "(?!", "(?>", "(?i:"])
        groups += opener == "("
        return opener + choice(depth + 1) + ")" + (one(COUNTS) if pick(2) else "")
    def choice(depth): return "|".join("".join(item(depth) for _ in range(1 + pick(3))) for _ in range(1 + (pick(3) == 0)))
    source = one(["", "", "", "(?i)", "(?m)", "(?s)", "(?ai)", "(?x)"]) + choice(0)
    try:
        p = re.compile(source)
    except re.error:
        return "faulty"
    out = []
    for _ in range(6):
        s = "".join(one("aaabbbc éÉsK1\n") for _ in range(pick(9)))
        found = [m and (m.span(), m.groups(), m.lastindex) for m in [p.match(s), p.fullmatch(s), *p.finditer(s)]]
        out.append(f"{source!r} {s!r} {found} {p.split(s)} {p.sub('-', s)!r}")
    return " ; ".join(out)
# --- updates in place and deletions
from collections import Counter, OrderedDict, deque
gone = 1
class Box:
    def __init__(self): self.items, self.extra = [], 0
    def __iadd__(self, x):
        self.items.append(x)
        return self
    def __setitem__(self, k, v): self.items.append((k, v))
    def __delitem__(self, k): self.items.append(k)
    def __contains__(self, x): return x
    def __setattr__(self, name, v): super().__setattr__(name, v or [])
def f(i):
    global gone
    a = alias = [1, 2]
    x, y = a
    a += "ab"; a *= 2
    t = (1,); t += (2,)
    s = {1, 9}; s |= {17}; s -= {1}; s ^= s
    d = {1: 1}; d |= [(2, 2)]
    c = Counter("aab"); c += Counter("bc"); c -= Counter("aaa"); c |= Counter("zz"); c.subtract("q"); del c["none"]
    q = deque("abc"); q[1] = "x"; del q[0]
    b = Box(); b += 1; b[1:2, ...] = 3; del b[::2], b.extra, (a[0], a[1]), gone
    o = OrderedDict(a=1, b=2); o.move_to_end("a")
    try:
        gone
    except NameError as e:
        t += (str(e),)
    return repr((alias, x, y, t, s, d, c, q, vars(b), 2 in b, o.popitem(), o == OrderedDict(b=2), list(reversed(o.items()))))
# --- what analysts do with the library
import functools, itertools, json, operator, re
from datetime import *
from decimal import Decimal, ROUND_DOWN, InvalidOperation, getcontext
PHONE = re.compile(r"""
    (?P<area>\d{3}) [-\s]?  # the area
    (?P<rest>\d{4}) (?P<ext>X\d+)?
""", re.VERBOSE | re.I)
def f(i):
    m = PHONE.search("é 555-1234!")
    out = [m["area"], m.group(1, "rest"), m.groupdict("-"), m.start("rest"), m.span(3), m.lastgroup, m.expand(r"\g<rest>/\1"), m.string]
    out += re.subn(r"\d+", lambda m: str(int(m[0]) * 2), "1 é22 3", count=2), re.split(",", "a,b,c", maxsplit=1), re.findall("^a", "A\na", flags=re.I | re.M)
    rows = [{"k": "b", "n": 1}, {"k": "a", "n": 2}]
    out += sorted(rows, key=operator.itemgetter("k", "n")), operator.attrgetter("real.real")(3), operator.methodcaller("split", "-")("a-b")
    out += list(zip(itertools.count(1.5, 2), "ab")), list(itertools.starmap(pow, [(2, 3)])), list(itertools.product("ab", repeat=2))
    out += list(map(str.upper, "ab")), functools.partial(max, 1, key=abs)(-3, key=None), list(filter(None, [0, 1])), max([], default=5)
    east = timezone(timedelta(hours=2), "EET")
    noon = datetime.combine(date.fromisocalendar(2020, 53, 7), time(12, 30), east)
    out += f"{noon:%H %Z} {noon.time():%M} {noon.date()} {east}", noon.tzname(), east == timezone(timedelta(hours=2)), noon.isocalendar().week
    out += len({noon, noon.astimezone(UTC)}), datetime.min, date.max, datetime.utcfromtimestamp(-1.5)
    try:
        json.loads("[1,\n x]")
    except json.JSONDecodeError as e:
        out += e.msg, e.pos, e.lineno, e.colno, repr(e)
    try:
        Decimal("n/a")
    except InvalidOperation as e:
        out.append(str(e))
    out.append(json.loads('{"p": 1.10}', parse_float=Decimal))
    getcontext().prec, getcontext().rounding = 5, ROUND_DOWN
    out += Decimal(2) / 3, sum([Decimal("1.23456")] * 2), "%.1f %d" % (Decimal("2.55"), Decimal("2.55")), Decimal("1.5").scaleb(2)
    getcontext().prec, getcontext().rounding = 28, "ROUND_HALF_EVEN"
    return repr(out)
# --- StopIteration ends the iterator whose function raises it
import itertools
def stop(*args):
    return next(iter([]))
class Ended:
    def __iter__(self):
        return self
    def __next__(self):
        raise StopIteration(5)
class Indexed:
    def __getitem__(self, i):
        return i if i < 2 else stop()
def delegate():
    yield (yield from Ended())
def f(i):
    ended = [itertools.accumulate([1, 2], stop), itertools.takewhile(stop, [1]), itertools.dropwhile(stop, [1])]
    return repr([list(it) for it in [*ended, itertools.groupby([1], stop), Indexed(), delegate()]])
# --- ** takes a dict as it is at that moment
def given(**keywords):
    return keywords
def f(i):
    d, e = {1: 1}, {"a": 1}
    return repr([{**d, "k": d.update({2: 2})}, given(**e, b=e.pop("a"))])
# --- changes in place
from collections import Counter, deque
from dataclasses import dataclass, field
@dataclass(slots=True)
class Slotted:
    a: int = field(init=False, default=3)
    b: int = 2
def f(i):
    counts, queue, slotted = Counter(a=1.0), deque([1, 2, 3]), Slotted()
    both = counts & Counter(a=1)
    counts &= Counter(a=1)
    del slotted.b
    return repr([both, counts, [(x, queue.reverse()) for x in queue], slotted.a, hasattr(slotted, "b")])
