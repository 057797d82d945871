"""Runs notebooks through nbclient, and compares their tables and text with what was saved."""

import os
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient


def outputs(notebook: Any) -> list[list[Any]]:
    """Charts count by their presence, as their last digits may vary with the processor."""
    return [
        [(o.get("text"), o.get("data", {}).get("text/html"), sorted(o.get("data", {}))) for o in cell.get("outputs", [])]
        for cell in notebook.cells
    ]


def main() -> None:
    for path in map(Path, sys.argv[1:]):
        notebook = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
        saved = outputs(notebook)
        NotebookClient(
            notebook,
            kernel_name="kodiak",
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": path.parent}},
        ).execute()
        if os.environ.get("KODIAK_TEST_UPDATE") == "1":
            nbformat.write(notebook, path)  # type: ignore[no-untyped-call]
            continue
        for cell, old, new in zip(notebook.cells, saved, outputs(notebook), strict=True):
            if old != new:
                sys.exit(f"{path.name}: set KODIAK_TEST_UPDATE=1 if this is right\n{cell.source}\nwas {old}\nnow {new}")


if __name__ == "__main__":
    main()
