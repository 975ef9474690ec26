"""The decomposition of the change between two surveys, with errors from the replicates of both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import say
from saefert.direct.replicates import replicate, survey_strata
from saefert.survey.exposure import tabulate
from saefert.survey.history.periods import coverage
from saefert.survey.survey import Survey
from saefert.survey.windows import RECENT
from saefert.trends.group_table import TIMES, flags_of, group_notes, survey_groups
from saefert.trends.groupings import Groupings, group_pair
from saefert.trends.kitagawa import Effect, State, effects
from saefert.trends.ledger import effect_tables
from saefert.trends.matching import doubtful_surveys, survey_names
from saefert.trends.snapshot import Snapshot, take_snapshot


def compare_surveys(
    surveys: Sequence[Survey],
    by: tuple[str, ...],
    *,
    variance: str,
    interval: float,
    draws: int,
    seeds: Sequence[int],
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """The tables of one country's decomposition, and the notes on them."""
    names = survey_names(surveys)
    notes = [*doubtful_surveys(surveys, names)]
    if surveys[0].year > surveys[1].year:
        text = say(
            "{first} is later than {last}, so the change runs backwards in time.",
            first=names[0],
            last=names[1],
        )
        notes.append(warning("backwards", text))
    for survey in surveys:
        if survey.history.covered(RECENT, survey.women["interview"].to_numpy()) != RECENT:
            raise InputError(
                f"{coverage(survey)}, and a decomposition needs the {RECENT} before each. "
                "Compare direct estimates of a shorter --period instead."
            )
    ages = _common_ages(surveys, names, notes)
    groupings, codes = group_pair(surveys, names, by, notes)
    shots = []
    for survey, code, seed in zip(surveys, codes, seeds, strict=True):
        stratum, design_notes = survey_strata(survey, variance)
        replicates = replicate(stratum, variance, draws, seed)
        shots.append(take_snapshot(replace(survey, ages=ages), groupings, code, replicates))
        notes += [*design_notes, *shots[-1].notes]

    sides = zip(TIMES, names, surveys, shots, strict=True)
    groups = pd.concat(
        [survey_groups(shot, groupings, ages, time, name, s.year) for time, name, s, shot in sides]
    )
    tables = _effect_tables(shots, groupings, ages, flags_of(groups, groupings), interval)
    return tables | {"groups": groups}, [*notes, *group_notes(groups, groupings, names)]


def _common_ages(
    surveys: Sequence[Survey], names: Sequence[str], notes: list[Note]
) -> tuple[Span, ...]:
    """The age groups that both surveys observe, so that their TFRs can be compared."""
    seen = [
        [age for age, years in zip(s.ages, exposure, strict=True) if years > 0]
        for s in surveys
        for exposure in [tabulate(s, None).exposure.sum(axis=(0, 1))]
    ]
    ages = tuple(age for age in seen[0] if age in seen[1])
    if not ages or ages[-1].last - ages[0].first + 1 != sum(len(age.years) for age in ages):
        raise InputError(
            f"{names[0]} and {names[1]} do not both have women in an unbroken range of ages, so "
            "their TFRs cannot be compared. Choose a range that both cover, with --ages."
        )
    if any(tuple(survey.ages) != ages for survey in surveys):
        covered = Span(ages[0].first, ages[-1].last)
        text = say("The TFRs are over ages {ages}, which both surveys observe.", ages=covered)
        notes.append(choice("common-ages", text))
    return ages


def _effect_tables(
    shots: Sequence[Snapshot],
    groupings: Groupings,
    ages: Sequence[Span],
    flags: dict[str, str],
    interval: float,
) -> dict[str, pd.DataFrame]:
    full = [_states(shot, shot.totals) for shot in shots]
    # A crossing of labels that neither survey holds is no group.
    held = (shots[0].totals + shots[1].totals).reshape(len(shots[0].births), -1).any(axis=1)

    def exists(outer: int, inner: int) -> bool:
        return held[shots[0].row(outer, inner)]

    def replicated(side: int) -> Iterator[tuple[list[Effect], np.ndarray]]:
        """The surveys are independent, so each is replicated while the other stays whole."""
        for totals, coefficient in shots[side].resamples():
            pair = full.copy()
            pair[side] = _states(shots[side], totals)
            yield _effects(*pair), coefficient

    freedom = [int((shot.replicates.sizes - 1).sum()) for shot in shots]
    surveys = [(own, replicated(side)) for side, own in enumerate(freedom) if all(freedom)]
    return effect_tables(_effects(*full), groupings, exists, flags, ages, surveys, interval)


def _states(shot: Snapshot, totals: np.ndarray) -> tuple[State, State]:
    return shot.state(totals), shot.state_by_age(totals)


def _effects(first: Sequence[State], last: Sequence[State]) -> list[Effect]:
    """The effects on the TFR, and age by age, where the residuals are zero and are left out."""
    by_age = [effect for effect in effects(first[1], last[1]) if effect.component != "residual"]
    return effects(first[0], last[0]) + by_age
