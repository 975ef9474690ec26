"""``saefert education``: fertility by level of education."""

from pathlib import Path
from typing import Any

import click

from saefert.cli.common import FILE, finish, run_options, stack, worker_options
from saefert.cli.education_inputs import example, tables
from saefert.cli.education_total import subregions_option, tfr
from saefert.core.errors import InputError

_MODELS = click.Choice(["smooth", "2023", "2026"])
_CHECKS = click.Choice(["surveys", "benchmark", "countries", "priors", "predictive", "recall"])

_table_options = stack(
    click.option("--surveys", type=FILE, help="Rates by survey, period and education."),
    click.option("--initial", type=FILE, help="Ready-made rates by age, in place of --surveys."),
    click.option("--benchmark", type=FILE, required=True, help="Rates of all women, as the UN's."),
    click.option("--population", type=FILE, required=True, help="Women by education and age."),
    click.option("--tfr-benchmark", type=FILE,
                 help="TFRs by education, such as the tfr.csv of `education tfr`."),
    click.option("--spread", type=float, metavar="S",
                 help="The s of the 2023 and 2026 models.  [default: from the GLM, or 0.04]"),
    click.option("--education-at", type=click.Choice(["interview", "time"]),
                 help="Weight the levels as surveys class women, or as --population stands.  "
                      "[default: interview for smooth, else time]"),
    subregions_option,
)  # fmt: skip


@click.group(commands=[example, tables, tfr])
def education() -> None:
    """Fertility by education, consistent with the UN's rates."""


@education.command()
@_table_options
@click.option("--model", type=_MODELS, default="smooth", show_default=True)
@click.option("--prior", metavar="NAME", help="An alternative prior; the manual lists them.")
@click.option(
    "--benchmark-sd", type=float, metavar="SD",
    help="Error of each benchmark rate: relative for smooth (0.05), per woman for 2023 and 2026.",
)  # fmt: skip
@click.option("--tfr-noise", is_flag=True, help="Add the papers' level-3 noise to each TFR.")
@run_options
def asfr(out: Path, no_report: bool, **options: Any) -> None:
    """Estimate rates by education and age."""
    from saefert.education.by_age.fit import fit_asfr
    from saefert.storage.folder import check_folder

    check_folder(out, ["tfr.csv", "asfr.csv", "benchmark.csv", "surveys.csv", "survey_periods.csv"])
    finish(fit_asfr(**options), out, no_report)


@education.command()
@click.option(
    "--target", type=click.Choice(["asfr", "tfr"]), default="asfr", show_default=True,
    help="The age-specific models, or the model of total rates.",
)  # fmt: skip
@_table_options
@click.option("--check", "checks", type=_CHECKS, multiple=True, help="[default: all that apply]")
@click.option("--model", "models", type=_MODELS, multiple=True, help="[default: all three]")
@click.option(
    "--consistency", type=click.Choice(["un-full", "un", "dhs"]),
    help="The variant, with --target tfr.",
)  # fmt: skip
@click.option(
    "--omit", multiple=True, metavar="COUNTRY",
    help="A country whose benchmark to hide.  [default: five at random]",
)  # fmt: skip
@worker_options
@run_options
def check(target: str, jobs: int | None, out: Path, no_report: bool, **options: Any) -> None:
    """Refit without some of the data, and score the predictions."""
    from saefert.education import check_asfr, check_tfr
    from saefert.storage.folder import check_folder

    given = {name: value for name, value in options.items() if _is_set(value)}
    others = (
        ["consistency"]
        if target == "asfr"
        else ["initial", "tfr_benchmark", "spread", "models", "education_at"]
    )
    if stray := [name for name in others if name in given]:
        flag = "--" + stray[0].replace("_", "-").replace("models", "model")
        raise InputError(f"{flag} does not apply to --target {target}. Change one of the two.")
    if target == "tfr" and "surveys" not in given:
        raise InputError("--target tfr needs --surveys, a table of the surveys' total rates.")
    check_folder(out, ["scores.csv", "values.csv"])
    result = (check_asfr if target == "asfr" else check_tfr)(**given, workers=jobs, progress=True)
    click.echo(result)
    finish(result, out, no_report)


def _is_set(value: Any) -> bool:
    return value is not False and value not in (None, ())
