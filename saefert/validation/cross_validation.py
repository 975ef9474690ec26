"""Cross-validation of the small-area models, after section 4 of Wu and Wakefield."""

from collections.abc import Sequence
from pathlib import Path

from saefert.core.errors import ConvergenceError, InputError
from saefert.core.limits import FEWEST_DRAWS, check_interval, check_size
from saefert.core.notes import choice
from saefert.geography.areas import Areas
from saefert.storage.results import Saveable
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.validation import wording
from saefert.validation.candidates import candidates, prepare_all
from saefert.validation.checkpoint import Checkpoint
from saefert.validation.folds import make_folds
from saefert.validation.prediction import Predictor
from saefert.validation.result import KIND, Validation
from saefert.validation.running import Runner
from saefert.validation.tables import validation_tables
from saefert.workers import check_workers, progress_bar


def cross_validate(
    survey: Survey,
    areas: Areas,
    *,
    target: str = "tfr",
    leave_out: str = "region",
    models: str | Sequence[str] = "unit",
    population: Table | Saveable | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: object = None,
    paper: bool = False,
    multivariate: bool = False,
    approximate: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: bool = False,
) -> Validation:
    """Refit models without part of a located survey, and score their predictions of that part.

    Args:
        target: "tfr" or "asfr".
        leave_out: "region" holds out one region in one three-year period (TFR) or age group
            (ASFR); "area" holds out one whole area.
        models: One name or several, such as ``["unit", "area+paper", "unit+education"]``.
            ``paper``, ``multivariate`` and ``covariates`` are added to each.
        approximate: Keep the hyperparameters of the fit to all the data. This is faster, and lets
            the held-out births reach the folds through them.
        workers: Local processes, by default one a core; or give a Dask ``scheduler``'s address.
        checkpoint: A folder that keeps each finished fold, so that a repeated call resumes.

    The other arguments are those of ``fit_unit``.
    """
    target = _one_of("target", target, "tfr", "asfr")
    leave_out = _one_of("leave_out", leave_out, "region", "area")
    check_interval(interval)
    check_workers(workers, scheduler)
    chosen = candidates(models, paper=paper, multivariate=multivariate, covariates=covariates)
    prepared = prepare_all(
        chosen, survey, areas, covariate_table, population=population, years=years
    )
    fits = {}
    with progress_bar(len(prepared), "Fits to all the data", progress) as bar:
        for name, model in prepared.items():
            check_size(model.population.women.size, draws)
            # For its hyperparameters and its notes, so it needs few draws.
            fits[name] = model.fit(draws=min(draws, FEWEST_DRAWS), seed=seed)
            bar.update()
    surface = next(iter(fits.values())).surface
    folds = make_folds(next(iter(prepared.values())).source, surface, target, leave_out)
    if not any(fold.usable for fold in folds):
        raise InputError(
            f"{survey.name} has no {leave_out} with births in two clusters or more, so there is no "
            "direct estimate to predict. Hold out larger regions, named by --region-column."
        )

    starts = {name: fit.diagnostics for name, fit in fits.items()}
    predictor = Predictor(list(prepared.values()), list(starts.values()), draws, not approximate)
    kept = Checkpoint(None if checkpoint is None else Path(checkpoint).expanduser())
    runner = Runner(survey, areas, kept, covariate_table, workers, scheduler, progress)
    outcomes, resumed = runner.run(predictor, list(prepared), folds, seed)
    ended = [outcome for own in outcomes.values() for outcome in own if outcome is not None]
    if all(isinstance(outcome, str) for outcome in ended):
        raise ConvergenceError(f"Every fold failed. The first gave {ended[0]}")

    tables = validation_tables(folds, outcomes, interval)
    tables["scores"]["approximate"] = approximate
    notes = [
        n for name in fits for n in wording.model_notes(name, prepared[name], fits[name], areas)
    ]
    notes += wording.method_notes(leave_out == "region" and not areas.regions, approximate)
    notes += wording.fold_notes(tables["folds"])
    if resumed:
        notes.append(
            choice(f"An earlier run had finished {resumed:,} of the {len(ended):,} folds.")
        )
    record = Validation(
        KIND,
        tables,
        options={
            "target": target,
            "leave_out": leave_out,
            "models": list(prepared),
            "years": str(surface.years),
            "ages": f"{surface.ages[0].first}-{surface.ages[-1].last}",
            "approximate": approximate,
            "draws": draws,
            "seed": seed,
            "interval": interval,
        },
        diagnostics={
            f"{name}: {part}": found for name, own in starts.items() for part, found in own.items()
        },
        notes=tuple(dict.fromkeys(notes)),
        sources=tuple(dict.fromkeys(source for fit in fits.values() for source in fit.sources)),
        meta={
            "description": wording.description(target, leave_out, approximate),
            "headline": wording.headline(tables["scores"], tables["folds"], interval),
        },
    )
    return record.with_ages_in("scores", "folds")


def _one_of(argument: str, given: object, *allowed: str) -> str:
    if (word := str(given).strip().lower()) not in allowed:
        raise InputError(f'{argument} cannot be "{given}". Choose {" or ".join(allowed)}.')
    return word
