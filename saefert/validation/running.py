"""Run the refits of any cross-validation on the workers, and account for those that go wrong."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from saefert.core.errors import ConvergenceError
from saefert.core.notes import Note, choice, not_converged, warning
from saefert.core.text import counted, say, some
from saefert.validation.checkpoint import Checkpoint
from saefert.workers import Outcome, check_workers, run_jobs


@dataclass(frozen=True, eq=False)
class Runner:
    """Where folds run, and where they are kept."""

    workers: int | None
    scheduler: str | None
    progress: bool
    checkpoint: Checkpoint = field(default_factory=Checkpoint)

    def __post_init__(self) -> None:
        check_workers(self.workers, self.scheduler)

    def run(
        self,
        predict: Callable[[Any], Any],
        tasks: Mapping[str, Any],
        prepare: Callable[[Any], Any] | None = None,
    ) -> tuple[dict[str, Any], list[Note]]:
        """By the key of each task, what ``predict`` gave, or a string that says why it failed.

        ``prepare`` first completes each task on this computer, whose files a Dask worker may lack.
        """
        done: dict[str, Any] = {key: kept for key in tasks if (kept := self.checkpoint.read(key))}
        text = say(
            "An earlier run had finished {n:,} of the {all:,} folds.", n=len(done), all=len(tasks)
        )
        notes = [choice("folds-resumed", text)] if done else []
        waiting = {key: task for key, task in tasks.items() if key not in done}
        if prepare:
            label = "Inputs" if self.progress else None
            ready = run_jobs(prepare, [*waiting.values()], workers=self.workers, progress=label)
            done |= {key: o.error for key, o in zip(waiting, ready, strict=True) if o.error}
            waiting = {key: o.value for key, o in zip(waiting, ready, strict=True) if not o.error}
        keys = list(waiting)

        def keep(position: int, outcome: Outcome) -> None:
            done[keys[position]] = outcome.error or outcome.value
            if outcome.error is None:
                self.checkpoint.write(keys[position], outcome.value)

        run_jobs(
            predict,
            list(waiting.values()),
            workers=self.workers,
            scheduler=self.scheduler,
            progress="Folds" if self.progress else None,
            on_result=keep,
        )
        if all(isinstance(outcome, str) for outcome in done.values()):
            raise ConvergenceError(f"Every fold failed. The first gave {done[next(iter(tasks))]}")
        return {key: done[key] for key in tasks}, notes


def troubles(model: str, failed: Mapping[str, str], unconverged: Sequence[str]) -> Iterator[Note]:
    """Name the folds of a model that ``failed``, each with its error, or did not converge."""
    if failed:
        yield warning(
            "folds-failed",
            "{folds} of {model} failed ({which}), and the scores leave them out. The first gave "
            "{error}",
            folds=counted(len(failed), "fold"),
            model=model,
            which=some(failed),
            error=next(iter(failed.values())),
        )
    if unconverged:
        folds, which = counted(len(unconverged), "fold"), some(unconverged)
        yield not_converged(say("{n} of {model} ({which})", n=folds, model=model, which=which))
