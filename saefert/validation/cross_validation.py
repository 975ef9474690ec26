"""Cross-validation of the small-area models, after section 4 of Wu and Wakefield."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from saefert.core.errors import InputError
from saefert.core.limits import FEWEST_DRAWS, check_choice, check_sampling, check_size
from saefert.geography.areas import Areas
from saefert.models.priors import sds
from saefert.storage.results import Saveable
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.validation import wording
from saefert.validation.candidates import candidates, prepare_all
from saefert.validation.checkpoint import Checkpoint, fold_tasks
from saefert.validation.folds import make_folds
from saefert.validation.prediction import Predictor, covariates_without
from saefert.validation.result import KIND, Validation
from saefert.validation.running import Runner
from saefert.validation.tables import validation_tables
from saefert.workers import progress_bar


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
    priors: sds.Given = None,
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
    target, leave_out = str(target).strip().lower(), str(leave_out).strip().lower()
    check_choice("target", target, ("tfr", "asfr"))
    check_choice("--leave-out", leave_out, ("region", "area"))
    check_sampling(draws, seed, interval)
    kept = Checkpoint(None if checkpoint is None else Path(checkpoint).expanduser())
    runner = Runner(workers, scheduler, progress, kept)
    chosen = candidates(models, paper=paper, multivariate=multivariate, covariates=covariates)
    prepared = prepare_all(
        chosen, survey, areas, covariate_table, population=population, years=years, priors=priors
    )
    fits = {}
    with progress_bar(len(prepared), "Fits to all the data", progress) as bar:
        for name, model in prepared.items():
            check_size(model.held, draws)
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
    tasks = {name: fold_tasks(predictor, n, name, folds, seed) for n, name in enumerate(prepared)}
    usable = {key: task for own in tasks.values() for key, task in own.items() if task.fold.usable}
    again = None
    if leave_out == "area" and any(model.covariates.diagnostics for model in predictor.models):
        again = partial(covariates_without, survey, areas, predictor.models, covariate_table)
    done, resumed = runner.run(predictor, usable, again)
    outcomes = {name: [done.get(key) for key in own] for name, own in tasks.items()}

    tables = validation_tables(folds, outcomes, interval)
    tables["scores"]["approximate"] = approximate
    notes = [
        n for name in fits for n in wording.model_notes(name, prepared[name], fits[name], areas)
    ]
    notes += wording.method_notes(leave_out == "region" and not areas.regions, approximate)
    notes += [*wording.fold_notes(tables["folds"], outcomes), *resumed]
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
