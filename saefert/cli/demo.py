"""``saefert demo``: the main job on a simulated survey, scored against its truth."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from saefert.cli.common import (
    FOLDER,
    draws_option,
    finish,
    interval_option,
    report_option,
    seed_option,
)
from saefert.core.errors import InputError
from saefert.core.text import some

if TYPE_CHECKING:
    from saefert.estimates.fit import Fit
    from saefert.simulate.survey import Simulation
    from saefert.survey.survey import Survey

_YEAR, _EARLIER = 2021, 2011
_ABOUT = "about.txt"
_HEADING = "Written by saefert demo. Everything here is simulated, and stands for no real country."
_FILES = {
    "women.dta": f"a survey of {_YEAR}, in the layout of a DHS women's file",
    "gps.csv": "its clusters' coordinates",
    "districts.gpkg": "boundaries, with the columns district and region",
    "population.csv": "women aged 15-49 by district and residence",
    "covariates.csv": "night lights and travel time by district",
    "truth.csv": "the true rates, per 1,000 woman-years",
    f"women-{_EARLIER}.dta": "an earlier survey of the same country",
    f"gps-{_EARLIER}.csv": "its clusters' coordinates",
}


@click.command()
@click.option("--out", type=FOLDER, default="demo", show_default=True, metavar="DIR",
              help="Folder for the simulated files and their results.")  # fmt: skip
@interval_option
@draws_option
@seed_option
@report_option
def demo(out: Path, no_report: bool, **options: Any) -> None:
    """Try saefert on a simulated survey whose truth is known."""
    from saefert.core.limits import check_limit
    from saefert.estimates.summary import describe
    from saefert.geography.areas import read_areas
    from saefert.models.unit.fit import fit_unit
    from saefert.simulate.survey import simulate_survey
    from saefert.survey.read.surveys import read_survey

    check_limit("draws", options["draws"])
    simulation = simulate_survey(year=_YEAR, seed=options["seed"])
    _write(simulation, out)
    click.echo(f"{simulation}.\nIts files are in {out}. Running the equivalent of:\n")
    click.echo(_command(out, options) + "\n")

    areas = read_areas(out / "districts.gpkg", area="district", region="region")
    survey = read_survey(out / "women.dta").locate(areas, gps=out / "gps.csv")
    fit = fit_unit(survey, areas, population=out / "population.csv", progress=True, **options)
    click.echo(describe(fit, with_warnings=False))
    click.echo(f"\n{_closeness(fit, survey, simulation)}\n")
    finish(fit, out / "results", no_report)


def _write(simulation: "Simulation", out: Path) -> None:
    about = out / _ABOUT
    ours = about.is_file() and about.read_bytes().startswith(_HEADING.encode())
    if not ours and (clashes := [name for name in (*_FILES, _ABOUT) if (out / name).exists()]):
        raise InputError(
            f"The demo would overwrite your own {some(clashes)} in {out}. Give --out a new folder."
        )
    out.mkdir(parents=True, exist_ok=True)
    lines = [f"{name:<16}{content}" for name, content in _FILES.items()]
    about.write_text("\n".join([_HEADING, "", *lines, ""]), encoding="utf-8")
    simulation.write(out)
    simulation.earlier(_YEAR - _EARLIER).write_sample(out, f"-{_EARLIER}")


def _command(out: Path, options: dict[str, Any]) -> str:
    """On one line and with double quotes, which every shell accepts."""

    def path(name: str) -> str:
        return f'"{out / name}"' if " " in str(out) else str(out / name)

    defaults = {option.name: option.default for option in demo.params}
    changed = [f" --{name} {value}" for name, value in options.items() if value != defaults[name]]
    return (
        f"  saefert estimate {path('women.dta')} --boundaries {path('districts.gpkg')} "
        f"--area-column district --region-column region --gps {path('gps.csv')} "
        f"--population {path('population.csv')}{''.join(changed)} --out {path('results')}"
    )


def _closeness(fit: "Fit", survey: "Survey", simulation: "Simulation") -> str:
    from saefert.simulate.accuracy import accuracy, direct_beside_truth, fit_beside_truth

    interval = fit.options["interval"]
    methods = {
        "saefert's model": fit_beside_truth(fit, simulation),
        "direct estimates": direct_beside_truth(survey, simulation, fit.years, interval=interval),
    }
    lines = [
        "District TFR in three-year periods, against the truth:",
        f"  {'':<18}{'estimates':>9}{'RMSE':>7}{'median width':>16}"
        f"{f'truth in {100 * interval:g}% interval':>24}",
    ]
    for method, rows in methods.items():
        tfr = rows[(rows["measure"] == "TFR") & (rows["residence"] == "all")]
        score = accuracy(tfr, ["measure"]).iloc[0]
        lines.append(
            f"  {method:<18}{score['estimates']:>9}{score['rmse']:>7.2f}{score['width']:>16.2f}"
            f"{score['coverage']:>24.0%}"
        )
    return "\n".join(lines)
