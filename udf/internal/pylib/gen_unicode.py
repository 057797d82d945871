"""Write unicode.txt, the character properties of CPython 3.11 (Unicode 14)."""

import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path


def flags(c: str) -> int:
    """Return the properties of c, in the order of the flags in unicode.go."""
    # Python shows Case_Ignorable only through its rule for a final sigma.
    ignorable = ("a" + c + "Σ").lower()[-1] == "ς" and (c + "Σ").lower()[-1] == "σ"
    bits = [
        c.isalpha(),
        c.isdecimal(),
        c.isdigit(),
        c.isnumeric(),
        c.isspace(),
        c.islower(),
        c.isupper(),
        c.istitle() and not c.isupper(),
        ignorable,
        c.isprintable(),
        c.isidentifier(),
        ("a" + c).isidentifier(),
    ]
    return sum(bit << i for i, bit in enumerate(bits))


def lines() -> Iterator[str]:
    yield f"# Unicode {unicodedata.unidata_version}, written by gen_unicode.py."
    yield "# Unicode data: (c) Unicode, Inc., under the Unicode License."
    chars = [chr(i) for i in range(sys.maxunicode + 1)]
    last = -1
    for c in chars:
        if (now := flags(c)) != last:
            yield f"R {ord(c):x} {now:x}"
            last = now
    for c in chars:
        if unicodedata.decimal(c, None) == 0:
            yield f"Z {ord(c):x}"
    for c in chars:
        forms = [c.lower(), c.upper(), c.title(), c.casefold()]
        if any(form != c for form in forms):
            yield f"C {ord(c):x} {' '.join(forms)}"


if __name__ == "__main__":
    assert sys.version_info[:2] == (3, 11)
    text = "\n".join(lines()) + "\n"
    Path(__file__).with_name("unicode.txt").write_text(text, encoding="utf-8")
