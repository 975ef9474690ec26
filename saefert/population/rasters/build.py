"""Make the ``--population`` table from rasters."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, input_files, warning
from saefert.core.text import counted, joined, say, some
from saefert.geography.areas import Areas
from saefert.population.rasters.files import RasterFile, Rasters, list_rasters, unit_of
from saefert.population.rasters.shares import by_threshold, read_shares
from saefert.population.rasters.stack import open_stack
from saefert.population.rasters.sums import zonal_sums
from saefert.population.rasters.urban import supplied
from saefert.storage.results import Saveable
from saefert.tables.read import Table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from saefert.survey.survey import Survey

_SUMS = say(
    "The cells of each population raster were summed over each area. A cell that a border cuts is "
    "shared in proportion to its surface."
)


class PopulationTable(Saveable):
    """Women by area and residence, and by age and year where the rasters are.

    ``population_from_rasters`` makes one, and a model takes it as its ``population``.

    Examples:
        >>> women = sf.population_from_rasters("people.tif", areas, unit="counts", urban_shares=0.3)
        >>> sorted(set(women.table["residence"]))
        ['rural', 'urban']
    """

    @property
    def table(self) -> pd.DataFrame:
        """The table that the models take as ``population``."""
        return self._table("population")

    @property
    def thresholds(self) -> pd.DataFrame | None:
        """The density at which each place turns urban, if ``urban_shares`` alone decided."""
        return self._optional("thresholds")

    def __repr__(self) -> str:
        table = self.table
        who = "women" if "age" in table else "people"
        lines = [f"Population of {counted(table['area'].nunique(), 'area')}"]
        for year, rows in table.groupby("year") if "year" in table else [("", table)]:
            total, urban = rows["women"].sum(), rows["women"][rows["residence"] == "urban"].sum()
            share = "" if (rows["residence"] == "all").all() else f", {urban / total:.1%} urban"
            lines.append(f"  {year}{': ' if year else ''}{total:,.0f} {who}{share}")
        return "\n".join(lines)


def population_from_rasters(
    rasters: Rasters,
    areas: Areas,
    *,
    unit: str | None = None,
    urban_map: "str | Path | GeoDataFrame | None" = None,
    urban_values: Sequence[float] | None = None,
    urban_shares: Table | float | None = None,
    gps: Table | None = None,
    survey: "Survey | None" = None,
    frame_year: int | None = None,
    progress: bool = False,
) -> PopulationTable:
    """Sum population rasters over areas, urban and rural apart.

    Args:
        rasters: GeoTIFF files, or a folder of them. WorldPop's names give the age and year
            (``mdg_f_15_2020.tif``); for others, give a table with columns file, age, year.
        areas: Areas with boundaries.
        unit: "counts" or "density" (per km²). Needed unless the files' names say which.
        urban_map: A raster that is 1 where urban, or the outlines of the towns.
        urban_values: The values of that raster that mean urban, if it has classes.
        urban_shares: A table of region (or area) and urban_share, or the national share.
            Alone, it makes the densest cells urban; with ``gps``, it calibrates the learnt map.
        gps: The clusters' coordinates and urban or rural labels, to learn the map from.
        survey: The survey of those clusters, for its labels and weights.
        frame_year: The year of the rasters that is classified; by default the earliest.
        progress: Show progress on a terminal.

    Returns:
        The women of each area, to give to a model as its ``population``.

    Raises:
        InputError: If the areas have no shapes, a raster cannot be read, or its unit is unknown.
        ConvergenceError: If no urban map can be learnt from the clusters.

    Examples:
        >>> women = sf.population_from_rasters("people.tif", areas, unit="counts", urban_shares=0.3)
        >>> women.table["area"].nunique()
        8
    """
    if areas.shapes is None:
        raise InputError("Summing rasters needs the areas' shapes. Pass --boundaries.")
    learning = gps is not None or survey is not None
    if urban_map is not None and (learning or urban_shares is not None):
        raise InputError(
            "--urban-map is used as it is. Leave out --urban-shares, --gps and --survey."
        )
    if urban_values and urban_map is None:
        raise InputError("--urban-value names values of an urban map. Pass --urban-map too.")
    files, notes = list_rasters(rasters)
    unit, unit_notes = unit_of(files, unit)
    known = None if urban_shares is None else read_shares(urban_shares, areas)
    year, year_notes = _frame_year(files, frame_year, classified=learning or known is not None)

    with ExitStack() as closing:
        stack = closing.enter_context(
            open_stack(files, areas.shapes.to_numpy(), unit=unit, year=year, progress=progress)
        )
        urban = None
        if urban_map is not None:
            urban = supplied(urban_map, urban_values, stack, closing)
        elif learning:
            from saefert.population.rasters.clusters import labelled_clusters
            from saefert.population.rasters.learnt import learnt

            urban = learnt(stack, areas, labelled_clusters(areas, gps, survey), known)
        elif known is not None:
            urban = by_threshold(stack, known)
        people, sum_notes = zonal_sums(stack, areas, urban)

    notes += [*unit_notes, *year_notes, *sum_notes, *_cautions(files, mapped=urban is not None)]
    sources = tuple(source for file in files for source in input_files("raster", file.path))
    options = {"unit": unit, "urban": urban and urban.method, "frame_year": year}
    return PopulationTable(
        "population",
        {"population": _tidy(people, files, areas, split=urban is not None)}
        | (urban.tables if urban else {}),
        options | {"urban_values": list(urban_values or ())},
        urban.diagnostics if urban else {},
        tuple(dict.fromkeys((*areas.notes, *notes, *(urban.notes if urban else ())))),
        areas.sources + sources + (urban.sources if urban else ()),
        meta={"description": joined([_SUMS, urban.description]) if urban else _SUMS},
    )


def _frame_year(
    files: Sequence[RasterFile], wanted: int | None, *, classified: bool
) -> tuple[int | None, list[Note]]:
    years = list(dict.fromkeys(file.year for file in files))
    if wanted is not None and wanted not in years:
        named = some(year for year in years if year) or "no year"
        raise InputError(
            f"--frame-year is {wanted}, but the rasters are for {named}. Choose again."
        )
    if wanted is not None or len(years) == 1 or not classified:
        return wanted or years[0], []
    note = choice(
        "frame-year",
        "Cells were classified on the density of {year}, and keep their class in every "
        "year. Set --frame-year to the year nearest the survey's census.",
        year=years[0],
    )
    return years[0], [note]


def _cautions(files: Sequence[RasterFile], *, mapped: bool) -> Iterator[Note]:
    if files[0].age is None:
        yield choice(
            "rasters-without-ages",
            'The rasters have no age groups, so column "women" holds all whom they count. '
            "The models use only its proportions.",
        )
    if not mapped:
        yield warning(
            "no-urban-map",
            "No urban map was given, so the table has totals only. For urban and rural women, "
            "pass --urban-map, --urban-shares or --gps.",
        )


def _tidy(
    people: NDArray[np.float64], files: Sequence[RasterFile], areas: Areas, *, split: bool
) -> pd.DataFrame:
    """The sums (raster, area, residence) as rows."""
    if not split:
        people = people.sum(axis=2, keepdims=True)
    keys = [areas.names, ("urban", "rural") if split else ("all",), range(len(files))]
    table = pd.MultiIndex.from_product(keys, names=["area", "residence", "raster"]).to_frame(False)
    of_row = [files[raster] for raster in table.pop("raster")]
    if files[0].year != files[-1].year:
        table["year"] = [file.year for file in of_row]
    if files[0].age is not None:
        table["age"] = [str(file.age) for file in of_row]
    table["women"] = people.transpose(1, 2, 0).ravel().round(2)
    # The mark travels with the file, so that all people are never taken for women.
    return table if "age" in table else table.assign(proportions_only=True)
