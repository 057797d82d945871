"""Makes the models in testdata/corpus: all, or those whose names start as given.

pip install -r requirements.txt && python make.py [prefix ...]
"""

import sys
import traceback

import classical
import neural
from record import record


def main() -> int:
    """Returns 1 if any model could not be made."""
    status = 0
    for name, make in (classical.cases() | neural.cases()).items():
        if name.startswith(tuple(sys.argv[1:] or [""])):
            try:
                record(name, make())
            except Exception:  # noqa: BLE001 - one exporter's fault should not hide the rest
                print(f"{name} failed:", traceback.format_exc(-3)[-1500:])
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
