"""``saefert decompose``: why fertility changed between two surveys."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from saefert.cli.common import FILE, finish, run_options
from saefert.cli.direct import variance_option
from saefert.cli.survey_options import SurveyReading, survey_options
from saefert.core.errors import InputError
from saefert.core.text import counted

# A table is not read as a survey and has no replicates, so other options would do nothing.
_FOR_TABLES = {"table", "by", "out", "no_report", "interval", "draws", "seed"}


@click.command()
@click.argument("files", type=FILE, nargs=-1, metavar="[FIRST_SURVEY LAST_SURVEY]...")
@click.option("--table", type=FILE, help="Published TFRs and shares, instead of surveys.")
@survey_options
@click.option(
    "--by", multiple=True, metavar="NAME",
    help="One grouping for model 1, or two for all three.  [default: residence, education]",
)  # fmt: skip
@click.option(
    "--country", "countries", multiple=True, metavar="NAME",
    help="For several countries, name each pair of surveys, in their order.",
)  # fmt: skip
@variance_option("jkn")
@run_options
def decompose(
    files: tuple[Path, ...],
    table: Path | None,
    countries: tuple[str, ...],
    reading: SurveyReading,
    out: Path,
    no_report: bool,
    **options: Any,
) -> None:
    """Split a change in TFR into rates and composition."""
    from saefert.trends import decomposition

    if table is not None:
        _refuse_survey_options()
        result = decomposition.decompose_table(table, by=options["by"])
    else:
        # One file may hold several surveys, so they are counted after reading.
        surveys = reading.read_all(files)
        _check_pairs(len(surveys), countries)
        pairs = zip(surveys[::2], surveys[1::2], strict=True)
        result = decomposition.decompose(
            dict(zip(countries or [""], pairs, strict=True)), **options
        )
    click.echo(result)
    finish(result, out, no_report)


def _refuse_survey_options() -> None:
    context = click.get_current_context()
    for parameter in context.command.params:
        name = parameter.name or ""
        given = context.get_parameter_source(name) is ParameterSource.COMMANDLINE
        if given and name not in _FOR_TABLES:
            what = "surveys" if name == "files" else parameter.opts[0]
            raise InputError(f"--table cannot go with {what}. Leave one of them out.")


def _check_pairs(surveys: int, countries: tuple[str, ...]) -> None:
    if not surveys or surveys % 2:
        raise InputError(
            f"A decomposition compares two surveys, not {surveys}. Give the first and the last, "
            "or --table FILE."
        )
    pairs = surveys // 2
    if (countries or pairs > 1) and not pairs == len(countries) == len(set(countries)):
        raise InputError(
            f"The {surveys} surveys make {counted(pairs, 'pair')}. Give each pair a --country name "
            "of its own, in their order."
        )
