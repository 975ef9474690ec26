"""A simulated survey, with the other sources and the truth of its country."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from saefert.core.errors import InputError
from saefert.core.spans import Span, parse_period, warn_of_two_years
from saefert.simulate import births, counts, dhs_files, maps, truth
from saefert.simulate.country import Country
from saefert.simulate.sample import SampleDesign, sample_clusters, sample_women, subsample
from saefert.tables.values import RESIDENCES

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from saefert.geography.areas import Areas
    from saefert.survey.survey import Survey

_TRUTH_YEARS = 15
# The years of rates that the oldest women of a survey need.
_LONGEST_HISTORY = 39

Years = str | int | Sequence[str | int]
Missed = float | tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated survey, the other files that its analyst would have, and the true rates.

    ``simulate_survey`` makes one.

    Examples:
        >>> list(simulation.population.columns)
        ['area', 'residence', 'women']
    """

    women: pd.DataFrame  # in the layout of a DHS women's file
    gps: pd.DataFrame
    year: int
    _country: Country
    _design: SampleDesign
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
        """Women aged 15-49: ``area``, ``residence``, ``women``; or those of the table of rates."""
        country = self._country
        if country.pyramids is not None:
            years = range(country.pyramids.since, country.last_year + 1)
            return truth.cell_table(country, years, women=country.women_by_age(years))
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

    def true_tfr(
        self, periods: Sequence[str | int], *, level: str = "area", by: str | None = None
    ) -> pd.DataFrame:
        """The TFR in column ``truth``, by ``area``, ``residence`` and ``period``.

        ``level`` is area, region or national. ``by="education"`` adds that column, which classes
        women as this survey's interviews do.

        Returns:
            A row for each place, residence and each of the ``periods``.

        Raises:
            InputError: For an unknown ``level``, or a period that was not simulated.

        Examples:
            >>> truth = simulation.true_tfr(["2019-2021"])
            >>> both = fit.tfr("area").merge(truth, on=["area", "residence", "period"])
        """
        spans = self._checked(periods, level)
        return truth.true_tfr(self._country, spans, level, self._classed_in(by))

    def true_asfr(
        self, periods: Sequence[str | int], *, level: str = "area", by: str | None = None
    ) -> pd.DataFrame:
        """The true rates by ``age``, per 1,000 woman-years. The arguments are as in ``true_tfr``.

        Returns:
            The table of ``true_tfr``, with a row for each ``age`` too.

        Raises:
            InputError: For an unknown ``level``, or a period that was not simulated.

        Examples:
            >>> simulation.true_asfr([2020], level="national")["age"].nunique()
            7
        """
        spans = self._checked(periods, level)
        return truth.true_asfr(self._country, spans, level, self._classed_in(by))

    def women_by_education(self, years: Years | None = None) -> pd.DataFrame:
        """The ``women`` by area, residence, year, age and education; by default in this year.

        Returns:
            A row for each of those, in the ``years``.

        Raises:
            InputError: For years that were not simulated.

        Examples:
            >>> simulation.women_by_education("2019-2021")["year"].nunique()
            3
        """
        return truth.women_by_education(self._country, self._years(years or self.year))

    def census(self, year: int, missed: float = 0.2, *, by_residence: bool = False) -> pd.DataFrame:
        """A count at the end of ``year``: ``area``, ``year``, ``age``, ``births``, ``women``.

        The births are those of the last twelve months, and the age is that at the count. The
        nation's count lacks the share ``missed`` of them, unevenly by area and by age.

        Returns:
            A table for ``read_counts``. With ``by_residence``, it has ``residence`` too.

        Raises:
            InputError: For a year that was not simulated, or a share outside 0 to 1.

        Examples:
            >>> list(simulation.census(2018).columns)
            ['area', 'year', 'age', 'births', 'women']
        """
        return self._census(year, missed).table(by_residence)

    def census_completeness(self, year: int, missed: float = 0.2) -> pd.DataFrame:
        """The share of births that this census catches: ``area``, ``year``, ``truth``.

        Returns:
            A row for each area, in the census of that ``year`` and ``missed``.

        Raises:
            InputError: As ``census`` does.

        Examples:
            >>> caught = simulation.census_completeness(2018, missed=0.1)
        """
        return self._census(year, missed).completeness()

    def register(
        self, years: Years, missed: Missed = (0.4, 0.1), *, by_residence: bool = False
    ) -> pd.DataFrame:
        """Registered births of ``years`` such as "2010-2020", by the mother's age at the birth.

        The columns are those of a census. ``missed`` is the share that the nation's register lacks
        in the first and in the last year, or one share for all years.

        Returns:
            A table for ``read_counts``. With ``by_residence``, it has ``residence`` too.

        Raises:
            InputError: For years that were not simulated, or a share outside 0 to 1.

        Examples:
            >>> simulation.register("2015-2020")["year"].nunique()
            6
        """
        return self._register(years, missed).table(by_residence)

    def register_completeness(self, years: Years, missed: Missed = (0.4, 0.1)) -> pd.DataFrame:
        """The share of births that this register catches: ``area``, ``year``, ``truth``.

        Returns:
            A row for each area and year, in the register of those ``years`` and ``missed``.

        Raises:
            InputError: As ``register`` does.

        Examples:
            >>> caught = simulation.register_completeness("2015-2020", missed=0.2)
        """
        return self._register(years, missed).completeness()

    def earlier(self, years: int = 10, *, recent_only: bool | None = None) -> "Simulation":
        """An independent survey of the same country and design, ``years`` before this one.

        Its truth runs as far as this one's, so it can score a projection.

        Returns:
            The earlier simulation. ``recent_only`` is as in ``simulate_survey``, and by default as
            in this one.

        Raises:
            InputError: If ``years`` is under 1, or reaches back before the simulated country.

        Examples:
            >>> simulation.earlier(5).year
            2016
        """
        most = self.year - self._country.first_year - _LONGEST_HISTORY
        if not 1 <= years <= most:
            raise InputError(f"An earlier survey must be 1 to {most} years before, not {years}.")
        design = self._design
        if recent_only is not None:
            design = replace(design, recent_only=recent_only)
        return interview(self._country, self.year - years, design, self._seed)

    def read(self) -> tuple["Survey", "Areas"]:
        """The survey with its clusters placed, and the areas: what a model takes.

        Returns:
            The survey and the areas.

        Examples:
            >>> survey, areas = simulation.read()
        """
        from saefert.geography.areas import read_areas
        from saefert.survey.read.surveys import read_survey

        areas = read_areas(self.boundaries, area="district", region="region")
        return read_survey(self.women).locate(areas, gps=self.gps), areas

    def write(self, folder: str | Path) -> None:
        """Write women.dta, districts.gpkg, gps.csv, population.csv, covariates.csv, truth.csv.

        Raises:
            OSError: If ``folder`` cannot be written.

        Examples:
            >>> simulation.write("simulated")
            >>> survey = sf.read_survey("simulated/women.dta")
        """
        folder = Path(folder).expanduser()
        self.write_sample(folder)
        self.boundaries.to_file(folder / "districts.gpkg", layer="districts")
        self.population.to_csv(folder / "population.csv", index=False)
        self.covariates.to_csv(folder / "covariates.csv", index=False)
        self.truth.to_csv(folder / "truth.csv", index=False, float_format="%.4f")

    def write_sample(self, folder: str | Path, suffix: str = "") -> None:
        """Write only women.dta and gps.csv, with ``suffix`` after their stems.

        Raises:
            OSError: If ``folder`` cannot be written.

        Examples:
            >>> simulation.earlier(5).write_sample("simulated", "_2016")
        """
        folder = Path(folder).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        dhs_files.write_stata(self.women, folder / f"women{suffix}.dta")
        self.gps.to_csv(folder / f"gps{suffix}.csv", index=False)

    def _census(self, year: int, missed: float) -> counts.Count:
        years = self._years(year)
        if len(years) > 1:
            raise InputError(f"A census is of one year, not {year}. For several, use a register.")
        return counts.count_births(self._country, years, missed, self._seed, census=True)

    def _register(self, years: Years, missed: Missed) -> counts.Count:
        listed = self._years(years)
        return counts.count_births(self._country, listed, missed, self._seed, census=False)

    def _classed_in(self, by: str | None) -> int | None:
        if by not in (None, "education"):
            raise InputError(f'The truth cannot be given by "{by}". Use by="education".')
        return self.year if by else None

    def _years(self, given: Years) -> list[int]:
        warn_of_two_years(given)
        return sorted({year for span in self._checked(given, "area") for year in span.years})

    def _checked(self, periods: Years, level: str) -> list[Span]:
        if level not in ("area", "region", "national"):
            raise InputError(f'The level "{level}" is unknown. Use area, region or national.')
        known = Span(self._country.first_year, self._country.last_year)
        listed = [periods] if isinstance(periods, str | int | Span) else periods
        spans = list(dict.fromkeys(parse_period(period) for period in listed))
        if not spans or any(s.first < known.first or s.last > known.last for s in spans):
            raise InputError(f"The simulated rates cover {known}. Ask for periods within it.")
        return spans


def interview(country: Country, year: int, design: SampleDesign, seed: int) -> Simulation:
    """A survey of the country in ``year``."""
    rng = np.random.default_rng([seed, year])
    clusters = sample_clusters(country, design, year, rng)
    points = maps.scatter_clusters(country.boundaries.geometry.to_numpy(), clusters.area, rng)
    women = sample_women(country, clusters, design, year, rng)
    mother, date = births.deliveries(country, clusters, women, rng)
    mother, date = births.with_twins(mother, births.displace(mother, date, year, rng), rng)
    women, mother, date = subsample(women, mother, date, design, rng)
    mother, date = births.omit(mother, date, year, design.omitted, rng)
    since = births.cutoff(year) if design.recent_only else 0
    table = dhs_files.women_file(country, clusters, women, mother, date, since)
    gps = dhs_files.gps_file(country, clusters, points)
    return Simulation(table, gps, year, country, design, seed)
