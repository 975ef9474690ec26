"""A simulated population: where its women live, their schooling, and their true fertility.

None of it is drawn from the models' priors, so that fitting it tests them fairly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.special import expit

from saefert.core.counts import Floats
from saefert.simulate.maps import smooth_field

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Field = Callable[[float], Floats]

#: The single years of age at which women give birth.
FERTILE_AGES = np.arange(13, 50)
#: Each birth cohort is this much larger than the one before, on the log scale.
GROWTH = 0.028
#: Years for which rates exist: enough for the oldest women of a survey 30 years before the last.
HISTORY = 70
# The level of fertility is set this long before the last year, in the middle of a usual analysis.
_MIDDLE = 4
# The shares of ages 15 to 49 in an invented country, (group, year of age within it).
_STABLE = np.exp(-GROWTH * np.arange(35)).reshape(7, 5) / np.exp(-GROWTH * np.arange(35)).sum()


@dataclass(frozen=True, eq=False)
class Pyramids:
    """The women of a table of rates. The year axis is that of the country's rates."""

    women: Floats  # (residence, area, year, age group)
    within: Floats  # (residence, area, year, age group, 5): each year of age's share of its group
    since: int  # the table's first year
    #: If not, all women are held as rural, and nothing that is handed out names a residence.
    by_residence: bool


@dataclass(frozen=True, eq=False)
class Country:
    """The truth behind a simulated survey. The residence axis follows ``RESIDENCES``."""

    boundaries: "GeoDataFrame"
    last_year: int
    women: NDArray[np.int64]  # (residence, area), in the last year
    schooling: Floats  # (residence, area): logit of the share with secondary education or more
    contraception: Floats  # (residence, area): logit of the share using a modern method
    rates: Floats  # (residence, area, year, single age): births per woman-year
    #: An invented country has none: its women are the same in every year.
    pyramids: Pyramids | None = None

    @property
    def first_year(self) -> int:
        """The year at which the year axis of ``rates`` starts."""
        return self.last_year - self.rates.shape[2] + 1

    @property
    def by_residence(self) -> bool:
        """Whether urban women are told from rural."""
        return self.pyramids is None or self.pyramids.by_residence

    def frame(self, year: int) -> NDArray:
        """The women aged 15-49 from whom a survey of ``year`` is drawn, (residence, area)."""
        return self.women if self.pyramids is None else self.women_by_age([year]).sum(axis=(2, 3))

    def women_by_age(self, years: Sequence[int]) -> Floats:
        """Women, (residence, area, year, five-year group from 15-19 to 45-49)."""
        if self.pyramids is None:
            return self.women[:, :, None, None] * np.tile(_STABLE.sum(axis=1), (len(years), 1))
        return self.pyramids.women[:, :, np.array(years) - self.first_year]

    def asfr(self, years: Sequence[int], *, at_count: bool = False) -> Floats:
        """Births per woman-year, on the same axes.

        ``at_count`` classes women by their age at the end of the year, as a census does. Half of
        the mothers have had a birthday since the birth.
        """
        at = np.array(years) - self.first_year
        rates = self.rates[:, :, at]
        if at_count:
            rates[..., 1:] = (rates[..., 1:] + rates[..., :-1]) / 2
        if self.pyramids is None:
            return _group_means(rates)
        within = self.pyramids.within[:, :, at]
        return (rates[..., FERTILE_AGES >= 15].reshape(within.shape) * within).sum(axis=-1)


def fields_over(boundaries: "GeoDataFrame", rng: np.random.Generator) -> Field:
    """What draws a smooth field over the districts, given its reach."""
    centres = shapely.get_coordinates(shapely.centroid(boundaries.geometry.to_numpy()))
    centres[:, 0] *= np.cos(np.radians(centres[:, 1].mean()))
    return partial(smooth_field, centres, rng=rng)


