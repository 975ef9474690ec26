"""What the checks of the age-specific and the total-rate models hide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_choice
from saefert.core.names import match_names
from saefert.core.notes import Note, choice
from saefert.core.text import say
from saefert.education.inputs.grid import Grid
from saefert.education.inputs.levels import ALL

G = TypeVar("G", bound=Grid)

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


@dataclass(frozen=True, eq=False)
class Trial:
    """One refit. Trials that agree in check, model and case are scored together."""

    check: str
    case: str
    #: Of either kind of model.
    settings: Any
    #: Masks of what is hidden. With neither, everything is predicted.
    reports: np.ndarray | None = None
    benchmark: np.ndarray | None = None

    def without_benchmark(self, grid: G) -> G:
        """The same inputs, less any part of the benchmark that is hidden."""
        if self.benchmark is None:
            return grid
        return replace(grid, benchmark=np.where(self.benchmark, np.nan, grid.benchmark))


def plan(
    grid: Grid,
    recall: pd.Series | None,
    priors: Mapping[Any, Sequence[str]],
    checks: Sequence[str] | None,
    omit: Sequence[str] | None,
) -> tuple[list[Trial], list[Note]]:
    """The trials, and a note on each check that is skipped. One asked for by name never is.

    ``priors`` has the settings of each model, with the other priors to try. ``recall`` is that of
    each report, or NaN if it must stay; None if the reports cannot be predicted at all.
    """
    trials: list[Trial] = []
    notes = []
    omitted = _omitted(grid.labels["country"], omit, next(iter(priors)).seed)
    for check in listed(checks or CHECKS):
        check_choice("check", check, CHECKS)
        if not (lack := _obstacle(check, grid, recall)):
            for settings, others in priors.items():
                trials += _trials(check, grid, recall, settings, others, omitted)
        elif checks:
            raise InputError(f'The check "{check}" needs {lack}. Add that, or leave it out.')
        else:
            notes.append(
                choice(
                    "check-skipped",
                    'The check "{check}" is skipped: it needs {lack}.',
                    check=check,
                    lack=lack,
                )
            )
    return trials, notes


def _obstacle(check: str, grid: Grid, recall: pd.Series | None) -> str:
    """What the tables lack for a check, or ""."""
    if check == "countries" and len(grid.estimable) < 2:
        return say("two or more countries")
    if check not in ("surveys", "recall"):
        return ""
    if recall is None:
        return say("a table of surveys with their exposure")
    if check == "recall":
        return say("two or more classes of recall in a country") if recall.nunique() < 2 else ""
    surveys = grid.reports[grid.reports["education"] != ALL].groupby("country")["survey"].nunique()
    return say("a country with two or more surveys") if surveys.max() < 2 else ""


def _trials(
    check: str, grid: Grid, recall: Any, settings: Any, priors: Sequence[str], omitted: np.ndarray
) -> Iterator[Trial]:
    given, seed = grid.benchmarked, settings.seed
    if check == "surveys":
        folds = survey_folds(grid.reports, seed)
        for fold in range(folds.max() + 1):
            yield Trial(check, "left out", settings, reports=folds == fold)
    elif check == "recall":
        for years in np.unique(recall.dropna().astype(int)):
            yield Trial(check, f"{years}-{years + 4} years", settings, (recall == years).to_numpy())
    elif check == "benchmark":
        for share in HELD_OUT_SHARES:
            yield Trial(check, f"{share:.0%}", settings, benchmark=at_random(given, share, seed))
    elif check == "countries":
        for c in omitted:
            hidden = given & (np.indices(given.shape)[0] == c)
            yield Trial(check, grid.labels["country"][c], settings, benchmark=hidden)
    elif check == "priors":
        hidden = at_random(given, PRIORS_SHARE, seed)
        for prior in (None, *priors):
            yield Trial(check, prior or "own", replace(settings, prior=prior), benchmark=hidden)
    else:
        yield Trial(check, "all data", settings)


def _omitted(known: Sequence[str], omit: Sequence[str] | None, seed: int) -> np.ndarray:
    """The positions of the countries named, or else of a few at random."""
    if omit:
        names = listed(omit)
        return match_names(names, known, what="country", source="--omit", against="the tables")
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
