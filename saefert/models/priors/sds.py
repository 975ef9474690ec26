"""The priors of the standard deviations: saefert's own, or a user's in their place."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice
from saefert.core.text import some
from saefert.laplace import LogNormalPrior

#: A TOML file or a mapping. Each name has a median, or a table of ``median`` and ``spread``.
Given: TypeAlias = str | Path | Mapping[str, Any] | None
#: The range of the nations' TFRs from which the priors were learnt, a little widened.
_TFRS = (1.7, 7.0)


@dataclass(frozen=True)
class Priors:
    """A log-normal prior for each name."""

    each: Mapping[str, LogNormalPrior]
    #: Those whose medians are in children a woman, and so are divided by the nation's TFR.
    per_tfr: frozenset[str] = frozenset()

    def __getitem__(self, name: str) -> LogNormalPrior:
        return self.each[name]

    def at(self, tfr: float) -> "Priors":
        """With every median on the log scale, for a nation of that TFR."""
        tfr = float(np.clip(tfr, *_TFRS))
        own = {name: replace(self[name], median=self[name].median / tfr) for name in self.per_tfr}
        return Priors({**self.each, **own})


@cache
def usual_priors() -> Priors:
    """Those learnt from real data, and those judged where no data could be had."""
    files = (Path(__file__).with_name(name) for name in ("learnt.toml", "judged.toml"))
    entries = {name: entry for file in files for name, entry in _entries(file).items()}
    relative = frozenset(name for name, entry in entries.items() if entry.pop("per_tfr", False))
    return Priors({name: LogNormalPrior(**entry) for name, entry in entries.items()}, relative)


def read_priors(given: Given) -> tuple[Priors, list[Note]]:
    """The usual priors, with those that are ``given`` in their place."""
    if not given:
        return usual_priors(), []
    if not isinstance(given, Mapping | str | Path):
        raise InputError("Give the priors as a TOML file, or as a mapping from their names.")
    priors, relative = dict(usual_priors().each), set(usual_priors().per_tfr)
    entries = given if isinstance(given, Mapping) else _entries(Path(given).expanduser())
    for key, entry in entries.items():
        if (name := str(key).removesuffix(".sd")) not in priors:
            raise InputError(f'There is no prior "{key}". Choose from {some(priors, 30)}.')
        values = dict(entry) if isinstance(entry, Mapping) else {"median": entry}
        if values.pop("per_tfr", name in relative and "median" not in values):
            relative.add(name)
        else:
            relative.discard(name)
        if set(values) - {"median", "spread"} or not all(map(_usable, values.values())):
            raise InputError(
                f'The prior "{key}" is {entry!r}. Give its median, or {{median = 0.1, spread = '
                "0.5}, with numbers above 0 and up to 10."
            )
        priors[name] = replace(priors[name], **values)
    note = choice("own-priors", "Your own priors are used for {names}.", names=some(entries, 30))
    return Priors(priors, frozenset(relative)), [note] * bool(entries)


def check_not_paper(given: Given, *, paper: bool) -> None:
    """Refuse a user's priors for a published model."""
    if paper and given is not None:
        raise InputError(
            "--paper is the published model, which has its own priors. Leave out --priors, or "
            "--paper."
        )


def _usable(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) <= 10


def _entries(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{file.name} cannot be read as a TOML file of priors: {error}") from error
