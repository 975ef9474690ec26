"""Fit without a source, and predict what it recorded.

Its errors stay in the model with no row of data, so they are drawn from what the other sources
imply, or from their priors. Its sampling error comes from its exposure and the predicted rates.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from saefert.core.counts import Counts, Floats
from saefert.core.draws import ALL, Draws, Samples
from saefert.core.limits import check_size
from saefert.laplace import Posterior
from saefert.models.summaries import rate_factors, search_from
from saefert.models.unit.model import Part, UnitModel
from saefert.sources.observations import MIXED, At, Mask
from saefert.sources.places import NATION
from saefert.validation.folds import Fold, Prediction
from saefert.validation.sources.folds import recorded, weights


def predict_source(
    model: UnitModel, fold: Fold, *, draws: int, seed: int, start: Mapping[str, Any], refit: bool
) -> Prediction:
    """``start`` and ``refit`` are those of ``UnitModel.fit``."""
    assert fold.source is not None
    check_size(model.population.women.size, draws)
    counts, others = recorded(model.sources, fold.source), model.sources.without(fold.source)
    # The years after the other sources end are projected, as they would have been at the time.
    ahead = len(model.axes.years.years) - 1 - int(others.cells["year"].max())
    model = replace(model, sources=others, axes=replace(model.axes, ahead=ahead))
    [part] = model.parts(None)
    posterior = model.run(part, draws=draws, seed=seed, **_search(model, part, start, refit))

    mode, usual = posterior.mode, part.axes.priors
    own = "cluster.sd" if others.each[fold.source].kind == "survey" else "tally.sd"
    unit_variance = mode.get(own, usual["tally"].median) ** 2 * counts.units["variance"].to_numpy()
    spread = mode.get("overdispersion", usual["overdispersion"].median)
    # A survey's births are taken to vary as do those of the survey that gave the clusters' sd.
    like = own == "cluster.sd" and own in mode
    dispersion = others.cells["dispersion"].dropna().iloc[-1] if like else 1.0
    rows: dict[tuple[bool, str], list[int]] = {}
    for row, target in enumerate(fold.targets):
        if target.usable:
            rows.setdefault((target.level == NATION, target.place), []).append(row)
    logs, variance = np.full((len(fold.targets), draws), np.nan), np.full(len(fold.targets), np.nan)
    for key, units, births, noise in _expected(model, part, posterior, fold.source, counts, spread):
        for row in rows.get(key, ()):
            each = weights(fold.targets[row])
            rate = np.tensordot(each, births, 2)
            share = counts.exposure[units][:, each > 0].sum(axis=1)
            of_units = unit_variance[units] @ (share / share.sum()) ** 2
            logs[row] = np.log(rate)
            variance[row] = dispersion * (each**2 * noise).sum() / rate.mean() ** 2 + of_units
    return Prediction(logs, posterior.converged, variance)


def _search(model: UnitModel, part: Part, start: Mapping[str, Any], refit: bool) -> dict[str, Any]:
    """Without the sd of a kind of sample that only the left-out source was."""
    seen = part.observations
    terms = model.rate(part, At.of(seen.cells)) + seen.errors
    names = {name for term in terms for name in term.priors}
    names |= set(model.likelihood(seen.cells).priors)
    return {
        key: {name: value for name, value in mode.items() if name in names}
        for key, mode in search_from(start, part.name, refit).items()
    }


def _expected(
    model: UnitModel, part: Part, posterior: Posterior, number: int, counts: Counts, spread: float
) -> Iterator[tuple[tuple[bool, str], Mask, Samples, Floats]]:
    """For each place and then the nation: its units, draws of its births, and their variance."""
    sources, grid = model.sources, part.axes.grid()
    factors = rate_factors(posterior, model.rate(part, grid), model.population.women.ndim)
    rates = Draws(part.axes.labels, model.population.women, tuple(factors))
    places, mixtures = sources.each[number].places, sources.mixtures
    groups = counts.sum(["area", "residence"])
    place, residence = groups.units["area"].to_numpy(), groups.units["residence"].to_numpy()
    members = [tuple(places.members[at].tolist()) for at in place]
    mixture = [mixtures.number[pair] for pair in zip(members, residence, strict=True)]
    side, area = (each[mixture, None, None] for each in (mixtures.side, mixtures.area))
    terms = sources.errors.terms(np.array(number), At(side, area, *(at[0] for at in grid[2:4])))
    errors = rate_factors(posterior, terms, 3) if terms else []

    whole: list[Any] = [0, 0]
    for at in np.unique(place):
        births: Any = 0
        noise: Any = 0
        for row in np.flatnonzero(place == at):
            who = ALL if residence[row] == MIXED else [residence[row]]
            rate = rates.aggregate(residence=who, area=members[row]).values
            for factor in errors:
                rate = rate * factor[row % len(factor)]
            mean, exposure = rate.mean(axis=-1), groups.exposure[row]
            births = births + rate * exposure[..., None]
            noise = noise + mean * groups.measures["squared_exposure"][row]
            noise = noise + (spread * mean * exposure) ** 2
        whole = [whole[0] + births, whole[1] + noise]
        yield (False, places.names[at]), counts.units["area"].to_numpy() == at, births, noise
    yield (True, NATION), np.ones(len(counts.units), bool), whole[0], whole[1]
