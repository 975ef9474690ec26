"""``saefert education tfr``: total fertility by level of education."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from saefert.cli.common import FILE, finish, run_options

_PRIORS = ["tight", "wide", "vague-steps", "vague-biases", "persistent", "loose-benchmark"]
subregions_option = click.option(
    "--subregions", is_flag=True, help="Take the UN's subregions as the regions."
)


@click.command()
@click.option("--surveys", type=FILE, required=True, help="TFRs by survey, period and education.")
@click.option("--benchmark", type=FILE, required=True, help="TFRs or ASFRs of all women.")
@click.option("--population", type=FILE, required=True, help="Women by education.")
@click.option(
    "--model", type=click.Choice(["smooth", "2026"]),
    help="Ours, or that of Yildiz et al.  [default: smooth; 2026 with --consistency or its priors]",
)  # fmt: skip
@click.option(
    "--benchmark-sd", type=float, metavar="SD",
    help="For smooth: the relative error of the benchmark's TFRs.  [default: 0.03]",
)  # fmt: skip
@click.option(
    "--consistency", type=click.Choice(["un-full", "un", "dhs"]), default="un",
    help="For 2026: follow the benchmark almost exactly, as far as the surveys allow, or not at "
    "all.  [default: un]",
)  # fmt: skip
@click.option(
    "--prior", type=click.Choice(_PRIORS),
    help="Another prior: the first two for smooth, the others for 2026.",
)  # fmt: skip
@subregions_option
@run_options
def tfr(out: Path, no_report: bool, **options: Any) -> None:
    """Estimate total rates by education, and the surveys' biases."""
    from saefert.education import fit_tfr
    from saefert.storage.folder import check_folder

    if click.get_current_context().get_parameter_source("consistency") is ParameterSource.DEFAULT:
        del options["consistency"]
    check_folder(out, ["tfr.csv"])
    finish(fit_tfr(**options), out, no_report)
