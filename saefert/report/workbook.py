"""A result as a workbook: a sheet that explains it, then a sheet for each table."""

from importlib.metadata import version
from pathlib import Path

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.languages.wording import term, tr, worded
from saefert.report import words
from saefert.report.page import Page, named_options
from saefert.report.xlsx import MOST_ROWS, Sheet, sheet_names, write_xlsx

_UNITS = {"tfr": words.PER_WOMAN, "asfr": words.PER_THOUSAND, "gfr": words.PER_THOUSAND}


def write_workbook(result: Result, page: Page, path: Path) -> None:
    """Write each table with the columns of its CSV file, and unrounded values."""
    about, *names = sheet_names([tr("About"), *result.all_tables])
    rows = [
        (tr("Do not publish"), page.alarm),
        (tr("Covers"), page.subtitle),
        (tr("Headline"), page.headline),
    ]
    rows += [
        (tr("Method"), text) for text in (*page.method, result.description) if isinstance(text, str)
    ]
    if result.options.get("interval"):
        interval = words.interval_name(result.options)
        rows.append(("lower, upper", tr("The ends of the {interval}.", interval=interval)))
    if any(
        table["projected"].any() for table in result.all_tables.values() if "projected" in table
    ):
        rows.append(("projected", tr("The period ends after the data. It was not observed.")))
    sheets = []
    for sheet, (name, table) in zip(names, result.all_tables.items(), strict=True):
        size = counted(len(table), "row")
        if len(table) > MOST_ROWS:
            why = tr("{rows}, more than a sheet holds. See {file}.", rows=size, file=f"{name}.csv")
            rows.append((tr("Left out: {name}", name=name), why))
        elif table.shape[1]:
            unit = _UNITS.get(name.rpartition("_")[2])
            rows.append(
                (tr("Sheet {name}", name=sheet), size + ". " + unit + "." if unit else size + ".")
            )
            sheets.append(Sheet(sheet, table))
    notes = sorted(dict.fromkeys(result.notes), key=lambda note: note.kind != "warning")
    rows += [(tr("Warning") if n.kind == "warning" else tr("Choice"), n.message) for n in notes]
    rows += [(tr("Option: {name}", name=name), value) for name, value in named_options(result)]
    rows += [
        (tr("Input: {role}", role=term("input", file.role)), f"{file.name} (SHA-256 {file.sha256})")
        for file in dict.fromkeys(result.sources)
    ]
    rows.append((tr("Made with"), f"saefert {version('saefert')}"))
    rows = [(label, worded(text)) for label, text in rows if text]
    explanation = pd.DataFrame(rows).set_axis([tr("Title"), page.title], axis="columns")
    write_xlsx([Sheet(about, explanation, prose=(30, 120)), *sheets], path)
