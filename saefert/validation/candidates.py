"""The models that a cross-validation compares, and their names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from saefert.core.errors import InputError
from saefert.geography.areas import Areas
from saefert.models.area.fit import one_survey
from saefert.models.area.model import AreaModel
from saefert.models.priors import sds
from saefert.models.unit.fit import Evidence, prepare_unit
from saefert.models.unit.model import UnitModel
from saefert.tables.read import Table

Model = UnitModel | AreaModel

_SWITCHES = ("paper", "multivariate")


@dataclass(frozen=True)
class Candidate:
    """A model, named by its parts: ``unit``, ``area+paper``, ``unit+education+contraception``."""

    kind: str
    paper: bool
    multivariate: bool
    covariates: tuple[str, ...]

    def __str__(self) -> str:
        switches = [name for name in _SWITCHES if getattr(self, name)]
        return "+".join([self.kind, *switches, *self.covariates])

    def prepare(self, survey: Evidence, areas: Areas, **options: Any) -> Model:
        """The model with its data tabulated."""
        options |= {"paper": self.paper, "covariates": self.covariates}
        if self.paper:
            options.pop("priors", None)
        if options.get("by") is None:
            options.pop("by", None)
        elif self.kind == "area":
            raise InputError("--by belongs to the default unit-level model. Leave out area.")
        if self.kind == "area":
            return AreaModel.prepare(
                one_survey(survey), areas, multivariate=self.multivariate, **options
            )
        return prepare_unit(survey, areas, **options)


def candidates(
    names: str | Sequence[str], *, paper: bool, multivariate: bool, covariates: str | Sequence[str]
) -> list[Candidate]:
    """The distinct models of those names, each with the options that all are to have."""
    shared = (covariates,) if isinstance(covariates, str) else tuple(covariates)
    named = [_parse(name) for name in ([names] if isinstance(names, str) else names)]
    if not named:
        raise InputError("There is no model to validate. Name one, such as unit.")
    if multivariate and all(model.kind != "area" for model in named):
        raise InputError("--multivariate belongs to the area-level model. Add --model area.")
    complete = (
        replace(
            model,
            paper=model.paper or paper,
            multivariate=model.multivariate or (multivariate and model.kind == "area"),
            covariates=tuple(dict.fromkeys((*model.covariates, *shared))),
        )
        for model in named
    )
    return list(dict.fromkeys(complete))


def prepare_all(
    chosen: Sequence[Candidate], survey: Evidence, areas: Areas, table: Table | None, **options: Any
) -> dict[str, Model]:
    """The prepared models by name. If none names a covariate, each takes the whole ``table``."""
    sds.check_not_paper(options.get("priors"), paper=all(each.paper for each in chosen))
    named = any(candidate.covariates for candidate in chosen)
    models = {}
    for candidate in chosen:
        own = None if named and not candidate.covariates else table
        model = candidate.prepare(survey, areas, covariate_table=own, **options)
        models[str(replace(candidate, covariates=model.covariates.names))] = model
    return models


def _parse(name: str) -> Candidate:
    first, *parts = (part.strip() for part in str(name).split("+"))
    kind, switches = first.lower(), {part.lower() for part in parts}
    if kind not in ("unit", "area") or "" in parts:
        raise InputError(
            f'"{name}" is not a model. Write unit or area, and add +paper or +COVARIATE as you '
            "wish: unit+paper, area+education."
        )
    if kind == "unit" and "multivariate" in switches:
        raise InputError(f'"{name}" is not a model: only area can be multivariate.')
    covariates = tuple(part for part in parts if part.lower() not in _SWITCHES)
    return Candidate(kind, "paper" in switches, "multivariate" in switches, covariates)