def invent_traits(field: Field, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A country's ``schooling`` and ``contraception``."""
    development = field(0.25)
    count = len(development)
    schooling = np.array([[0.4], [-1.1]]) + 0.5 * development + rng.normal(0, 0.35, count)
    contraception = np.array([[-0.4], [-0.9]]) + 0.25 * development + 0.3 * field(0.2)
    return schooling, contraception + rng.normal(0, 0.25, count)


def invent_country(
    boundaries: "GeoDataFrame", last_year: int, rng: np.random.Generator, *, stepped_ages: bool
) -> Country:
    """A population over the districts. Its level, trend and age schedule vary with ``rng``."""
    field, count = fields_over(boundaries, rng), len(boundaries)
    women = _women(count, rng)
    schooling, contraception = invent_traits(field, rng)

    level = 0.11 * field(0.2) + rng.normal(0, 0.04, count)
    level = level + np.array([[0.06], [0.0]]) * field(0.2)  # towns differ from their hinterland
    level -= 0.65 * expit(schooling) + 0.4 * expit(contraception)
    level -= level.mean(axis=1, keepdims=True)
    tfr = rng.uniform(4.0, 5.8) * np.array([[rng.uniform(0.62, 0.8)], [1.0]]) * np.exp(level)

    schedule = _age_schedules(field, rng)
    rates = tfr[:, :, None, None] * schedule[:, :, None, :] * np.exp(_changes(field, rng))
    if stepped_ages:
        rates[..., FERTILE_AGES >= 15] = np.repeat(_group_means(rates), 5, axis=-1)
    return Country(boundaries, last_year, women, schooling, contraception, rates)


def _group_means(rates: Floats) -> Floats:
    """From single ages to five-year groups, in which the younger cohorts are the larger."""
    weights = np.exp(-GROWTH * np.arange(5))
    return rates[..., FERTILE_AGES >= 15].reshape(*rates.shape[:-1], 7, 5) @ weights / weights.sum()


def _women(count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Districts of uneven size; one in eight has no town, and the largest holds the capital."""
    total = rng.lognormal(np.log(45_000), 0.55, count)
    urban = expit(rng.normal(-1.6, 0.9, count)) * (rng.random(count) > 1 / 8)
    urban[total.argmax()] = 0.85
    return np.rint([total * urban, total * (1 - urban)]).astype(np.int64)


def _age_schedules(field: Field, rng: np.random.Generator) -> Floats:
    """Shares of the TFR, (residence, area, single age): a beta curve, bent in each district."""
    age = FERTILE_AGES + 0.5
    start, end = 13.0, rng.uniform(50.5, 53.5)
    # Births in towns come later, and closer around their peak.
    peak = (rng.uniform(24.0, 28.0) + np.array([rng.uniform(0.3, 1.8), 0.0]) - start) / (
        end - start
    )
    focus = rng.uniform(2.5, 3.8) + np.array([rng.uniform(0.4, 1.4), 0.0])
    along = (age - start) / (end - start)
    national = np.outer(focus * peak, np.log(along)) + np.outer(
        focus * (1 - peak), np.log1p(-along)
    )
    later = 0.006 * np.outer(field(0.25), age - 28)
    adolescent = 0.1 * np.outer(field(0.15), np.exp(-np.maximum(age - 16, 0) / 4))
    schedule = np.exp(national[:, None, :] + later + adolescent)
    return schedule / schedule[..., FERTILE_AGES >= 15].sum(axis=-1, keepdims=True)


def _changes(field: Field, rng: np.random.Generator) -> Floats:
    """Log change from the middle year, (residence, area, year, single age)."""
    since = np.arange(1 - HISTORY, 1) + _MIDDLE
    time = 25 * np.tanh(since / 25)  # nearly linear of late, and level in the distant past

    def wave() -> Floats:
        return np.sin(2 * np.pi * (since / rng.uniform(10, 20) + rng.random()))

    national = np.outer(rng.normal([-0.008, -0.015], 0.006), time)
    national += 0.02 * wave() + rng.normal(0, 0.015, (2, HISTORY))
    pace = 0.0055 * field(0.25)
    pace += rng.normal(0, 0.002, len(pace))
    district = np.outer(pace, time) + 0.015 * np.outer(field(0.2), wave())
    # The youngest and the oldest women lead the decline.
    by_age = np.interp(FERTILE_AGES, [15, 27, 49], rng.normal([-0.008, 0.003, -0.012], 0.006))
    return (national[:, None, :] + district)[..., None] + np.outer(time, by_age)
