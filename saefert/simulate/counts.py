"""A simulated census or register, which misses more births in some areas than in others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

from saefert.core.counts import Floats
from saefert.core.errors import InputError
from saefert.simulate.country import Country, fields_over
from saefert.simulate.truth import cell_table

# On the logit of the share missed: the sds of a smooth field and of noise, and each age's effect.
_SMOOTH, _NOISE = 0.5, 0.3
_BY_AGE = np.array([0.25, 0.0, -0.1, -0.1, 0.0, 0.1, 0.2])


@dataclass(frozen=True, eq=False)
class Count:
    """What was counted and what should have been, each (residence, area, year, age)."""

    country: Country
    years: list[int]
    women: Floats
    births: Floats
    expected: Floats  # of a complete count
    caught: Floats  # the chance that a birth is counted

    def table(self, by_residence: bool) -> pd.DataFrame:
        """The rows that an office would publish."""
        if by_residence and not self.country.by_residence:
            raise InputError("The table of rates has no residence. Leave out by_residence.")
        table = cell_table(self.country, self.years, births=self.births, women=self.women)
        keys = ["area", *["residence"] * by_residence, "year", "age"]
        table = table[table["women"] > 0].groupby(keys, sort=False)[["births", "women"]].sum()
        return table.astype(int).reset_index()

    def completeness(self) -> pd.DataFrame:
        """The expected share of births that are counted, by area and year."""
        share = (self.caught * self.expected).sum(axis=(0, 3)) / self.expected.sum(axis=(0, 3))
        names = self.country.boundaries["district"]
        rows = pd.MultiIndex.from_product([names, self.years], names=["area", "year"])
        return pd.Series(share.ravel(), rows, name="truth").reset_index()


def count_births(
    country: Country,
    years: list[int],
    missed: float | tuple[float, float],
    seed: int,
    *,
    census: bool,
) -> Count:
    """A count whose national share ``missed`` runs evenly from the first year to the last.

    Each census has its own pattern over the areas, and the register keeps one.
    """
    ends = np.ravel(missed)
    if len(ends) not in (1, 2) or not ((ends >= 0) & (ends <= 0.99)).all():
        raise InputError(f"missed is {missed}. Give a share from 0 to 0.99, such as 0.2.")
    rng = np.random.default_rng([seed, years[0] if census else 0, 1])
    pattern = _SMOOTH * fields_over(country.boundaries, rng)(0.25)
    pattern = (pattern + rng.normal(0, _NOISE, len(pattern)))[:, None] + _BY_AGE

    women = np.rint(country.women_by_age(years))
    expected = women * country.asfr(years, at_count=census)
    shares = np.interp(years, [years[0], years[-1]], ends[[0, -1]])
    by_year = expected.sum(axis=0).swapaxes(0, 1)
    lost = [_spread(share, pattern, births) for share, births in zip(shares, by_year, strict=True)]
    caught = 1 - np.stack(lost, axis=1)[None]
    counted = rng.binomial(women.astype(int), caught * expected / women.clip(1))
    return Count(country, years, women, counted.astype(float), expected, caught)


def _spread(share: float, pattern: Floats, births: Floats) -> Floats:
    """Shares with the logits of ``pattern``, shifted so that ``share`` of ``births`` are missed."""
    if share == 0:
        return np.zeros_like(pattern)
    shift = brentq(lambda by: np.average(expit(pattern + by), weights=births) - share, -800, 40)
    return expit(pattern + shift)
