"""``saefert report``: write the report of a saved result again."""

import warnings
from pathlib import Path

import click

from saefert.cli.common import FOLDER, chosen_language, language_option
from saefert.core.errors import SaefertWarning


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--title", metavar="TEXT", help="The title of the report and the workbook.")
@language_option
def report(folder: Path, title: str | None) -> None:
    """Rebuild the report of a saved result.

    Writes report.html, results.xlsx and, for areas with shapes, estimates.gpkg into DIR. Nothing
    is fitted again, and the input files are not needed.
    """
    from saefert.report.build import write_report

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaefertWarning)
        path = write_report(folder, title=title, language=chosen_language())
    for warning in caught:
        click.echo(f"Warning: {warning.message}", err=True)
    click.echo(f"The report is {path}")
