"""``saefert trends``: series from one country's pooled surveys."""

from pathlib import Path
from typing import Any

import click

from saefert.cli.common import FILE, finish, run_options
from saefert.cli.direct import by_option, variance_option
from saefert.cli.survey_options import SurveyReading, survey_options


@click.command()
@click.argument("files", type=FILE, nargs=-1, required=True)
@survey_options
@by_option
@click.option(
    "--period", "periods", multiple=True, metavar="2019-2021",
    help="Whole calendar years. Repeat for several.  [default: each year]",
)  # fmt: skip
@click.option(
    "--smooth/--no-smooth", default=True, help="Fit a smoothed series too.  [default: on]"
)
@variance_option("jk1")
@run_options
def trends(
    files: tuple[Path, ...], reading: SurveyReading, out: Path, no_report: bool, **options: Any
) -> None:
    """Fertility trends from one country's pooled surveys."""
    from saefert.trends.series import pooled_trends

    result = pooled_trends(reading.read_all(files), progress=True, **options)
    click.echo(result)
    finish(result, out, no_report)
