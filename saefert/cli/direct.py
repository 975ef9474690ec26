"""``saefert direct``: weighted rates by any grouping and period."""

from pathlib import Path
from typing import Any

import click

from saefert.cli.common import FILE, Decorator, finish, run_options
from saefert.cli.survey_options import SurveyReading, survey_options

by_option = click.option(
    "--by", multiple=True, metavar="NAME",
    help="Group by region, residence, education or any column of the file. Repeat to cross them.",
)  # fmt: skip


def variance_option(default: str) -> Decorator:
    """The choice of replicates."""
    return click.option(
        "--variance", type=click.Choice(["jk1", "jkn", "bootstrap"], case_sensitive=False),
        default=default, show_default=True,
        help="DHS's delete-one-cluster jackknife, the stratified jackknife, or the bootstrap.",
    )  # fmt: skip


@click.command()
@click.argument("file", type=FILE)
@survey_options
@by_option
@click.option(
    "--period", "periods", multiple=True, metavar="2019-2021",
    help="Whole calendar years, months (2019-07/2021-06), or time before the interview "
         '("60 months", "5-9 years before"). Repeat for several.  [default: 36 months]',
)  # fmt: skip
@variance_option("jk1")
@run_options
def direct(file: Path, reading: SurveyReading, out: Path, no_report: bool, **options: Any) -> None:
    """Weighted fertility rates, as survey reports give them."""
    from saefert.direct.rates import direct_rates

    rates = direct_rates(reading.read(file), **options)
    click.echo(rates)
    finish(rates, out, no_report)
