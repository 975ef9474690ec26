"""Finished folds, kept on disk so that an interrupted run can go on where it stopped."""

import contextlib
import hashlib
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import SeedSequence

from saefert.models.unit.model import UnitModel
from saefert.validation.candidates import Model
from saefert.validation.folds import Fold, Prediction
from saefert.validation.prediction import Predictor, Task

_PATTERN = "fold-" + "[0-9a-f]" * 32 + ".*"


def fingerprint(*parts: object) -> str:
    """A digest of arrays, tables and plain values, and of the release that reads them."""
    digest = hashlib.sha256(version("saefert").encode())
    for part in parts:
        if isinstance(part, pd.DataFrame):
            digest.update(repr(list(part.columns)).encode())
            part = pd.util.hash_pandas_object(part, index=False).to_numpy()
        content = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:32]


def fold_tasks(
    predictor: Predictor, model: int, name: str, folds: Sequence[Fold], seed: int
) -> dict[str, Task]:
    """A model's task for each fold, by a fingerprint of all that its prediction depends on."""
    data = _model_fingerprint(predictor.models[model], predictor.starts[model])
    tasks = {}
    for fold, own in zip(
        folds, SeedSequence(seed).generate_state(len(folds)).tolist(), strict=True
    ):
        targets = [part for t in fold.targets for part in (t.period, t.age, t.exposure)]
        run = name, data, predictor.draws, predictor.refit, own
        tasks[fingerprint(*run, fold.source, fold.areas, fold.years, fold.ages, *targets)] = Task(
            model, fold, own
        )
    return tasks


def _model_fingerprint(model: Model, diagnostics: Mapping[str, Any]) -> str:
    """A digest of a model's data, and of the hyperparameters that its fit to them all gave."""
    data: list[object] = [model.sources.cells] if isinstance(model, UnitModel) else []
    if not isinstance(model, UnitModel) or model.sources.survey:
        counts = model.source.counts["residence"]
        data += [counts.units, counts.years, counts.ages, *counts.measures.values()]
        data.append(model.source.reach)
    parts = [part for part in diagnostics.values() if isinstance(part, Mapping)]
    modes = [f"{value:.4g}" for part in parts for value in part.get("mode", {}).values()]
    return fingerprint(
        *data,
        sorted(model.axes.priors.each.items()),
        *(model.axes.graph.edges, model.population.women),
        *(model.covariates.values, modes),
    )


@dataclass(frozen=True)
class Checkpoint:
    """One file a fold, named by a fingerprint of all that it depends on. With no folder, none."""

    folder: Path | None = None

    def read(self, key: str) -> Prediction | None:
        """The fold's prediction, unless it is absent or damaged."""
        if self.folder is None:
            return None
        try:
            with (self.folder / f"fold-{key}.npz").open("rb") as file, np.load(file) as saved:
                return Prediction(saved["draws"], bool(saved["converged"]), saved.get("variance"))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def write(self, key: str, prediction: Prediction) -> None:
        """Keep a prediction. The file appears whole or not at all."""
        if self.folder is None:
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        unfinished = self.folder / f"fold-{key}.part"
        with unfinished.open("wb") as file:
            np.savez(file, **{k: v for k, v in vars(prediction).items() if v is not None})
        unfinished.replace(unfinished.with_suffix(".npz"))

    def clear(self) -> None:
        """Remove the folds, and the folder if it holds nothing else."""
        if self.folder is None:
            return
        for path in self.folder.glob(_PATTERN):
            path.unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()
