"""The page of a result that has none of its own."""

from saefert.core.result import Result
from saefert.core.text import say
from saefert.languages.wording import tr, worded
from saefert.report import words
from saefert.report.grid import grid
from saefert.report.page import Page, tables_but

_TITLES = {
    "fay-herriot": say("Fay-Herriot estimates"),
    "education-tables": say("The surveys' fertility by education"),
}


def generic_page(result: Result) -> Page:
    """The first table in full, and the others folded."""
    shown = [name for name, table in result.all_tables.items() if not table.empty][:1]
    first = [grid(words.heading(name), result.all_tables[name], result.options) for name in shown]
    return Page(
        title=worded(_TITLES.get(result.kind)) or words.heading(result.kind.replace("-", " ")),
        sections={tr("Results"): first},
        more=tables_but(result, *shown),
    )
