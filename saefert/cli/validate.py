"""``saefert validate``: how well models predict the parts of the data that they did not see."""

from pathlib import Path
from typing import Any

import click

from saefert.cli.common import finish, run_options, worker_options
from saefert.cli.geography_options import Geography
from saefert.cli.model_options import setting_options
from saefert.cli.source_options import SourceEntries, source_options

_KEPT = "finished-folds"


@click.command()
@source_options
@click.option(
    "--model", "models", multiple=True, default=["unit"], metavar="NAME",
    help="unit or area, perhaps with +paper or +COVARIATE, as in unit+education. Repeat it to "
         "compare models; the options below apply to all.  [default: unit]",
)  # fmt: skip
@setting_options
@click.option(
    "--target", type=click.Choice(["tfr", "asfr"], case_sensitive=False), default="tfr",
    show_default=True, help="The rate to predict.",
)  # fmt: skip
@click.option(
    "--leave-out", type=click.Choice(["region", "area", "source"], case_sensitive=False),
    default="region", show_default=True,
    help="One region in one three-year period (tfr) or age group (asfr), one whole area, or one "
         "whole survey or table of counts.",
)  # fmt: skip
@click.option(
    "--approximate", is_flag=True,
    help="Faster, but only an approximation: reuse the hyperparameters of all the data.",
)  # fmt: skip
@worker_options
@run_options
def validate(
    sources: SourceEntries,
    geography: Geography,
    jobs: int | None,
    out: Path,
    no_report: bool,
    **options: Any,
) -> None:
    """Cross-validate and compare models on your own surveys and counts.

    If a run is interrupted, the same command goes on where it stopped.
    """
    from saefert.storage.folder import check_folder
    from saefert.validation.checkpoint import Checkpoint
    from saefert.validation.cross_validation import cross_validate

    check_folder(out, ["scores.csv", "coverage.csv", "folds.csv"])
    read, areas = sources.read(geography)
    evidence: Any = read[0] if sources.one_survey else read
    try:
        result = cross_validate(
            evidence, areas, workers=jobs, checkpoint=out / _KEPT, progress=True, **options
        )
    except KeyboardInterrupt:
        click.echo("\nFinished folds are kept. Run the same command to go on.", err=True)
        raise
    click.echo(f"{result}\n")
    finish(result, out, no_report)
    if result.scores["failed"].any():
        click.echo("Run the same command to try the failed folds again.", err=True)
    else:
        Checkpoint(out / _KEPT).clear()
