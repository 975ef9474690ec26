"""What a cross-validation says of its method, its outcome, and the folds it could not score."""

from collections.abc import Iterator

import pandas as pd
from scipy.special import stdtrit

from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.estimates.fit import Fit
from saefert.geography.areas import Areas
from saefert.validation.candidates import Model
from saefert.validation.tables import FAILED, NO_DIRECT, UNCONVERGED

_FEW_CLUSTERS = 5
_HIDDEN = {
    ("tfr", "region"): "one region's births in one three-year period, and predicted that TFR",
    ("asfr", "region"): "one region's births in one age group under 45, and predicted that rate",
    ("tfr", "area"): "one whole area, and predicted its TFR over all the years",
    ("asfr", "area"): "one whole area, and predicted its rates by age under 45 over all the years",
}


def description(target: str, leave_out: str, approximate: bool) -> str:
    """The method, in plain words."""
    refit = "kept from the fit to all the data" if approximate else "estimated again"
    return (
        f"Each fold fitted the model without {_HIDDEN[target, leave_out]}. The hyperparameters "
        f"were {refit}. Predictions are compared with the direct estimates on the log scale, and "
        "their intervals include the direct estimate's jackknife variance (Wu and Wakefield). "
        "A lower interval score is better."
    )


def headline(scores: pd.DataFrame, folds: pd.DataFrame, interval: float) -> str:
    """Which model did best, and how often its intervals held."""
    scores = scores[scores["folds"] > 0]
    best, *others = scores.sort_values("behind_best", kind="stable").itertuples()
    held = (
        f"{100 * interval:g}% intervals held {best.coverage:.0%} of the "
        f"{best.predictions:,} held-out estimates."
    )
    if not others or pd.isna(best.behind_best):
        return f"For {best.model}, the {held}"
    regions = folds.dropna(subset="estimate")["area"].nunique()
    errors = stdtrit(regions - 1, 0.975)
    close = [m.model for m in others if not m.behind_best > errors * m.behind_best_se]
    lead = f"not clearly ahead of {', '.join(close)}" if close else "clearly ahead of the rest"
    return f"The best interval score is that of {best.model}, {lead}. Its {held}"


def model_notes(name: str, model: Model, fit: Fit, areas: Areas) -> Iterator[Note]:
    """The notes on a model's inputs, and the warnings of its fit to all the data."""
    inputs = [
        note
        for source in (model.source, areas, model.population, model.covariates)
        for note in source.notes
    ]
    yield from inputs
    for note in fit.notes:
        if note.kind == "warning" and note not in inputs:
            yield note.about(name)


def method_notes(regionless: bool, approximate: bool) -> Iterator[Note]:
    """What was decided before any fold was run."""
    if regionless:
        yield choice("The areas have no regions, so each area was held out as a region of its own.")
    if approximate:
        yield warning(
            "These scores are an approximation: the folds reused hyperparameters that were "
            "estimated with the held-out births. Run without --approximate before you publish."
        )


def fold_notes(folds: pd.DataFrame) -> Iterator[Note]:
    """Account for every row of folds.csv that is not plainly scored."""
    held = folds[folds["model"] == folds["model"].iloc[0]]
    absent = held["status"] == NO_DIRECT
    if absent.any():
        yield choice(
            f"Of {counted(len(held), 'held-out estimate')}, {absent.sum():,} could not be scored, "
            f"having no births or under two clusters (in {some(held['area'][absent].unique())})."
        )
    thin = held["clusters"][~absent] < _FEW_CLUSTERS
    if thin.mean() > 0.1:
        yield warning(
            f"{thin.mean():.0%} of the held-out estimates rest on under {_FEW_CLUSTERS} clusters, "
            "so their variances are rough. Compare the models with each other, and read the "
            "coverage with caution."
        )
    for model, rows in folds.groupby("model", sort=False):
        each = rows[rows["status"] != NO_DIRECT].drop_duplicates("fold")
        failed = each[each["status"].str.startswith(FAILED)]
        if len(failed):
            yield warning(
                f"{counted(len(failed), 'fold')} of {model} failed "
                f"(number {some(failed['fold'])}), and its scores leave them out. "
                f"The first {failed['status'].iloc[0]}"
            )
        doubtful = each["fold"][each["status"] == UNCONVERGED]
        if len(doubtful):
            yield warning(
                f"{counted(len(doubtful), 'fold')} of {model} did not converge "
                f"(number {some(doubtful)}). Its scores include them."
            )
