"""What a cross-validation says of its method, its outcome, and the folds it could not score."""

from collections.abc import Iterator, Mapping

import pandas as pd
from scipy.special import stdtrit

from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, joined, say, some
from saefert.estimates.fit import Fit
from saefert.geography.areas import Areas
from saefert.models.unit.model import UnitModel
from saefert.validation.candidates import Model
from saefert.validation.folds import Prediction
from saefert.validation.running import troubles
from saefert.validation.tables import NO_DIRECT, Outcomes

_FEW_CLUSTERS = 5
_HIDDEN = {
    ("tfr", "region"): say(
        "Each fold hid one region's births in one three-year period, and predicted that TFR."
    ),
    ("asfr", "region"): say(
        "Each fold hid one region's births in one age group under 45, and predicted that rate."
    ),
    ("tfr", "area"): say("Each fold hid one whole area, and predicted its TFR over all the years."),
    ("asfr", "area"): say(
        "Each fold hid one whole area, and predicted its rates by age under 45 over all the years."
    ),
    ("tfr", "source"): say(
        "Each fold hid one whole source, and predicted the TFRs that it recorded in each of its "
        "places and three-year periods."
    ),
    ("asfr", "source"): say(
        "Each fold hid one whole source, and predicted the rates by age under 45 that it recorded "
        "in each of its places."
    ),
}


def description(target: str, leave_out: str, approximate: bool) -> str:
    """The method, in plain words."""
    kept = say("The hyperparameters were kept from the fit to all the data.")
    refit = kept if approximate else say("The hyperparameters were estimated again.")
    scored = say(
        "Predictions are compared with the direct estimates on the log scale, and their intervals "
        "include the direct estimate's jackknife variance (Wu and Wakefield). A lower interval "
        "score is better."
    )
    if leave_out == "source":
        scored = say(
            "Predictions are compared with the recorded rates on the log scale. Their intervals "
            "include the errors that such a source makes, and its sampling error. A lower interval "
            "score is better."
        )
    return joined([_HIDDEN[target, leave_out], refit, scored])


def headline(scores: pd.DataFrame, folds: pd.DataFrame, interval: float) -> str:
    """Which model did best, and how often its intervals held."""
    scores = scores[scores["folds"] > 0]
    best, *others = scores.sort_values("behind_best", kind="stable").itertuples()
    held = say(
        "For {model}, the {percent:g}% intervals held {share:.0%} of the {count:,} held-out "
        "estimates.",
        model=best.model,
        percent=100 * interval,
        share=best.coverage,
        count=best.predictions,
    )
    if not others or pd.isna(best.behind_best):
        return held
    errors = stdtrit(folds.dropna(subset="estimate")["area"].nunique() - 1, 0.975)
    lead = say("It is clearly ahead of the rest.")
    if close := [m.model for m in others if not m.behind_best > errors * m.behind_best_se]:
        lead = say("It is not clearly ahead of {models}.", models=joined(close, ", "))
    return joined(
        [say("The best interval score is that of {model}.", model=best.model), lead, held]
    )


def model_notes(name: str, model: Model, fit: Fit, areas: Areas) -> Iterator[Note]:
    """The notes on a model's inputs, and the warnings of its fit to all the data."""
    sources = model.sources.each if isinstance(model, UnitModel) else (model.source,)
    inputs = [note for each in (areas, model.population, model.covariates) for note in each.notes]
    # A fit heads the notes of several sources with their names.
    of_sources = {note.code for source in sources for note in source.notes}
    for note in fit.notes:
        if note in inputs or note.code in of_sources:
            yield note
        elif note.kind == "warning":
            yield note.about(name)


def method_notes(regionless: bool, approximate: bool) -> Iterator[Note]:
    """What was decided before any fold was run."""
    if regionless:
        yield choice(
            "areas-as-regions",
            "The areas have no regions, so each area was held out as a region of its own.",
        )
    if approximate:
        yield warning(
            "approximate",
            "These scores are an approximation: the folds reused hyperparameters that were "
            "estimated with the held-out births. Run without --approximate before you publish.",
        )


def direct_notes(folds: pd.DataFrame) -> Iterator[Note]:
    """Account for the direct estimates that are absent, or rest on few clusters."""
    held = folds[folds["model"] == folds["model"].iloc[0]]
    absent = held["status"] == NO_DIRECT
    if absent.any():
        yield choice(
            "folds-unscored",
            "Of {estimates}, {count:,} could not be scored, having no births or under two clusters "
            "(in {which}).",
            estimates=counted(len(held), "held-out estimate"),
            count=absent.sum(),
            which=some(held["area"][absent].unique()),
        )
    thin = held["clusters"][~absent] < _FEW_CLUSTERS
    if thin.mean() > 0.1:
        yield warning(
            "thin-folds",
            "{share:.0%} of the held-out estimates rest on under {least} clusters, so their "
            "variances are rough. Compare the models with each other, and read the coverage with "
            "caution.",
            share=thin.mean(),
            least=_FEW_CLUSTERS,
        )


def fold_notes(outcomes: Mapping[str, Outcomes]) -> Iterator[Note]:
    """Account for the folds that failed, or did not converge."""
    for model, own in outcomes.items():
        numbered = {str(number): outcome for number, outcome in enumerate(own, start=1)}
        failed = {n: o for n, o in numbered.items() if isinstance(o, str)}
        doubtful = [n for n, o in numbered.items() if isinstance(o, Prediction) and not o.converged]
        yield from troubles(model, failed, doubtful)
