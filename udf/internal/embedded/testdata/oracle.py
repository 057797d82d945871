"""Answer each job on stdin: call the last def of its source with 0, 1, … and report."""

import ast
import json
import signal
import sys
import traceback
import types
import warnings


class TooLong(BaseException):
    """Ends a call that takes too long to be a test. Its answer is None."""


def give_up(*_: object) -> None:
    raise TooLong


def answer(source: str, calls: int) -> list[str | None]:
    tree = ast.parse(source)
    name = [n.name for n in tree.body if isinstance(n, ast.FunctionDef)][-1]
    module = sys.modules["case"] = types.ModuleType("case")
    exec(compile(tree, "<case>", "exec"), module.__dict__)
    results: list[str | None] = []
    for i in range(calls):
        signal.setitimer(signal.ITIMER_VIRTUAL, 2)
        try:
            results.append(getattr(module, name)(i))
        except TooLong:
            results.append(None)
        except Exception as e:
            frames = traceback.extract_tb(e.__traceback__)
            line = [f.lineno for f in frames if f.filename == "<case>"][-1]
            results.append(f"line {line}: {type(e).__name__}: {e}")
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return results


warnings.simplefilter("ignore")
signal.signal(signal.SIGVTALRM, give_up)
json.dump([answer(job["Source"], job["Calls"]) for job in json.load(sys.stdin)], sys.stdout)
