"""Simulate a country and a household survey of it."""

from typing import TYPE_CHECKING

import numpy as np

from saefert.core.errors import InputError
from saefert.core.limits import check_seed
from saefert.simulate import maps
from saefert.simulate.country import invent_country
from saefert.simulate.rate_table import read_rates
from saefert.simulate.sample import SampleDesign
from saefert.simulate.simulation import Simulation, interview
from saefert.simulate.table_country import country_from_table
from saefert.tables.read import Table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from saefert.geography.areas import Areas


class _Unstated(int):
    """A default year, which a table's last year replaces unless the caller has stated it."""


_YEAR = _Unstated(2021)


def simulate_survey(
    areas: "Areas | None" = None,
    *,
    rates: Table | None = None,
    clusters: int = 300,
    women_per_cluster: int = 28,
    districts: int = 40,
    regions: int | None = None,
    year: int = _YEAR,
    stepped_ages: bool = False,
    oversample_clusters: float = 1.0,
    oversample_mothers: float = 1.0,
    omitted: float = 0.0,
    recent_only: bool = False,
    seed: int = 1,
) -> Simulation:
    """Simulate a population with known fertility, and a stratified cluster survey of it.

    The country depends on the map, ``year`` and ``seed``, and not on the size of the sample. The
    cutoff is January of the fifth year before the survey's.

    Args:
        areas: The map. By default, an invented island.
        rates: The true rates of ``areas``, in place of invented ones: ``area``, ``year``, ``age``,
            perhaps ``residence``, and ``births`` with ``women``, or ``asfr`` per 1,000.
        clusters: The count of sampled clusters.
        women_per_cluster: The mean count of women in each.
        districts: The count of the island's districts.
        regions: The count of its regions; by default one for every five districts.
        year: The survey's year. By default the last of ``rates``, and without them 2021.
        stepped_ages: Hold fertility level within each five-year group. Otherwise it changes with
            each year of age, as it does in life.
        oversample_clusters: The more fertile half of each stratum's clusters are this many times as
            likely to be drawn as the rest. The weights undo it.
        oversample_mothers: The same for mothers of children under five, within their cluster.
        omitted: The share of the births since the cutoff that interviews leave out.
        recent_only: Interviews list no birth before the cutoff.
        seed: The same seed gives the same numbers.

    Returns:
        The survey, its other files, and the true rates.

    Raises:
        InputError: If a count or a share is out of range, or ``rates`` do not fit ``areas``.

    Examples:
        >>> survey, areas = sf.simulate_survey(districts=10, clusters=50, seed=2).read()
        >>> len(areas), len(survey.clusters)
        (10, 50)
    """
    check_seed(seed)
    if women_per_cluster < 1:
        raise InputError(f"women_per_cluster is {women_per_cluster}. Give 1 or more.")
    if not all(1 <= odds <= 20 for odds in (oversample_clusters, oversample_mothers)):
        raise InputError("oversample_clusters and oversample_mothers must lie between 1 and 20.")
    if not 0 <= omitted < 1:
        raise InputError(f"omitted is {omitted}. Give a share from 0 to under 1, such as 0.05.")
    rng = np.random.default_rng(seed)
    boundaries = _invented_map(districts, regions, rng) if areas is None else _given_map(areas)
    if rates is None:
        country = invent_country(boundaries, int(year), rng, stepped_ages=stepped_ages)
    elif areas is None:
        raise InputError("A table of rates needs its map. Give areas=sf.read_areas(...) too.")
    else:
        table = read_rates(rates, areas)
        year = table.years.last if year is _YEAR else year
        country = country_from_table(boundaries, table, year, rng, stepped_ages=stepped_ages)
    if year < 1985:
        raise InputError(f"The survey year is {year}. Give 1985 or later.")
    design = SampleDesign(
        clusters, women_per_cluster, oversample_clusters, oversample_mothers, omitted, recent_only
    )
    return interview(country, int(year), design, seed)


def _invented_map(districts: int, regions: int | None, rng: np.random.Generator) -> "GeoDataFrame":
    regions = max(districts // 5, 1) if regions is None else regions
    if districts < 2 or not 1 <= regions <= districts:
        raise InputError(
            f"A map cannot have {districts} districts in {regions} regions. "
            "Ask for 2 districts or more, and for no more regions than districts."
        )
    return maps.invent_boundaries(districts, regions, rng)


def _given_map(areas: "Areas") -> "GeoDataFrame":
    import geopandas

    if areas.shapes is None or len(areas) < 2:
        raise InputError("A simulation needs the shapes of 2 areas or more. Give boundaries.")
    names = {"district": areas.names, "region": areas.regions or areas.names}
    return geopandas.GeoDataFrame(names, geometry=areas.shapes.to_numpy(), crs="EPSG:4326")
