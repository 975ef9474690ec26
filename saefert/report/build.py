"""Write the report, the workbook and the GeoPackage of a result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from saefert.core.errors import InputError
from saefert.report import words
from saefert.report.charts.fitted import Fitted
from saefert.report.page import Page, render
from saefert.report.pages.checks import education_check_page, survey_check_page, validation_page
from saefert.report.pages.decomposition import decomposition_page
from saefert.report.pages.education import education_page
from saefert.report.pages.estimate import estimate_page
from saefert.report.pages.generic import generic_page
from saefert.report.pages.grouped import direct_page, trends_page
from saefert.report.pages.population import population_page
from saefert.report.results import Result, record_of
from saefert.report.workbook import write_workbook
from saefert.storage.record_ages import ages_of
from saefert.storage.results import Saveable, attach, write_result

REPORT, WORKBOOK, GEOPACKAGE = FILES = ("report.html", "results.xlsx", "estimates.gpkg")

_PAGES: dict[str, Callable[[Saveable], Page]] = {
    "check": survey_check_page,
    "decompose": decomposition_page,
    "direct": direct_page,
    "education-asfr": education_page,
    "education-check": education_check_page,
    "education-tfr": education_page,
    "estimate": estimate_page,
    "population": population_page,
    "trends": trends_page,
    "validate": validation_page,
}


def write_report(
    result: Result, folder: str | Path | None = None, *, title: str | None = None
) -> Path:
    """Write report.html, results.xlsx and, for areas with shapes, estimates.gpkg.

    Args:
        result: Any result of saefert, or the folder of a saved one.
        folder: Where to save the result with its report. A saved result needs none.
        title: The report's title, such as "Fertility in the districts of Malawi".

    Returns:
        The path of report.html.
    """
    record = record_of(result)
    write = partial(write_attachments, record, title=title)
    if folder is not None:
        write_result(record, folder, write)
    elif isinstance(result, str | Path):
        attach(folder := result, write)
    else:
        raise InputError('Say where the report goes: write_report(result, "results").')
    return Path(folder).expanduser() / REPORT


def write_attachments(record: Saveable, folder: Path, *, title: str | None = None) -> None:
    """Write the files of the report, and no others, into a folder that exists."""
    attached = [WORKBOOK]
    if record.kind == "estimate" and "shapes" in record.arrays:
        from saefert.report.geopackage import write_geopackage

        write_geopackage(Fitted(record), folder / GEOPACKAGE)
        attached.append(GEOPACKAGE)
    page = _PAGES.get(record.kind, generic_page)(record)
    page = replace(page, title=title or page.title)
    if ages := words.at_ages(ages_of(record)):
        page = replace(page, subtitle=f"{page.subtitle} Fertility{ages} only.".strip())
    write_workbook(record, page, folder / WORKBOOK)
    (folder / REPORT).write_text(render(page, record, attached), encoding="utf-8", newline="\n")
