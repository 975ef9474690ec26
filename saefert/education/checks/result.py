"""The predictions of a check beside the values that it hid, and their scores."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.notes import NOT_CONVERGED, Note, warning
from saefert.core.scores import scores_by
from saefert.core.text import counted, say, some
from saefert.education.checks.plan import Trial
from saefert.education.inputs.grid import Grid
from saefert.storage.results import Saveable
from saefert.validation.running import Runner, troubles

_LEVELS = (50, 80, 90, 95)
_SAMPLING = ("subregions", "draws", "seed", "interval")
#: The columns that name a row of scores.
CASE = ["check", "model", "case", "target", "held_out"]


def held_out(
    keys: pd.DataFrame,
    observed: np.ndarray,
    draws: np.ndarray,
    interval: float,
    *,
    target: str = "benchmark",
    seen: bool = False,
    estimate: np.ndarray | None = None,
) -> pd.DataFrame:
    """Set values (n,) beside their predictive draws (n, draw), a row each.

    ``target`` says what the values are, and ``seen`` that the fit had them. ``estimate`` is the
    point prediction, by default the median of the draws.
    """
    tails = (1 - np.array([interval, *(level / 100 for level in _LEVELS)])) / 2
    quantiles = np.quantile(draws, [*tails, *(1 - tails), 0.5], axis=-1)
    lower, upper = np.split(quantiles[:-1], 2)
    inside = (lower <= observed) & (observed <= upper)
    return keys.reset_index(drop=True).assign(
        target=target,
        held_out=not seen,
        observed=observed,
        estimate=quantiles[-1] if estimate is None else estimate,
        lower=lower[0],
        upper=upper[0],
        covered=inside[0],
        **{f"covered_{level}": row for level, row in zip(_LEVELS, inside[1:], strict=True)},
    )


def score(values: pd.DataFrame, interval: float) -> pd.DataFrame:
    """One row of errors and coverage for each check, model, case and target."""
    levels = {f"covered_{level}": f"coverage_{level}" for level in _LEVELS}
    coverage = values.groupby(CASE, sort=False)[list(levels)].mean().rename(columns=levels)
    table = scores_by(values, CASE, "observed", interval).join(coverage)
    columns = ["values", "bias", "abs_bias", "rmse", "coverage", *coverage]
    return table[[*columns, "width", "interval_score"]].reset_index()


class EducationCheck(Saveable):
    """How well refits predicted values. Only rows with ``held_out`` true measure prediction.

    Examples:
        >>> inputs = tables["survey_tfr"], tables["un_asfr"], tables["population"]
        >>> missed = sf.education.check_tfr(*inputs, checks=["predictive"]).values.query("~covered")
    """

    @property
    def scores(self) -> pd.DataFrame:
        """One row for each check, model, case and target."""
        return self._table("scores")

    @property
    def values(self) -> pd.DataFrame:
        """One row for each value predicted."""
        return self._table("values")

    def __repr__(self) -> str:
        shown = self.scores[[*CASE, "values", "bias", "abs_bias", "rmse", "coverage"]]
        return shown.to_string(index=False, float_format="{:.3f}".format)


def run_trials(
    runner: Runner,
    predict: Callable[[Trial], tuple[pd.DataFrame, Sequence[Note]]],
    grid: Grid,
    planned: tuple[list[Trial], list[Note]],
    options: dict[str, Any],
    description: str,
) -> EducationCheck:
    """Run and score what ``plan`` gave. ``predict`` gives ``held_out``'s rows, and its notes."""
    trials, skipped = planned
    outcomes, _ = runner.run(predict, {str(n): trial for n, trial in enumerate(trials)})
    parts, failed, unconverged, doubts = [], {}, [], []
    for (number, outcome), trial in zip(outcomes.items(), trials, strict=True):
        case = {"check": trial.check, "model": trial.settings.name, "case": trial.case}
        name = " / ".join([str(int(number) + 1), *case.values()])
        if isinstance(outcome, str):
            failed[name] = outcome
            continue
        parts.append(outcome[0].assign(**case))
        unconverged += [name for note in outcome[1] if note.code == NOT_CONVERGED]
        doubts += [note.about(name).message for note in outcome[1] if note.kind == "warning"][:1]
    notes = [*grid.notes, *skipped, *troubles(say("the checks"), failed, unconverged)]
    if doubts:
        notes.append(
            warning(
                "refits-warned",
                "{refits} gave a warning. {which}",
                refits=counted(len(doubts), "refit"),
                which=some(doubts, 2),
            )
        )
    values = pd.concat(parts, ignore_index=True)
    results = list(parts[0].columns[parts[0].columns.get_loc("observed") : -3])
    values = values[[*CASE, *(c for c in values if c not in CASE + results), *results]]
    sampling = {name: getattr(trials[0].settings, name) for name in _SAMPLING}
    failures = [f"{name}: {error}" for name, error in failed.items()]
    return EducationCheck(
        kind="education-check",
        tables={"scores": score(values, sampling["interval"]), "values": values},
        options=options | {"checks": list(dict.fromkeys(t.check for t in trials))} | sampling,
        diagnostics={"refits": len(trials), "failures": failures, "warnings": doubts},
        notes=tuple(notes),
        sources=grid.sources,
        meta={"description": description},
    )
