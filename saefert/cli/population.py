"""``saefert population``: the ``--population`` table, from rasters."""

from pathlib import Path
from typing import Any

import click

from saefert.cli.common import FILE, FOLDER, finish, report_option
from saefert.cli.geography_options import MAP, Geography, boundary_options
from saefert.cli.survey_options import SurveyReading, survey_options
from saefert.core.errors import InputError


@click.command()
@click.argument("rasters", type=MAP, nargs=-1, required=True, metavar="RASTER...")
@boundary_options
@click.option("--unit", type=click.Choice(["counts", "density"], case_sensitive=False),
              help="People in a cell, or per km².  [default: by the files' names]")  # fmt: skip
@click.option("--urban-map", type=MAP, metavar="FILE",
              help="A raster that is 1 where urban, or the outlines of the towns.")  # fmt: skip
@click.option("--urban-value", "urban_values", type=float, multiple=True, metavar="N",
              help="A class of that raster that is urban. Repeatable.")  # fmt: skip
@click.option("--urban-shares", metavar="FILE|SHARE",
              help="A table of region, urban_share; or the national share, as 0.19.")  # fmt: skip
@click.option("--gps", type=MAP, metavar="FILE",
              help="Learn the urban map from these urban and rural clusters.")  # fmt: skip
@click.option("--frame-year", type=int, metavar="YEAR",
              help="The year whose density decides what is urban.  [default: first]")  # fmt: skip
@click.option("--survey", type=FILE, metavar="FILE",
              help="With --gps: the clusters' survey, for its labels and weights.")  # fmt: skip
@survey_options
@click.option("--out", type=FOLDER, required=True, metavar="DIR", help="Folder of results.")
@report_option
def population(
    rasters: tuple[Path, ...],
    urban_map: Path | None,
    urban_values: tuple[float, ...],
    urban_shares: str | None,
    gps: Path | None,
    unit: str | None,
    frame_year: int | None,
    survey: Path | None,
    reading: SurveyReading,
    out: Path,
    no_report: bool,
    **boundaries: Any,
) -> None:
    """Urban and rural women by area, from population rasters.

    RASTER is a GeoTIFF, a folder of them, or a table with columns file, age, year.
    The result's population.csv is the table that --population takes.
    """
    if boundaries["boundaries"] is None:
        raise InputError("Summing rasters needs the areas' shapes. Pass --boundaries.")

    from saefert.population.rasters.build import population_from_rasters
    from saefert.storage.folder import check_folder

    check_folder(out, ["population.csv"])
    result = population_from_rasters(
        rasters,
        Geography(**boundaries).read_areas(),
        unit=unit,
        urban_map=urban_map,
        urban_values=urban_values,
        urban_shares=_number_or_path(urban_shares),
        gps=gps,
        survey=None if survey is None else reading.read(survey),
        frame_year=frame_year,
        progress=True,
    )
    click.echo(f"{result}\n")
    finish(result, out, no_report)


def _number_or_path(text: str | None) -> float | Path | None:
    if text is None:
        return None
    number = text.strip().replace(",", ".")
    try:
        return float(number[:-1]) / 100 if number.endswith("%") else float(number)
    except ValueError:
        return Path(text)
