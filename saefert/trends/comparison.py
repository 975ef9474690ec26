"""The decomposition of the change between two surveys, with errors from the replicates of both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.direct.replicates import replicate, survey_strata
from saefert.survey.exposure import tabulate
from saefert.survey.history.periods import coverage
from saefert.survey.survey import Survey
from saefert.survey.windows import RECENT
from saefert.trends.group_table import TIMES, flags_of, group_notes, survey_groups
from saefert.trends.groupings import Groupings, group_pair
from saefert.trends.kitagawa import Effect, State, effects
from saefert.trends.ledger import (
    Errors,
    Ledger,
    effect_keys,
    effect_table,
    flatten,
    ledger,
    subtotals,
)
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
    notes = doubtful_surveys(surveys, names)
    if surveys[0].year > surveys[1].year:
        text = f"{names[0]} is later than {names[1]}, so the change runs backwards in time."
        notes.append(warning(text))
    for survey in surveys:
        if survey.history.covered(RECENT, survey.women["interview"].to_numpy()) != RECENT:
            raise InputError(
                f"{coverage(survey)}, and a decomposition needs the {RECENT} before each. "
                "Compare direct estimates of a shorter --period instead."
            )
    ages = _common_ages(surveys, names, notes)
    groupings, codes, label_notes = group_pair(surveys, names, by)
    notes += label_notes
    shots = []
    for survey, code, seed in zip(surveys, codes, seeds, strict=True):
        stratum, design_notes = survey_strata(survey, variance)
        replicates = replicate(stratum, variance, draws, seed)
        shots.append(take_snapshot(replace(survey, ages=ages), groupings, code, replicates))
        notes += [*design_notes, *shots[-1].notes]

    sides = zip(TIMES, names, surveys, shots, strict=True)
    groups = pd.concat(
        [survey_groups(shot, groupings, ages, time, name, s.year) for time, name, s, shot in sides],
        ignore_index=True,
    )
    tables = _effect_tables(shots, groupings, ages, flags_of(groups, by), interval)
    return tables | {"groups": groups}, notes + group_notes(groups, by, names)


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
        notes.append(choice(f"The TFRs are over ages {covered}, which both surveys observe."))
    return ages


def _effect_tables(
    shots: Sequence[Snapshot],
    groupings: Groupings,
    ages: Sequence[Span],
    flags: dict[str, str],
    interval: float,
) -> dict[str, pd.DataFrame]:
    full = [_states(shot, shot.totals) for shot in shots]
    plain, by_age = _effects(*full)
    keys = effect_keys(plain + by_age)
    groups = zip(keys["outer"], keys["inner"], strict=True)
    rows = [shots[0].row(*group) for group in groups]
    # A crossing of labels that neither survey holds is no group.
    exists = (shots[0].totals + shots[1].totals).reshape(len(shots[0].births), -1).any(axis=1)
    ageless, aged = (keys[exists[rows] & part] for part in (keys["age"] < 0, keys["age"] >= 0))
    parts = {
        "decomposition": ageless,
        "components": subtotals(ageless),
        "decomposition_by_age": aged,
        "components_by_age": subtotals(aged),
    }
    book = ledger(parts, len(keys))
    estimate = book.values(flatten(plain + by_age))[0]
    change = float(full[1][0].total - full[0][0].total)
    table = effect_table(book.keys, groupings, estimate, change, _errors(shots, book), interval)
    table["age"] = np.array([*map(str, ages), ""])[table["age"]]
    table["flag"] = table["group"].map(lambda group: flags.get(group, ""))
    return {name: table[table["table"] == name] for name in parts}


def _states(shot: Snapshot, totals: np.ndarray) -> tuple[State, State]:
    return shot.state(totals), shot.state_by_age(totals)


def _effects(first: Sequence[State], last: Sequence[State]) -> tuple[list[Effect], list[Effect]]:
    """The effects on the TFR, and age by age, where the residuals are zero and are left out."""
    by_age = [effect for effect in effects(first[1], last[1]) if effect.component != "residual"]
    return effects(first[0], last[0]), by_age


def _errors(shots: Sequence[Snapshot], book: Ledger) -> Errors | None:
    """The surveys are independent, so each is replicated in turn while the other stays whole."""
    freedom = np.array([(shot.replicates.sizes - 1).sum() for shot in shots])
    if not freedom.all():
        return None
    full = [_states(shot, shot.totals) for shot in shots]
    plain, by_age = _effects(*full)
    centre = flatten(plain + by_age)
    change = int(np.argmax(book.keys["component"] == "total"))
    variance, with_change = np.zeros((2, len(book.keys))), np.zeros(len(book.keys))
    for side, shot in enumerate(shots):
        for totals, coefficient in shot.resamples():
            pair = full.copy()
            pair[side] = _states(shot, totals)
            plain, by_age = _effects(*pair)
            moved = book.values(flatten(plain + by_age, len(totals)) - centre)
            variance[side] += coefficient @ moved**2
            with_change += (coefficient * moved[:, change]) @ moved
    return Errors(variance, with_change, variance[:, change].sum(), freedom)
