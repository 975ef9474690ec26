"""Simulate a country and a household survey of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from saefert.errors import InputError
from saefert.inputs.spans import Span, parse_period
from saefert.inputs.values import RESIDENCES
from saefert.simulate import births, layout, maps, truth
from saefert.simulate.country import Country, invent_country
from saefert.simulate.sample import Design, sample_clusters, sample_women, subsample

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from saefert.inputs.areas import Areas
    from saefert.survey.survey import Survey

_TRUTH_YEARS = 15
_EARLIEST_SURVEY = 30


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated survey, the other files that its analyst would have, and the true rates."""

    women: pd.DataFrame  # in the layout of a DHS women's file
    gps: pd.DataFrame
    year: int
    _country: Country
    _design: Design
    _seed: int

    def __repr__(self) -> str:
        return (
            f"Simulated survey of {self.year}: {len(self.women):,} women in {len(self.gps):,} "
            f"clusters, over {len(self.boundaries):,} districts"
        )

    @property
    def boundaries(self) -> "GeoDataFrame":
        """The districts, with columns ``district`` and ``region``."""
        return self._country.boundaries.copy()

    @property
    def population(self) -> pd.DataFrame:
        """Women aged 15-49: ``area``, ``residence``, ``women``."""
        rows = pd.MultiIndex.from_product(
            [self.boundaries["district"], RESIDENCES], names=["area", "residence"]
        )
        return pd.Series(self._country.women.T.ravel(), rows, name="women").reset_index()

    @property
    def covariates(self) -> pd.DataFrame:
        """Two noisy signs of development: ``area``, ``night_lights`` and ``travel_time``."""
        rng = np.random.default_rng([self._seed, 0])
        women = self._country.women
        development = (self._country.schooling * women).sum(axis=0) / women.sum(axis=0)
        noise = rng.normal(0, 0.3, (2, len(development)))
        return pd.DataFrame(
            {
                "area": self.boundaries["district"],
                "night_lights": (10 * expit(development + noise[0])).round(2),
                "travel_time": (90 * np.exp(-0.5 * development + noise[1])).round(),
            }
        )

    @property
    def truth(self) -> pd.DataFrame:
        """The last 15 years' rates: ``area``, ``residence``, ``year``, ``age``, ``asfr``."""
        table = self.true_asfr(range(self.year - _TRUTH_YEARS + 1, self.year + 1))
        return table.rename(columns={"period": "year", "truth": "asfr"}).astype({"year": int})

    def true_tfr(self, periods: Sequence[str | int], *, level: str = "area") -> pd.DataFrame:
        """The TFR in column ``truth``, by ``area``, ``residence`` and ``period``."""
        return truth.true_tfr(self._country, self._checked(periods, level), level)

    def true_asfr(self, periods: Sequence[str | int], *, level: str = "area") -> pd.DataFrame:
        """The same by ``age``, per 1,000 woman-years. ``level`` is area, region or national."""
        return truth.true_asfr(self._country, self._checked(periods, level), level)

    def earlier(self, years: int = 10) -> "Simulation":
        """An independent survey of the same country and size, ``years`` before this one."""
        most = _EARLIEST_SURVEY - (self._country.last_year - self.year)
        if not 1 <= years <= most:
            raise InputError(f"An earlier survey must be 1 to {most} years before, not {years}.")
        return _interview(self._country, self.year - years, self._design, self._seed)

    def read(self) -> tuple["Survey", "Areas"]:
        """The survey with its clusters placed, and the areas: what a model takes."""
        from saefert.inputs.areas import read_areas
        from saefert.survey.read import read_survey

        areas = read_areas(self.boundaries, area="district", region="region")
        return read_survey(self.women).locate(areas, gps=self.gps), areas

    def write(self, folder: str | Path) -> None:
        """Write women.dta, districts.gpkg, gps.csv, population.csv, covariates.csv, truth.csv."""
        folder = Path(folder).expanduser()
        self.write_sample(folder)
        self.boundaries.to_file(folder / "districts.gpkg", layer="districts")
        self.population.to_csv(folder / "population.csv", index=False)
        self.covariates.to_csv(folder / "covariates.csv", index=False)
        self.truth.to_csv(folder / "truth.csv", index=False, float_format="%.4f")

    def write_sample(self, folder: str | Path, suffix: str = "") -> None:
        """Write only women.dta and gps.csv, with ``suffix`` after their stems."""
        folder = Path(folder).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        layout.write_stata(self.women, folder / f"women{suffix}.dta")
        self.gps.to_csv(folder / f"gps{suffix}.csv", index=False)

    def _checked(self, periods: Sequence[str | int], level: str) -> list[Span]:
        if level not in ("area", "region", "national"):
            raise InputError(f'The level "{level}" is unknown. Use area, region or national.')
        known = Span(self._country.first_year, self._country.last_year)
        listed = [periods] if isinstance(periods, str | int | Span) else periods
        spans = list(dict.fromkeys(parse_period(period) for period in listed))
        if not spans or any(s.first < known.first or s.last > known.last for s in spans):
            raise InputError(f"The simulated rates cover {known}. Ask for periods within it.")
        return spans


def simulate_survey(
    areas: "Areas | None" = None,
    *,
    clusters: int = 300,
    women_per_cluster: int = 28,
    districts: int = 40,
    regions: int | None = None,
    year: int = 2021,
    stepped_ages: bool = False,
    oversample_clusters: float = 1.0,
    oversample_mothers: float = 1.0,
    seed: int = 1,
) -> Simulation:
    """Simulate a population with known fertility, and a stratified cluster survey of it.

    The map is that of ``areas``, or else an invented island of ``districts`` in ``regions`` (by
    default one for every five districts). Fertility changes with each year of age, as it does in
    life; with ``stepped_ages`` it is level within each five-year group. The country depends on the
    map, ``year`` and ``seed``, and not on the size of the sample.

    The more fertile half of each stratum's clusters are ``oversample_clusters`` times as likely to
    be drawn as the rest, and mothers of children under five ``oversample_mothers`` times as likely
    as the other women of their cluster. The weights undo both.
    """
    if women_per_cluster < 1:
        raise InputError(f"women_per_cluster is {women_per_cluster}. Give 1 or more.")
    if not all(1 <= odds <= 20 for odds in (oversample_clusters, oversample_mothers)):
        raise InputError("oversample_clusters and oversample_mothers must lie between 1 and 20.")
    if year < 1985:
        raise InputError(f"The survey year is {year}. Give 1985 or later.")
    rng = np.random.default_rng(seed)
    boundaries = _invented_map(districts, regions, rng) if areas is None else _given_map(areas)
    country = invent_country(boundaries, year, rng, stepped_ages=stepped_ages)
    design = Design(clusters, women_per_cluster, oversample_clusters, oversample_mothers)
    return _interview(country, year, design, seed)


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


def _interview(country: Country, year: int, design: Design, seed: int) -> Simulation:
    rng = np.random.default_rng([seed, year])
    clusters = sample_clusters(country, design, rng)
    points = maps.scatter_clusters(country.boundaries.geometry.to_numpy(), clusters.area, rng)
    women = sample_women(country, clusters, design, year, rng)
    mother, date = births.deliveries(country, clusters, women, rng)
    mother, date = births.with_twins(mother, births.displace(mother, date, year, rng), rng)
    women, mother, date = subsample(women, mother, date, design, rng)
    table = layout.women_file(country, clusters, women, mother, date)
    return Simulation(table, layout.gps_file(clusters, points), year, country, design, seed)
