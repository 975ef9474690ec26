"""Cross-validation of the small-area models, after section 4 of Wu and Wakefield."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from saefert.core.errors import InputError
from saefert.core.limits import FEWEST_DRAWS, check_choice, check_sampling, check_size
from saefert.core.text import joined
from saefert.direct.rates import Period
from saefert.estimates.surface import Surface
from saefert.geography.areas import Areas
from saefert.models.priors import sds
from saefert.models.unit.fit import Evidence
from saefert.models.unit.model import UnitModel
from saefert.sources.gathering import gather
from saefert.storage.results import Saveable
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.validation import wording
from saefert.validation.candidates import Model, candidates, prepare_all
from saefert.validation.checkpoint import Checkpoint, fold_tasks
from saefert.validation.folds import Fold, make_folds
from saefert.validation.plan import check_models, check_sources, observed_years
from saefert.validation.prediction import Predictor, covariates_without
from saefert.validation.result import KIND, Validation
from saefert.validation.running import Runner
from saefert.validation.sources.findings import source_headline, source_notes, source_scores
from saefert.validation.sources.folds import source_folds
from saefert.validation.tables import validation_tables
from saefert.workers import progress_bar


def cross_validate(
    survey: Evidence,
    areas: Areas,
    *,
    target: str = "tfr",
    leave_out: str = "region",
    models: str | Sequence[str] = "unit",
    population: Table | Saveable | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: Period | tuple[int, int] | None = None,
    paper: bool = False,
    multivariate: bool = False,
    priors: sds.Given = None,
    by: str | None = None,
    approximate: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: bool = False,
) -> Validation:
    """Refit models without part of the data, and score their predictions of that part.

    The other arguments are those of ``fit_unit``.

    Args:
        survey: A located survey, or a list of sources as ``fit_unit`` takes them.
        target: "tfr" or "asfr".
        leave_out: "region" holds out one region in one three-year period (TFR) or age group
            (ASFR); "area" holds out one whole area. Both hide it in every source, and score the
            latest located survey. "source" holds out each of several sources in turn.
        models: One name or several, such as ``["unit", "area+paper", "unit+education"]``.
            ``paper``, ``multivariate`` and ``covariates`` are added to each.
        by: "education" fits by education, and predicts the direct estimate of each level.
        approximate: Keep the hyperparameters of the fit to all the data. This is faster, and lets
            the held-out births reach the folds through them.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        workers: Local processes, by default one a core; or give a Dask ``scheduler``'s address.
        scheduler: The address of a Dask scheduler, in place of local processes.
        checkpoint: A folder that keeps each finished fold, so that a repeated call resumes.
        progress: Show progress on a terminal.

    Returns:
        The scores of each model, and each prediction.

    Raises:
        InputError: For an unknown model, or if no held-out part has a direct estimate.
        ConvergenceError: If every fold fails.

    Examples:
        >>> validation = sf.cross_validate(survey, areas, approximate=True, workers=1)
        >>> validation.scores["model"].tolist()
        ['unit']
    """
    target, leave_out = str(target).strip().lower(), str(leave_out).strip().lower()
    check_choice("target", target, ("tfr", "asfr"))
    check_choice("--leave-out", leave_out, ("region", "area", "source"))
    if by is not None and leave_out == "source":
        raise InputError("--leave-out source scores the rates of all women. Leave out --by.")
    check_sampling(draws, seed, interval)
    kept = Checkpoint(None if checkpoint is None else Path(checkpoint).expanduser())
    runner = Runner(workers, scheduler, progress, kept)
    chosen = candidates(models, paper=paper, multivariate=multivariate, covariates=covariates)
    surveys, counts = gather(survey)
    located = [each for each in surveys if "area" in each.clusters or isinstance(survey, Survey)]
    check_sources(leave_out, len(surveys) + len(counts), located)
    given: Evidence = survey if isinstance(survey, Survey) else [*surveys, *counts]
    years = observed_years([*surveys, *counts], years)
    prepared = prepare_all(
        chosen,
        given,
        areas,
        covariate_table,
        population=population,
        years=years,
        priors=priors,
        by=by,
    )
    check_models(leave_out, prepared.values(), located)
    fits = {}
    with progress_bar(len(prepared), "Fits to all the data", progress) as bar:
        for name, model in prepared.items():
            check_size(model.held, draws)
            # For its hyperparameters and its notes, so it needs few draws.
            fits[name] = model.fit(draws=min(draws, FEWEST_DRAWS), seed=seed)
            bar.update()
    first, surface = next(iter(prepared.values())), next(iter(fits.values())).surface
    folds = _folds(first, surface, target, leave_out)

    starts = {name: fit.diagnostics for name, fit in fits.items()}
    predictor = Predictor(list(prepared.values()), list(starts.values()), draws, not approximate)
    tasks = {name: fold_tasks(predictor, n, name, folds, seed) for n, name in enumerate(prepared)}
    usable = {key: task for own in tasks.values() for key, task in own.items() if task.fold.usable}
    again = None
    if leave_out != "region" and any(model.covariates.diagnostics for model in predictor.models):
        again = partial(covariates_without, located, areas, predictor.models, covariate_table)
    done, resumed = runner.run(predictor, usable, again)
    outcomes = {name: [done.get(key) for key in own] for name, own in tasks.items()}

    tables = validation_tables(folds, outcomes, interval)
    tables["scores"]["approximate"] = approximate
    notes = [
        n for name in fits for n in wording.model_notes(name, prepared[name], fits[name], areas)
    ]
    notes += wording.method_notes(leave_out == "region" and not areas.regions, approximate)
    headline = wording.headline(tables["scores"], tables["folds"], interval)
    if leave_out == "source" and isinstance(first, UnitModel):
        tables["source_scores"] = source_scores(tables["folds"], interval)
        headline = joined([headline, source_headline(tables["scores"], tables["folds"])])
        notes += source_notes(first.sources, tables["folds"])
    else:
        notes += wording.direct_notes(tables["folds"])
    notes += [*wording.fold_notes(outcomes), *resumed]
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
        }
        | ({"by": by} if by else {}),
        diagnostics={
            f"{name}: {part}": found for name, own in starts.items() for part, found in own.items()
        },
        notes=tuple(dict.fromkeys(notes)),
        sources=tuple(dict.fromkeys(source for fit in fits.values() for source in fit.sources)),
        meta={
            "description": wording.description(target, leave_out, approximate),
            "headline": headline,
        },
    )
    return record.with_ages_in("scores", "folds")


def _folds(model: Model, surface: Surface, target: str, leave_out: str) -> list[Fold]:
    several = isinstance(model, UnitModel) and len(model.sources.each) > 1
    if leave_out == "source" and isinstance(model, UnitModel):
        folds = source_folds(model.sources, target)
        fault = "No source has a rate with enough births to predict. Widen --years."
    else:
        folds = make_folds(model.source, surface, target, leave_out, alone=not several)
        fault = (
            f"{model.source.name} has no {leave_out} with births in two clusters or more, so there "
            "is no direct estimate to predict. Hold out larger regions, named by --region-column."
        )
    if not any(fold.usable for fold in folds):
        raise InputError(fault)
    return folds
