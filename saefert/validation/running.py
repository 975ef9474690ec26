"""Run the folds of several models on the workers, keeping each as it ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from saefert.geography.areas import Areas
from saefert.models.covariates.gather import Covariates, area_covariates
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.validation.candidates import Model
from saefert.validation.checkpoint import Checkpoint, fingerprint, model_fingerprint
from saefert.validation.folds import Fold
from saefert.validation.prediction import Prediction, Predictor, Task
from saefert.validation.tables import Outcomes
from saefert.workers import Outcome, run_jobs


@dataclass(frozen=True, eq=False)
class Runner:
    """Where folds run, and where they are kept."""

    survey: Survey
    areas: Areas
    checkpoint: Checkpoint
    covariate_table: Table | None
    workers: int | None
    scheduler: str | None
    progress: bool

    def run(
        self, predictor: Predictor, names: Sequence[str], folds: Sequence[Fold], seed: int
    ) -> tuple[dict[str, Outcomes], int]:
        """Each named model's outcomes, and how many of them an earlier run had left."""
        tasks, keys = _tasks(predictor, names, folds, seed)
        done: dict[tuple[int, int], Prediction | str] = {
            at: kept for at, key in keys.items() if (kept := self.checkpoint.read(key))
        }
        resumed = len(done)
        waiting = {at: task for at, task in tasks.items() if at not in done}
        for at, outcome in self._covariates(predictor.models, waiting).items():
            if outcome.error is None:
                waiting[at] = replace(waiting[at], covariates=outcome.value)
            else:
                done[at] = outcome.error
                del waiting[at]
        order = list(waiting)

        def keep(position: int, outcome: Outcome) -> None:
            at = order[position]
            done[at] = outcome.error or outcome.value
            if outcome.error is None:
                self.checkpoint.write(keys[at], outcome.value)

        run_jobs(
            predictor,
            list(waiting.values()),
            workers=self.workers,
            scheduler=self.scheduler,
            progress="Folds" if self.progress else None,
            on_result=keep,
        )
        outcomes: dict[str, Outcomes] = {
            name: [done.get((model, number)) for number in range(len(folds))]
            for model, name in enumerate(names)
        }
        return outcomes, resumed

    def _covariates(
        self, models: Sequence[Model], tasks: Mapping[tuple[int, int], Task]
    ) -> dict[tuple[int, int], Outcome]:
        """Survey covariates made again, for each fold that holds out the women of a whole area.

        They are read from the survey's file, which a Dask worker may not have, so this is local.
        """
        needed = {
            at: task
            for at, task in tasks.items()
            if task.fold.whole and models[task.model].covariates.diagnostics
        }
        outcomes = run_jobs(
            partial(_covariates_without, self.survey, self.areas, models, self.covariate_table),
            list(needed.values()),
            workers=self.workers,
            progress="Covariates" if self.progress else None,
        )
        return dict(zip(needed, outcomes, strict=True))


def _tasks(
    predictor: Predictor, names: Sequence[str], folds: Sequence[Fold], seed: int
) -> tuple[dict[tuple[int, int], Task], dict[tuple[int, int], str]]:
    """The task and the checkpoint's key of each (model, fold) that has something to predict."""
    seeds = np.random.SeedSequence(seed).generate_state(len(folds)).tolist()
    tasks, keys = {}, {}
    for model, name in enumerate(names):
        data = model_fingerprint(predictor.models[model], predictor.starts[model])
        for number, fold in enumerate(folds):
            if fold.usable:
                tasks[model, number] = Task(model, fold, seeds[number])
                keys[model, number] = fingerprint(
                    *(name, data, predictor.draws, predictor.refit, seeds[number]),
                    *(fold.areas, fold.years, fold.ages),
                    *(part for t in fold.targets for part in (t.period, t.age, t.exposure)),
                )
    return tasks, keys


def _covariates_without(
    survey: Survey, areas: Areas, models: Sequence[Model], table: Table | None, task: Task
) -> Covariates:
    model, held = models[task.model], task.fold.areas
    area = survey.clusters["area"]
    labels = survey.women["area"]
    unplaced = replace(
        survey,
        clusters=survey.clusters.assign(area=area.mask(area.isin(held), -1)),
        women=survey.women.assign(area=labels.mask(labels.cat.codes.isin(held))),
    )
    return area_covariates(unplaced, areas, model.covariates.names, table)
