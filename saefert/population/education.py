"""Shares of women by education, brought into line with a population table that gives them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from saefert.core.counts import Floats
from saefert.core.draws import Samples
from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import some
from saefert.population.women import Population
from saefert.survey.columns.meanings import meanings

#: A level's share of the nation's women may differ this much between a table and the surveys.
_GAP = 0.1
_RAKINGS = 30


@dataclass(frozen=True, eq=False)
class Shares:
    """Each level's share of the women, as the next survey's interviews class them."""

    levels: tuple[str, ...]
    #: (level, residence, area, year, age)
    values: Floats
    #: (year,) the years from there to those interviews.
    waits: Floats
    #: (year,) when that year's shares were measured. Years of one date show no measured change.
    dates: Floats
    #: The ``women_factors`` of estimated shares, on the same axes.
    errors: tuple[Samples, ...] = ()
    notes: tuple[Note, ...] = ()


def with_table(shares: Shares, given: Population, years: Span, ages: Sequence[Span]) -> Shares:
    """Rake the surveys' ``shares`` to those of the table, which are then taken as exact.

    The surveys supply what the table lacks: ages, residences, and the years beyond its own.
    """
    table, name = _by_level(given, shares.levels), given.headcount.name
    if len(given.women) == 1:
        table = table.sum(axis=1, keepdims=True)
    calendar = np.array(years.years)
    first, last = given.headcount.years or (int(shares.dates[-1]),) * 2
    nearest = calendar.clip(first, last).clip(years.first, years.last)
    at = nearest - years.first
    table, start, women = table[:, :, :, at], shares.values[:, :, :, at], given.women[:, :, at]
    lacking = (1,) * (table.shape[1] != len(women)) + (4,) * (not given.headcount.by_age)

    def margin(values: Floats) -> Floats:
        return values.sum(axis=lacking, keepdims=True)

    wanted, ratio = margin(table), np.ones_like(start)
    counted = wanted.sum(axis=0) > 0
    wanted = _normalised(wanted + 1e-300).clip(min=1e-9)
    for _ in range(_RAKINGS):
        found = _normalised(margin(_normalised(start * ratio) * (women + 1e-100)))
        ratio *= np.where(counted, wanted / found, 1)
    young = sum(age.first < 20 for age in ages)
    if given.headcount.by_age:
        # A table classes teenagers before their schooling ends, and a survey years later.
        ratio[..., :young] = ratio[..., young : young + 1] if young < len(ages) else 1
    notes = _notes(name, shares.levels, table[..., young:], (start * women)[..., young:], young)
    dates = nearest.astype(float) if np.ptp(nearest) else shares.dates
    values = _normalised(shares.values * ratio)
    return replace(shares, values=values, dates=dates, errors=(), notes=tuple(notes))


def _normalised(values: Floats) -> Floats:
    return values / values.sum(axis=0)


def _by_level(given: Population, levels: tuple[str, ...]) -> Floats:
    """The table's women in the survey's levels. Those of unknown education are in none."""
    women = np.zeros((len(levels), *next(iter(given.education.values())).shape))
    for label, own in given.education.items():
        words = set(meanings("education", label))
        same = [fold(level) == fold(label) for level in levels]
        within = [bool(words) and words <= set(meanings("education", level)) for level in levels]
        if sum(found := same if any(same) else within) == 1:
            women[found.index(True)] += own
        elif words != {None}:
            raise InputError(
                f'{given.headcount.name}: the education "{label}" is not one of the survey\'s '
                f"levels, which are {some(levels, 10)}. Use those names in the table, or give the "
                "survey the table's levels with --regroup."
            )
    if absent := [level for level, own in zip(levels, women, strict=True) if not own.any()]:
        raise InputError(
            f"{given.headcount.name} has no women with the education {some(absent)}. Add them, or "
            "merge that level with another by --regroup."
        )
    return women


def _notes(
    name: str, levels: tuple[str, ...], table: Floats, surveyed: Floats, young: int
) -> Iterator[Note]:
    yield choice(
        "education-shares-given",
        "The shares of women by education are those of {name}, taken as exact. Where it lacks "
        "years, ages or residences, they vary as the surveys' shares do.",
        name=name,
    )
    if young:
        yield choice(
            "education-at-the-time",
            "{name} classes women by their education at the time, and a survey by that at the "
            "interview. Under age 20 the two differ much. So there the shares are the surveys', "
            "corrected as much as those of ages 20-24.",
            name=name,
        )
    if not table.any():
        return
    ours, theirs = (_normalised(each.sum(axis=(1, 2, 3, 4))) for each in (table, surveyed))
    if (gaps := np.abs(ours - theirs)).max() > _GAP:
        yield warning(
            "education-shares-differ",
            '{table:.0%} of women have the education "{level}" in {name}, but {sample:.0%} in the '
            "surveys. The rates of all women depend on this: check that both define the levels "
            "alike, and are of about the same years.",
            table=ours[gaps.argmax()],
            level=levels[gaps.argmax()],
            name=name,
            sample=theirs[gaps.argmax()],
        )
