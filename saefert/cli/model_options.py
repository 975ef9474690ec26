"""The options that choose a small-area model, for ``estimate`` and ``validate``."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from saefert.cli.common import FILE, gather, stack
from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.spans import parse_period

_model_option = click.option(
    "--model", "kind", type=click.Choice(["unit", "area"], case_sensitive=False),
    default="unit", show_default=True,
    help="Model the counts of births, or smooth each area's direct estimates.",
)  # fmt: skip

#: Every option but --model, each as a keyword of its own.
setting_options = stack(
    click.option("--paper", is_flag=True,
                 help="The model of Wu and Wakefield as published, without saefert's additions."),
    click.option("--multivariate", is_flag=True,
                 help="With --model area: use the covariances of an area's direct estimates."),
    click.option("--population", type=FILE, metavar="FILE",
                 help="A table of area, residence, women, and perhaps age and year.  "
                      "[default: from a census or a register, or else the survey weights]"),
    click.option("--covariate", "covariates", multiple=True, metavar="NAME",
                 help="education, contraception, or a column of --covariate-table. Repeatable."),
    click.option("--covariate-table", type=FILE, metavar="FILE",
                 help="Your own covariates: a table with a row for each area."),
    click.option("--priors", type=FILE, metavar="FILE",
                 help="Your own priors of the standard deviations, in a TOML file."),
    click.option("--by", type=click.Choice(["education"], case_sensitive=False),
                 help="Also give the rates of each level of education. Merge thin levels with "
                      "--regroup."),
    click.option("--years", metavar="2013-2021",
                 help="The years to fit, which may end up to ten years after the data (not "
                      "with --model area or --paper).  [default: for one survey, the nine that "
                      "end in its year]"),
)  # fmt: skip


@dataclass(frozen=True)
class ModelChoice:
    """The model options of one command. What can be refused without a file is refused here."""

    kind: str
    paper: bool
    multivariate: bool
    population: Path | None
    covariates: tuple[str, ...]
    covariate_table: Path | None
    years: str | None
    priors: Path | None = None
    by: str | None = None

    def __post_init__(self) -> None:
        if self.multivariate and self.kind != "area":
            raise InputError("--multivariate belongs to the area-level model. Add --model area.")
        if self.paper and self.priors is not None:
            raise InputError("--paper has its own priors. Leave out --priors, or --paper.")
        if self.by is not None and (self.paper or self.kind == "area"):
            flag = "--paper" if self.paper else "--model area"
            raise InputError(f"--by belongs to the default unit-level model. Leave out {flag}.")
        if self.years is not None:
            check_limit("years", len(parse_period(self.years).years), source="--years")

    @property
    def projects(self) -> bool:
        """Whether its years may end after the data."""
        return self.kind == "unit" and not self.paper

    def keywords(self) -> dict[str, Any]:
        """The options as ``fit_unit`` or ``fit_area`` takes them."""
        names = ["population", "covariates", "covariate_table", "years", "paper", "priors"]
        names += ["multivariate"] * (self.kind == "area")
        names += ["by"] * (self.by is not None)
        return {name: getattr(self, name) for name in names}


def model_options(command: Callable[..., Any]) -> Any:
    """Add the options to a command, which gets them as the one keyword ``model``."""
    return _model_option(setting_options(gather(command, "model", ModelChoice)))
