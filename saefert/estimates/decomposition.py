"""Why fertility changed: women moved between levels of education, or the levels' rates changed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.draws import ALL, Draws
from saefert.core.errors import InputError
from saefert.core.kitagawa import split
from saefert.core.notes import Note, choice
from saefert.core.spans import AGE_WIDTH, Span, year_slice
from saefert.estimates.domains import Domain
from saefert.estimates.questions import check_order, marked, with_age
from saefert.estimates.surface import PER_THOUSAND, Surface

COMPONENTS = ("change", "composition", "rates")
#: Teenagers of two periods are classed alike if ``Dating.classing`` differs by less.
_ALIKE = 0.15


@dataclass(frozen=True, eq=False)
class Dating:
    """When the shares of the levels were measured. Arrays are (year,)."""

    years: Span
    dates: Floats
    #: From 0 to 1: how far the schooling of that year's teenagers had gone on by the interview.
    classing: Floats

    @property
    def shows_change(self) -> bool:
        return bool(np.ptp(self.dates))

    def apart(self, earlier: Span, later: Span) -> bool:
        """Whether the shares of the two periods were measured at different dates."""
        return bool(self._of(self.dates, earlier).max() < self._of(self.dates, later).min())

    def alike(self, earlier: Span, later: Span) -> bool:
        """Whether the teenagers of the two periods are classed alike."""
        first, last = (self._of(self.classing, period).mean() for period in (earlier, later))
        return bool(abs(first - last) < _ALIKE)

    def usual(self, latest: Span) -> tuple[Span, Span]:
        """The three years up to the first date, and the ``latest`` block, as far as they differ."""
        first, end = (
            self.years.first,
            self.years.first + int((self.dates == self.dates[0]).sum()) - 1,
        )
        earlier = Span(max(first, end - 2), min(max(end, first + 2), self.years.last))
        if self.apart(earlier, latest):
            return earlier, latest
        return Span(earlier.first, end), Span(
            min(max(latest.first, end + 1), latest.last), latest.last
        )

    def _of(self, values: Floats, period: Span) -> Floats:
        return values[year_slice(period, self.years)]


def decompose(
    surface: Surface,
    dating: Dating,
    domains: Sequence[Domain],
    periods: Sequence[Span],
    age: object,
) -> pd.DataFrame:
    """A row for each domain and component. The estimates are means, so that they add up."""
    earlier, later = periods
    _check(dating, earlier, later)
    whole = np.array([group.first < 20 and not dating.alike(*periods) for group in surface.ages])
    weights = np.full(len(whole), float(AGE_WIDTH))
    if age is not None:
        weights = PER_THOUSAND * np.eye(len(whole))[surface.age_position(age)]
        if weights @ whole:
            raise InputError(
                f"The teenagers of {earlier} and of {later} were asked their education at "
                "different ages, so their change cannot be split. Compare the years just before "
                "each of two surveys."
            )
    found: dict[tuple[str, ...], Floats] = {}

    def draws_of(domain: Domain) -> np.ndarray:
        if (place := (domain.level, domain.name, domain.residence)) not in found:
            found.clear()
            found[place] = np.einsum("clad,a->cld", parts(surface, domain, periods, whole), weights)
        if domain.education == ALL:
            return found[place].sum(axis=1)
        return found[place][:, surface.educations.index(str(domain.education))]

    def mean(draws: np.ndarray) -> dict[str, np.ndarray]:
        return {
            "estimate": draws.mean(axis=-1),
            "probability_of_decline": (draws < 0).mean(axis=-1),
        }

    table = surface.table(
        domains, draws_of, mean, earlier=[earlier], later=[later], component=COMPONENTS
    )
    table = marked(with_age(table, surface, age), surface, domains)
    if weights @ whole:
        table["teenagers_split"] = False
    table.attrs["notes"] = tuple(_notes(earlier, later, bool(weights @ whole)))
    return table


def parts(surface: Surface, domain: Domain, periods: Sequence[Span], whole: np.ndarray) -> Floats:
    """(component, level, age, draw), per woman-year. The ages marked ``whole`` are not split."""
    (births1, shares1), (births2, shares2) = _by_level(surface, domain, periods)
    rates, composition = split(births1 / shares1, births2 / shares2, shares1, shares2)
    change = births2 - births1
    change[:, whole] = rates[:, whole] = (change.sum(axis=0) * (shares1 + shares2) / 2)[:, whole]
    composition[:, whole] = 0
    return np.stack([change, composition, rates])


def _by_level(
    surface: Surface, domain: Domain, periods: Sequence[Span]
) -> list[tuple[Floats, Floats]]:
    """For each period: each level's births for one woman of any level, and its share of them."""
    fitted = surface.asfr
    errors = Draws(fitted.labels, fitted.women, fitted.women_factors or (np.ones((1,) * 6, "f"),))
    places = [replace(domain, education=level).places for level in surface.educations]
    each = [fitted.aggregate(**at) for at in places]
    rates, women = np.array([d.values for d in each], float), np.array([d.women for d in each])
    shares = women[..., None] * np.array([errors.aggregate(**at).values for at in places])
    shares /= shares.sum(axis=0)
    found = []
    for period in periods:
        years = year_slice(period, surface.years)
        weight = women[:, years].sum(axis=0)
        own = shares[:, years] * (weight / weight.sum(axis=0))[..., None]
        found.append(((own * rates[:, years]).sum(axis=1), own.sum(axis=1)))
    return found


def _check(dating: Dating, earlier: Span, later: Span) -> None:
    if not dating.shows_change:
        raise InputError(
            "A decomposition needs the shares of women by education at both dates, and this fit "
            "has them at one. Fit two surveys, or give --population with the columns education "
            "and year."
        )
    check_order(earlier, later)
    if not dating.apart(earlier, later):
        raise InputError(
            f"The shares of women by education in {earlier} and in {later} come from the same "
            "survey, or the same year of the table. A decomposition needs them at both dates: "
            f"choose periods further apart, starting with {dating.usual(later)[0]}."
        )


def _notes(earlier: Span, later: Span, teenagers_whole: bool) -> list[Note]:
    notes = [
        choice(
            "decomposition",
            "Composition is the change that comes from women moving between levels of education, "
            "and rates is the change within the levels. This is accounting: it does not show that "
            "education caused the change.",
        )
    ]
    if teenagers_whole:
        notes.append(
            choice(
                "teenagers-not-split",
                "The teenagers of {earlier} and of {later} were asked their education at different "
                "ages. Their whole change is therefore counted under rates.",
                earlier=earlier,
                later=later,
            )
        )
    return notes
