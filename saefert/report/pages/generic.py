"""The page of a result that has none of its own, and the tables that any page can end with."""

from collections.abc import Collection

from saefert.core.text import counted
from saefert.report import words
from saefert.report.grid import grid
from saefert.report.page import Page, Section
from saefert.storage.results import Saveable

_FOLDED_ROWS = 200
_TITLES = {
    "fay-herriot": "Fay-Herriot estimates",
    "education-tables": "The surveys' fertility by education",
}


def generic_page(record: Saveable) -> Page:
    """The first table in full, and the others folded."""
    shown = [name for name, table in record.all_tables.items() if not table.empty][:1]
    first = [grid(words.heading(name), record.all_tables[name], record.options) for name in shown]
    return Page(
        title=_TITLES.get(record.kind) or words.heading(record.kind.replace("-", " ")),
        headline=record.meta.get("headline", ""),
        sections=[Section("Results", first), other_tables(record, shown)],
    )


def other_tables(record: Saveable, shown: Collection[str]) -> Section:
    """The start of each table that is not among those ``shown``."""
    grids = [
        grid(f"{words.heading(name)} ({counted(len(table), 'row')})", table, record.options,
             folded=True, most=_FOLDED_ROWS)
        for name, table in record.all_tables.items()
        if name not in shown and not table.empty
    ]  # fmt: skip
    return Section("More tables", grids)
