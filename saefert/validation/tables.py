"""The tables of a cross-validation: each prediction, each model's scores, and each level's."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from saefert.core.scores import judged, predictive_interval, scores
from saefert.sources.places import NATION
from saefert.validation.folds import Fold, Prediction

SCORED, UNCONVERGED, NO_DIRECT, FAILED = "scored", "not converged", "no direct estimate", "failed"
#: The probabilities of the intervals whose coverage is reported, beside the user's own.
LEVELS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)

#: For each fold its prediction, or why it failed, or None if it had nothing to predict.
Outcomes = Sequence[Prediction | str | None]


def validation_tables(
    folds: Sequence[Fold], outcomes: Mapping[str, Outcomes], interval: float
) -> dict[str, pd.DataFrame]:
    """``scores``, ``coverage`` and ``folds``, from the outcomes of each named model."""
    rows, summary, coverage = {}, [], []
    for model, own in outcomes.items():
        held, (draws, status) = _held_out(folds, own), _draws(folds, own)
        levels = {p: _predictions(held, draws, p) for p in sorted({*LEVELS, interval})}
        coverage += [
            {"model": model, "interval": p, **scores(_local(table), "direct", p)["coverage":]}
            for p, table in levels.items()
        ]
        rows[model] = table = judged(levels[interval], "direct", interval).assign(status=status)
        table.insert(0, "model", model)
        made = _local(table).dropna(subset="estimate")
        counts = {
            "model": model,
            "folds": made["fold"].nunique(),
            "failed": sum(isinstance(outcome, str) for outcome in own),
            "predictions": len(made),
        }
        summary.append({**counts, **scores(made, "direct", interval)})

    local = {model: _local(table) for model, table in rows.items()}
    every = pd.concat(rows.values(), ignore_index=True)
    for column in ("estimate", "direct"):
        rate = np.exp(every[column]) * (1000 if "age" in every else 1)
        every.insert(every.columns.get_loc("clusters") + 1, f"{column}_rate", rate)
    return {
        "scores": pd.DataFrame(summary).join(_behind_best(local), on="model"),
        "coverage": pd.DataFrame(coverage),
        "folds": every,
    }


def _local(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the national rows, which repeat the births of the others; if there are others."""
    if "level" not in rows:
        return rows
    local = rows[rows["level"] != NATION]
    return local if local["estimate"].notna().any() else rows


def _variances(fold: Fold, outcome: Prediction | str | None) -> Sequence[float]:
    if isinstance(outcome, Prediction) and outcome.variance is not None:
        return outcome.variance.tolist()
    return [target.variance for target in fold.targets]


def _held_out(folds: Sequence[Fold], outcomes: Outcomes) -> pd.DataFrame:
    return pd.DataFrame(
        {"fold": number}
        | ({"source": fold.name, "level": target.level} if target.level else {})
        | {"area": target.place or fold.name, "period": str(target.period)}
        | ({"age": str(target.age)} if target.age else {})
        | ({"education": target.education} if target.education else {})
        | {"clusters": target.clusters, "direct": target.direct}
        | {"direct_se": np.sqrt(variance)}
        for number, (fold, outcome) in enumerate(zip(folds, outcomes, strict=True), start=1)
        for target, variance in zip(fold.targets, _variances(fold, outcome), strict=True)
    )


def _draws(folds: Sequence[Fold], outcomes: Outcomes) -> tuple[np.ndarray, list[str]]:
    """(target, draw) over all the folds, and what became of each target."""
    count = max((o.draws.shape[1] for o in outcomes if isinstance(o, Prediction)), default=1)
    draws, status = [], []
    for fold, outcome in zip(folds, outcomes, strict=True):
        if isinstance(outcome, Prediction):
            draws.append(outcome.draws)
            word = SCORED if outcome.converged else UNCONVERGED
        else:
            draws.append(np.full((len(fold.targets), count), np.nan))
            word = f"{FAILED}: {outcome}"
        status += [word if target.usable else NO_DIRECT for target in fold.targets]
    return np.concatenate(draws), status


def _predictions(held: pd.DataFrame, draws: np.ndarray, interval: float) -> pd.DataFrame:
    """The held-out rows with their predictions; blank where the draws are, as in a failed fold."""
    bounds = np.full((len(held), 2), np.nan)
    for row in np.flatnonzero(np.isfinite(draws).all(axis=1)):
        bounds[row] = predictive_interval(draws[row], held["direct_se"][row] ** 2, interval)
    return held.assign(estimate=np.median(draws, axis=1), lower=bounds[:, 0], upper=bounds[:, 1])


def _behind_best(rows: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each model's mean interval score less the lowest, on the predictions that all made.

    The standard error treats regions or areas as independent, and not the folds within one.
    """
    area = next(iter(rows.values()))["area"]
    score = pd.DataFrame({model: table["interval_score"] for model, table in rows.items()})
    score = score.dropna(axis="columns", how="all").dropna()
    if score.empty:
        return pd.DataFrame(np.nan, list(rows), ["behind_best", "behind_best_se"])
    gap = score.sub(score[score.mean().idxmin()], axis="index")
    totals = (gap - gap.mean()).groupby(area).sum()
    error = totals.std() * np.sqrt(len(totals)) / len(gap)
    return pd.DataFrame({"behind_best": gap.mean(), "behind_best_se": error})
