"""What the report adds to a run at Madagascar's size, and its workbook beside pandas' writer.

Run as ``python -m benchmarks.report``.
"""

import importlib
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.common import madagascar_arguments, saefert, show, timed
from saefert.loading import load
from saefert.report.build import FILES, write_attachments
from saefert.report.xlsx import Sheet, write_xlsx

REPEATS = 3


def commands(folder: Path) -> pd.DataFrame:
    """The best of a few runs of each command, taken in turn."""
    estimate = ("estimate", *madagascar_arguments())
    runs = {
        "estimate --no-report": (*estimate, "--no-report", "--out", folder),
        "estimate": (*estimate, "--out", folder),
        "report": ("report", folder),
    }
    rows = [
        {"command": name, **vars(saefert(*arguments))}
        for _ in range(REPEATS)
        for name, arguments in runs.items()
    ]
    best = pd.DataFrame(rows).groupby("command", sort=False).min()
    best.loc["added by the report"] = best.loc["estimate"] - best.loc["estimate --no-report"]
    return best.reset_index()


def alone(folder: Path) -> pd.DataFrame:
    """The three files on their own, since a difference of two whole runs is noisy."""
    # An estimate run has already imported these.
    for module in ("geopandas", "pyogrio"):
        importlib.import_module(module)
    record, start = load(folder), time.process_time()
    wall = timed(lambda: write_attachments(record, folder))[1]
    return pd.DataFrame([{"wall": wall, "cpu": time.process_time() - start}])


def workbooks(folder: Path) -> pd.DataFrame:
    """The same tables through our writer and through pandas with openpyxl."""
    tables = load(folder).tables

    def with_pandas() -> None:
        with pd.ExcelWriter(folder / "peer.xlsx", engine="openpyxl") as book:
            for name, table in tables.items():
                table.to_excel(book, sheet_name=name, index=False)

    sheets = [Sheet(name, table) for name, table in tables.items()]
    ours, peer = timed(lambda: write_xlsx(sheets, folder / "ours.xlsx"))[1], timed(with_pandas)[1]
    cells = sum(table.size for table in tables.values())
    return pd.DataFrame([{"cells": cells, "saefert": ours, "openpyxl": peer, "ratio": peer / ours}])


def main() -> None:
    """Print the times and the sizes."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        show(f"Seconds and megabytes, best of {REPEATS}", commands(folder))
        show("Seconds to write the three files", alone(folder))
        sizes = [(name, (folder / name).stat().st_size / 1e6) for name in FILES]
        show("Sizes", pd.DataFrame(sizes, columns=["file", "MB"]))
        show("Seconds to write the workbook", workbooks(folder))


if __name__ == "__main__":
    main()
