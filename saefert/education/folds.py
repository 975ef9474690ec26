"""What the checks of the age-specific and the total-rate models hide."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import match_names
from saefert.core.notes import Note, choice

CHECKS = ("surveys", "benchmark", "countries", "priors", "predictive", "recall")
#: The shares of the benchmark that Durowaa-Boateng et al. (2026) hold out.
HELD_OUT_SHARES = (0.05, 0.1, 0.15, 0.2, 0.3)
#: The share of it that is held out to compare priors.
PRIORS_SHARE = 0.1
# As many as Durowaa-Boateng et al. (2026) omit.
_OMITTED_COUNTRIES = 5


def listed(names: str | Sequence[str]) -> list[str]:
    """One name or several, as a list with no repeats."""
    return [str(names)] if isinstance(names, str | int) else list(dict.fromkeys(map(str, names)))


def known_checks(checks: Sequence[str] | None) -> list[str]:
    """The checks asked for, by default all."""
    asked = listed(checks or CHECKS)
    if unknown := [check for check in asked if check not in CHECKS]:
        raise InputError(f'The check "{unknown[0]}" is not known. Use {", ".join(CHECKS)}.')
    return asked


def feasible_checks(
    checks: Sequence[str] | None, obstacle: Callable[[str], str]
) -> tuple[list[str], list[Note]]:
    """The checks to make, and a note on each that is skipped. One asked for by name never is.

    ``obstacle`` tells what the tables lack for a check, or "".
    """
    made, notes = [], []
    for check in known_checks(checks):
        if not (lack := obstacle(check)):
            made.append(check)
        elif checks:
            raise InputError(f'The check "{check}" needs {lack}. Add that, or leave it out.')
        else:
            notes.append(choice(f'The check "{check}" is skipped: it needs {lack}.'))
    return made, notes


def omitted_countries(known: Sequence[str], omit: Sequence[str] | None, seed: int) -> np.ndarray:
    """The positions of the countries named, or else of a few at random."""
    if omit:
        return match_names(
            listed(omit), known, what="country", source="--omit", against="the tables"
        )
    return np.sort(np.random.default_rng(seed).permutation(len(known))[:_OMITTED_COUNTRIES])


def survey_folds(reports: pd.DataFrame, seed: int) -> np.ndarray:
    """The fold of each report; -1 in a country with one survey, which the GLMs could not predict.

    A fold holds at most one survey of a country, so each is predicted from all the others there.
    """
    rng = np.random.default_rng(seed)
    groups = [names for names in reports.groupby("country")["survey"].unique() if len(names) > 1]
    count = max(len(names) for names in groups)
    order = [name for names in groups for name in rng.permutation(sorted(names))]
    fold = {name: place % count for place, name in enumerate(order)}
    return np.array([fold.get(name, -1) for name in reports["survey"]])


def at_random(given: np.ndarray, share: float, seed: int) -> np.ndarray:
    """A share of the true cells of ``given``. A larger share holds all those of a smaller."""
    places = np.random.default_rng(seed).permutation(np.flatnonzero(given))
    hidden = np.zeros_like(given)
    hidden.flat[places[: max(1, round(share * len(places)))]] = True
    return hidden
