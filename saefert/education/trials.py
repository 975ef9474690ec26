"""Run the refits of a check on the workers, and gather their predictions."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from saefert.core.errors import ConvergenceError, InputError, SaefertWarning
from saefert.core.notes import InputFile, Note, warning
from saefert.core.text import counted, some
from saefert.education.scoring import CASE, EducationCheck, score
from saefert.workers import run_jobs


@dataclass(frozen=True)
class Trial:
    """One refit. Trials that agree in check, model and case are scored together."""

    check: str
    case: str
    #: Refits, and returns what ``held_out`` gives. It must pickle.
    run: Callable[[], pd.DataFrame]
    #: By default, the model named to ``run_trials``.
    model: str | None = None


def _run(trial: Trial) -> tuple[pd.DataFrame, list[str]]:
    # A worker's warnings would be lost with its process, so they travel back with its values.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaefertWarning)
        values = trial.run()
    return values, [str(w.message) for w in caught if w.category is SaefertWarning]


def run_trials(
    trials: Sequence[Trial],
    *,
    model: str,
    options: dict[str, Any],
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    notes: Iterable[Note] = (),
    sources: Iterable[InputFile] = (),
    description: str = "",
) -> EducationCheck:
    """Run every trial. One that fails is named in a warning, and the rest are scored."""
    if not trials:
        raise InputError("None of the checks asked for can be made on these tables.")
    label = "Refits" if progress else None
    outcomes = run_jobs(_run, trials, workers=workers, scheduler=scheduler, progress=label)
    parts, failures, doubts = [], [], []
    for trial, outcome in zip(trials, outcomes, strict=True):
        case = {"check": trial.check, "model": trial.model or model, "case": trial.case}
        name = " / ".join(case.values())
        if outcome.error is not None:
            failures.append(f"{name}: {outcome.error}")
            continue
        parts.append(outcome.value[0].assign(**case))
        doubts += [f"{name}: {text}" for text in outcome.value[1][:1]]
    if not parts:
        raise ConvergenceError(f"Every refit failed. {failures[0]}")
    notes = list(notes)
    for texts, what in ((failures, "failed, unscored"), (doubts, "gave a warning")):
        if texts:
            notes.append(warning(f"{counted(len(texts), 'refit')} {what}. {some(texts, 2)}"))
    values = pd.concat(parts, ignore_index=True)
    results = list(parts[0].columns[parts[0].columns.get_loc("observed") : -3])
    values = values[[*CASE, *(c for c in values if c not in CASE + results), *results]]
    tables = {"scores": score(values, options["interval"]), "values": values}
    diagnostics = {"refits": len(trials), "failures": failures, "warnings": doubts}
    meta = {"description": description}
    return EducationCheck(
        "education-check", tables, options, diagnostics, tuple(notes), tuple(sources), meta=meta
    )
