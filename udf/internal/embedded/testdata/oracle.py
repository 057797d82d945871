"""Answer each job on stdin: call the last def of its source with 0, 1, … and report."""

import ast
import json
import sys
import traceback
import types
import warnings


def answer(source: str, calls: int) -> list[str]:
    tree = ast.parse(source)
    name = [n.name for n in tree.body if isinstance(n, ast.FunctionDef)][-1]
    module = sys.modules["case"] = types.ModuleType("case")
    exec(compile(tree, "<case>", "exec"), module.__dict__)
    results = []
    for i in range(calls):
        try:
            results.append(getattr(module, name)(i))
        except Exception as e:
            frames = traceback.extract_tb(e.__traceback__)
            line = [f.lineno for f in frames if f.filename == "<case>"][-1]
            results.append(f"line {line}: {type(e).__name__}: {e}")
    return results


warnings.simplefilter("ignore")
json.dump([answer(job["Source"], job["Calls"]) for job in json.load(sys.stdin)], sys.stdout)
