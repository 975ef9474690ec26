"""``saefert estimate``: fertility for every area, from surveys or counts and a map."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from saefert.cli.common import finish, run_options, stack
from saefert.cli.geography_options import Geography
from saefert.cli.model_options import ModelChoice, model_options
from saefert.cli.source_options import SourceEntries, source_options
from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.spans import parse_period

#: Gives a command ``benchmark`` and ``benchmark_periods``.
benchmark_options = stack(
    click.option("--benchmark", metavar="national|region|FILE",
                 help="Scale the estimates to add up to the survey's direct TFRs at that level, "
                      "or to a table of official figures."),
    click.option("--benchmark-period", "benchmark_periods", multiple=True, metavar="2019-2021",
                 help="The years of the benchmarks. Repeatable.  [default: each three-year block]"),
)  # fmt: skip


def check_benchmark_options(benchmark: str | None, periods: tuple[str, ...]) -> None:
    """Refuse the periods of a benchmark that is not there."""
    if periods and benchmark is None:
        raise InputError("--benchmark-period needs --benchmark. Give both, or neither.")


@click.command()
@source_options
@model_options
@click.option(
    "--period", "periods", multiple=True, metavar="2019-2021",
    help="A period to report beside each year and each three-year block. Repeatable.",
)  # fmt: skip
@benchmark_options
@run_options
def estimate(
    sources: SourceEntries,
    geography: Geography,
    model: ModelChoice,
    periods: tuple[str, ...],
    benchmark: str | None,
    benchmark_periods: tuple[str, ...],
    out: Path,
    no_report: bool,
    **sampling: Any,
) -> None:
    """Fertility by area, year and age, with intervals.

    Give one or more surveys, tables of counts, or both.
    """
    check_limit("draws", sampling["draws"], source="--draws")
    spans = [parse_period(period) for period in (*periods, *benchmark_periods)]
    check_benchmark_options(benchmark, benchmark_periods)
    if model.kind == "area" and not sources.one_survey:
        raise InputError(
            "--model area takes one survey, placed with --gps or --survey-area. For several "
            "surveys, counts, or a survey known only by its regions, use --model unit."
        )

    from saefert.estimates.benchmark.scaling import check_benchmark
    from saefert.estimates.fit import FILES
    from saefert.estimates.summary import describe
    from saefert.estimates.surface import periods_within
    from saefert.models.years import fitted_years
    from saefert.sources.education import shared_levels
    from saefert.storage.folder import check_folder
    from saefert.survey.survey import Survey

    check_folder(out, FILES)
    early = None if model.projects else partial(fitted_years, years=model.years, ahead=0)
    read, areas = sources.read(geography, early)
    evidence: Any = read[0] if sources.one_survey else read
    years = fitted_years(evidence, model.years)
    periods_within(spans, years)
    if benchmark is not None:
        levels = shared_levels([s for s in read if isinstance(s, Survey)]) if model.by else ()
        check_benchmark(benchmark, benchmark_periods, areas, years, read[0].ages, levels)

    options: dict[str, Any] = {**model.keywords(), **sampling, "progress": True}
    if model.kind == "area":
        from saefert.models.area.fit import fit_area

        fit = fit_area(evidence, areas, periods=periods or None, **options)
    else:
        from saefert.models.unit.fit import fit_unit

        fit = fit_unit(evidence, areas, **options)
    fit = fit.with_periods(spans)
    if benchmark is not None:
        fit = fit.benchmark(benchmark, periods=benchmark_periods)
    click.echo(describe(fit, with_warnings=False) + "\n")
    finish(fit, out, no_report)
