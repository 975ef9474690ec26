"""Write the report, the workbook and the GeoPackage of a result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from saefert.core.errors import InputError
from saefert.core.notes import NOT_CONVERGED
from saefert.core.result import Result
from saefert.estimates.fit import Fit
from saefert.languages.wording import speaking, tr
from saefert.report import words
from saefert.report.page import Page, render
from saefert.report.pages.checks import education_check_page, survey_check_page, validation_page
from saefert.report.pages.decomposition import decomposition_page
from saefert.report.pages.education import education_page
from saefert.report.pages.estimate import estimate_page
from saefert.report.pages.generic import generic_page
from saefert.report.pages.grouped import direct_page, trends_page
from saefert.report.pages.population import population_page
from saefert.report.results import result_of
from saefert.report.workbook import write_workbook
from saefert.storage.results import attach, write_result

REPORT, WORKBOOK, GEOPACKAGE = FILES = ("report.html", "results.xlsx", "estimates.gpkg")

_PAGES: dict[str, Callable[..., Page]] = {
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
    result: Result | str | Path,
    folder: str | Path | None = None,
    *,
    title: str | None = None,
    language: str = "en",
) -> Path:
    """Write report.html, results.xlsx and, for areas with shapes, estimates.gpkg.

    Args:
        result: Any result of saefert, or the folder of a saved one.
        folder: Where to save the result with its report. A saved result needs none.
        title: The report's title, such as "Fertility in the districts of Malawi".
        language: "en", "fr", "es" or "pt". The CSV files are the same in every language.

    Returns:
        The path of report.html.

    Raises:
        InputError: For an unknown language, or an unsaved result with no ``folder``.

    Examples:
        >>> sf.write_report(direct, "direct", title="Fertility by residence").name
        'report.html'
    """
    opened = result_of(result)
    write = partial(write_attachments, opened, title=title, language=language)
    if folder is not None:
        write_result(opened, folder, write)
    elif isinstance(result, str | Path):
        attach(folder := result, write)
    else:
        raise InputError('Say where the report goes: write_report(result, "results").')
    return Path(folder).expanduser() / REPORT


def write_attachments(
    result: Result, folder: Path, *, title: str | None = None, language: str = "en"
) -> None:
    """Write the files of the report, and no others, into a folder that exists."""
    attached = [WORKBOOK]
    if isinstance(result, Fit) and "shapes" in result.arrays:
        from saefert.report.geopackage import write_geopackage

        write_geopackage(result, folder / GEOPACKAGE)
        attached.append(GEOPACKAGE)
    with speaking(language):
        page = _page(result, title)
        write_workbook(result, page, folder / WORKBOOK)
        (folder / REPORT).write_text(render(page, result, attached), encoding="utf-8", newline="\n")


def _page(result: Result, title: str | None) -> Page:
    """The page of the result's kind, with what every kind has."""
    page = _PAGES.get(result.kind, generic_page)(result)
    failed = not result.converged or any(note.code == NOT_CONVERGED for note in result.notes)
    ages = words.at_ages(result)
    return replace(
        page,
        title=title or page.title,
        subtitle=words.sentences(
            page.subtitle, ages and tr("Fertility{at_ages} only.", at_ages=ages)
        ),
        headline=page.headline or result.headline,
        alarm=tr("The model did not converge. Do not publish these numbers.") * failed,
    )
