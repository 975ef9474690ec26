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
    from saefert.simulate.simulation import Simulation
    from saefert.survey.survey import Survey

_YEAR, _EARLIER, _CENSUS = 2021, (2011, 2016), 2018
_ABOUT = "about.txt"
_HEADING = "Written by saefert demo. Everything here is simulated, and stands for no real country."
_FILES = {
    "women.dta": f"a survey of {_YEAR}, in the layout of a DHS women's file",
    "gps.csv": "its clusters' coordinates",
    "districts.gpkg": "boundaries, with the columns district and region",
    "population.csv": "women aged 15-49 by district and residence",
    "covariates.csv": "night lights and travel time by district",
    "truth.csv": "the true rates, per 1,000 woman-years",
    "women-2011.dta": "an earlier survey of the same country",
    "gps-2011.csv": "its clusters' coordinates",
    "women-2016.dta": "a third survey, between those two",
    "gps-2016.csv": "its clusters' coordinates",
    "census-2018.csv": "a census's births and women; it misses a fifth of the births",
    "sources.toml": "the list of the three surveys and the census, for --sources",
}
_SOURCES = """\
[[survey]]
name = "Survey 2011"
file = "women-2011.dta"
gps = "gps-2011.csv"

[[survey]]
name = "Survey 2016"
file = "women-2016.dta"
gps = "gps-2016.csv"

[[survey]]
name = "Survey 2021"
file = "women.dta"
gps = "gps.csv"

[[counts]]
name = "Census 2018"
file = "census-2018.csv"
kind = "census"
"""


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
    click.echo("\nTo use three surveys and a census together, and look five years ahead:\n")
    click.echo(_command(out, options, every_source=True))


def _write(simulation: "Simulation", out: Path) -> None:
    about = out / _ABOUT
    listed = about.read_text("utf-8", "replace").splitlines() if about.is_file() else []
    # An earlier demo wrote fewer files, so only those that it lists are its own.
    ours = {_ABOUT, *(line.split(" ")[0] for line in listed)} if _HEADING in listed[:1] else set()
    others = [name for name in (*_FILES, _ABOUT) if name not in ours]
    if clashes := [name for name in others if (out / name).exists()]:
        raise InputError(
            f"The demo would overwrite your own {some(clashes)} in {out}. Give --out a new folder."
        )
    out.mkdir(parents=True, exist_ok=True)
    lines = [f"{name:<16}{content}" for name, content in _FILES.items()]
    about.write_text("\n".join([_HEADING, "", *lines, ""]), encoding="utf-8")
    simulation.write(out)
    for year in _EARLIER:
        simulation.earlier(_YEAR - year).write_sample(out, f"-{year}")
    simulation.census(_CENSUS).to_csv(out / f"census-{_CENSUS}.csv", index=False)
    (out / "sources.toml").write_text(_SOURCES, encoding="utf-8")


def _command(out: Path, options: dict[str, Any], *, every_source: bool = False) -> str:
    """On one line and with double quotes, which every shell accepts."""

    def path(name: str) -> str:
        return f'"{out / name}"' if " " in str(out) else str(out / name)

    defaults = {option.name: option.default for option in demo.params}
    changed = [f" --{name} {value}" for name, value in options.items() if value != defaults[name]]
    data, more, folder = path("women.dta"), f"--gps {path('gps.csv')}", "results"
    if every_source:
        data, more = f"--sources {path('sources.toml')}", f"--years 2004-{_YEAR + 5}"
        folder = "all-sources"
    return (
        f"  saefert estimate {data} --boundaries {path('districts.gpkg')} "
        f"--area-column district --region-column region {more} "
        f"--population {path('population.csv')}{''.join(changed)} --out {path(folder)}"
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
