"""A result as a workbook: a sheet that explains it, then a sheet for each table."""

from importlib.metadata import version
from pathlib import Path

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.report import words
from saefert.report.page import Page, settings
from saefert.report.xlsx import MOST_ROWS, Sheet, sheet_names, write_xlsx

_UNITS = {"tfr": words.PER_WOMAN, "asfr": words.PER_THOUSAND, "gfr": words.PER_THOUSAND}


def write_workbook(result: Result, page: Page, path: Path) -> None:
    """Write each table with the columns and the unrounded values of its CSV file."""
    about, *names = sheet_names(["About", *result.all_tables])
    rows = [("Do not publish", page.alarm), ("Covers", page.subtitle), ("Headline", page.headline)]
    rows += [("Method", text) for text in page.method if isinstance(text, str)]
    rows.append(("Method", result.description))
    if result.options.get("interval"):
        rows.append(("lower, upper", f"The ends of the {words.interval_name(result.options)}."))
    sheets = []
    for sheet, (name, table) in zip(names, result.all_tables.items(), strict=True):
        size = counted(len(table), "row")
        if len(table) > MOST_ROWS:
            rows.append((f"Left out: {name}", f"{size}, more than a sheet holds. See {name}.csv."))
        elif table.shape[1]:
            unit = _UNITS.get(name.rpartition("_")[2])
            rows.append((f"Sheet {sheet}", f"{size}. {unit}." if unit else f"{size}."))
            sheets.append(Sheet(sheet, table))
    notes = sorted(dict.fromkeys(result.notes), key=lambda note: note.kind != "warning")
    rows += [(note.kind.title(), note.message) for note in notes]
    rows += [(f"Option: {name}", value) for name, value in settings(result.options)]
    rows += [
        (f"Input: {source.role}", f"{source.name} (SHA-256 {source.sha256})")
        for source in dict.fromkeys(result.sources)
    ]
    rows.append(("Made with", f"saefert {version('saefert')}"))
    explanation = pd.DataFrame([row for row in rows if row[1]], columns=["Title", page.title])
    write_xlsx([Sheet(about, explanation, prose=(30, 120)), *sheets], path)
