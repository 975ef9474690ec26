"""Expected births: the rates times the women, once the women are known to be persons."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from saefert.core.counts import Floats
from saefert.core.draws import ALL, Draws
from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGES, Span, year_slice
from saefert.core.text import some
from saefert.estimates.domains import Domain
from saefert.estimates.surface import Surface
from saefert.population.headcount import Headcount

#: Under so many women for each one interviewed, a table is refused, or else doubted.
_IMPOSSIBLE, _UNLIKELY = 2, 10
#: The median area of a table in persons has more women than this, and no country has more.
_FEWEST, _MOST = 200, 500e6
_REMEDY = "Fit again with --population, a table that counts the women of each area."
_DOUBTS = {
    "proportions": "comes from rasters without ages, which may count people of any age and sex. "
    'If they count only women aged 15-49, delete its column "proportions_only" and fit again.',
    "separator": "has numbers such as 12.345, which may be thousands or decimals. Save it without "
    "thousands separators, and fit again.",
    "residence": "has urban and rural women, but the survey has rates for only one of the two. "
    "Fit again with a table of only those women, and no column of residence.",
}


def in_persons(surface: Surface, headcount: Headcount) -> Surface:
    """With the women of each age in persons; or an error that says why they are not."""
    _check(surface, headcount)

    def persons(draws: Draws) -> Draws:
        women = draws.women * _age_factors(draws, headcount)
        # An error in the urban share moves births between the residences, so it joins the rates.
        return Draws(draws.labels, women, (*draws.factors, *draws.women_factors))

    return replace(surface, asfr=persons(surface.asfr), tfr=surface.tfr and persons(surface.tfr))


def woman_years(surface: Surface, domain: Domain, periods: Sequence[Span]) -> Floats:
    """(period, age)"""
    women = surface.women_of(domain).sum(axis=(0, 1))
    return np.array([women[year_slice(period, surface.years)].sum(axis=0) for period in periods])


def held_level(headcount: Headcount, period: Span) -> bool:
    """Whether the women of some year of ``period`` are those of another."""
    given = headcount.years
    return given is None or period.first < given[0] or period.last > given[1]


def births_notes(surface: Surface, headcount: Headcount, periods: Sequence[Span]) -> Iterator[Note]:
    """What the numbers of births rest on."""
    name, total = headcount.name, _by_area(surface).sum()
    yield choice(
        "births-women",
        "The births are the rates times the women of {name}, who number {women:,.0f} in {year}. "
        "The intervals are of the expected births, and take the number of women as exact.",
        name=name,
        women=total,
        year=str(surface.observed.last),
    )
    if total < _UNLIKELY * headcount.witnessed:
        yield warning(
            "births-few-women",
            "{name} has only {women:,.0f} women, which is few beside {source}. If it is in "
            "thousands, so are the births.",
            name=name,
            women=total,
            source=headcount.witness,
        )
    if not headcount.by_age:
        yield warning(
            "births-age-shares",
            "{name} has no ages. It is taken to count women aged 15-49, who in every area and year "
            "have the ages of the women of {source}. The intervals leave out this error.",
            name=name,
            source=headcount.ages_from,
        )
    held = [period for period in periods if held_level(headcount, period)]
    if headcount.years is None:
        yield warning(
            "births-women-held",
            "{name} has no years, so every year has the same women. The births are right only for "
            "the year of the table, and their changes leave out the growth of the population.",
            name=name,
        )
    elif held:
        yield warning(
            "births-women-held",
            "The women of {name} are known for {years}, and held level beyond. The births of "
            "{periods} thus leave out the growth of the population.",
            name=name,
            years=Span(*headcount.years),
            periods=some(held, 10),
        )


def _check(surface: Surface, headcount: Headcount) -> None:
    if origin := {"weights": "survey weights", "samples": "sizes of the samples"}.get(
        headcount.origin
    ):
        raise InputError(
            f"Births need women in persons, but those of this fit come from the {origin}, which "
            f"give only their shares. {_REMEDY}"
        )
    lead = f"Births need women in persons, but {headcount.name}"
    if headcount.doubt:
        raise InputError(f"{lead} {_DOUBTS[headcount.doubt]}")
    if headcount.origin == "table" and (fault := _wrong_unit(_by_area(surface), headcount)):
        raise InputError(f"{lead} {fault}. {_REMEDY}")
    if not headcount.by_age and (surface.ages != AGES or not headcount.age_shares):
        why = "no source gives them" if surface.ages == AGES else "the fit is not of ages 15-49"
        raise InputError(f'{lead} has no ages, and {why}. Add a column "age", and fit again.')


def _wrong_unit(women: Floats, headcount: Headcount) -> str | None:
    total, wholes = women.sum(), 10.0 ** np.arange(6)
    # Shares add up to a round number: over the country, in each area, or at each age of an area.
    each = np.r_[wholes, wholes * len(AGES)]
    if np.isclose(total, wholes, rtol=1e-3).any() or (
        len(women) > 1 and np.isclose(women[:, None], each, rtol=0.011).all(axis=0).any()
    ):
        return "seems to hold shares, since they add up to a round number"
    if total < _IMPOSSIBLE * headcount.witnessed:
        return (
            f"has only {total:,.0f} women, too few beside those of {headcount.witness}. It seems "
            "to be in thousands, or to hold shares or a sample"
        )
    if (usual := np.median(women[women > 0])) < _FEWEST:
        return f"has only {usual:,.1f} women in a usual area. It seems to be in thousands"
    return f"has {total:,.0f} women, more than any country" if total > _MOST else None


def _by_area(surface: Surface) -> Floats:
    """The women of the last observed year."""
    draws = surface.yearly
    women = draws.women[draws.index(year=str(surface.observed.last))]
    return (
        np.moveaxis(women, list(draws.labels).index("area"), 0)
        .reshape(len(surface.areas), -1)
        .sum(axis=1)
    )


def _age_factors(draws: Draws, headcount: Headcount) -> Floats | float:
    """What turns women who are spread evenly over the ages into the sources' shares."""
    if not (shares := headcount.age_shares):
        return 1.0
    rows = np.array([shares.get(name, shares[ALL]) for name in draws.labels["residence"]])
    shape = [
        len(each) if name in ("residence", "age") else 1 for name, each in draws.labels.items()
    ]
    return len(AGES) * rows.reshape(shape)
