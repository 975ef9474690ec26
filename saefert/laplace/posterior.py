"""The answer of a fit: joint draws, and the means to judge them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from saefert.core.errors import InputError
from saefert.core.limits import check_interval
from saefert.core.text import some
from saefert.laplace.arrays import Floats, check_draws
from saefert.laplace.hyperparameters import Objective, Peak
from saefert.laplace.profiles import Approximation
from saefert.laplace.sampling import EffectDraws
from saefert.laplace.terms.base import Term


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Joint draws of a model's effects. Draws lie along the last axis of every array.

    Examples:
        >>> sorted(posterior.mode)
        ['space.phi', 'space.sd']
    """

    #: log p(y), over the free hyperparameters; or at their mode, without integration.
    log_marginal_likelihood: float
    #: Plain values: ``converged``, ``distance_to_mode``, counts of work done, and ``mode``.
    diagnostics: dict[str, Any]
    _objective: Objective
    _peak: Peak
    _approximation: Approximation | None
    _draws: EffectDraws

    @property
    def converged(self) -> bool:
        """Whether the search for the hyperparameters reached their mode."""
        return self.diagnostics["converged"]

    @property
    def mode(self) -> dict[str, float]:
        """The most probable hyperparameters, as ``start`` and ``fixed`` take them."""
        return self.diagnostics["mode"]

    def _effect(self, name: str, latent: Floats, given: Term | None = None) -> Floats:
        model = self._objective.model
        for term, unknowns in zip(model.terms, model.unknowns, strict=True):
            if term.name == name:
                matched = term if given is None else term.matched_to(given)
                effect = matched.effect([latent[positions] for positions in unknowns])
                if latent is self._draws.latent:
                    effect = effect + self._beyond(term)
                return np.broadcast_to(effect, (*effect.shape[:-1], latent.shape[1]))
        names = some((term.name for term in model.terms), 30)
        raise InputError(f'The model has no term "{name}". It has: {names}.')

    def _beyond(self, term: Term) -> Floats | float:
        """The same draws at every call, so that predictions at different rows are joint."""
        name, terms = f"{term.name}.sd", self._objective.model.terms
        sd = self.hyperparameter(name) if name in term.priors else None
        rng = np.random.default_rng([self._draws.seed, terms.index(term)])
        return term.beyond(sd, self._draws.latent.shape[1], rng)

    def effect(self, name: str) -> Floats:
        """Draws of a term at each of its levels (or columns), (levels..., draws).

        Returns:
            The draws, on the scale of eta.

        Raises:
            InputError: If no term has that ``name``.

        Examples:
            >>> posterior.effect("space").shape
            (8, 1000)
        """
        return self._effect(name, self._draws.latent)

    def mean(self, name: str) -> Floats:
        """The posterior mean of a term at each of its levels, free of Monte Carlo error.

        Returns:
            The means, (levels...).

        Raises:
            InputError: If no term has that ``name``.

        Examples:
            >>> posterior.mean("space").shape
            (8,)
        """
        return self._effect(name, self._draws.mean)[..., 0]

    def predict(self, terms: Sequence[Term] | None = None, *, dtype: DTypeLike = float) -> Floats:
        """Draws of the sum of ``terms``, (rows..., draws); by default, of eta at the observations.

        The terms are matched to the fitted ones by name, and may have other rows. ``Fixed`` and
        ``Linear`` may have other values too.

        Returns:
            The draws, in numbers of type ``dtype``.

        Raises:
            InputError: For a term that is unlike the fitted one.

        Examples:
            >>> terms = [laplace.BYM2("space", [0, 1], areas.graph)]
            >>> posterior.predict(terms).shape
            (2, 1000)
        """
        total = np.zeros(self._draws.latent.shape[1], dtype)
        for term in self._objective.model.terms if terms is None else terms:
            effect = self._effect(term.name, self._draws.latent, term)
            try:
                part = term.at_rows(effect.astype(dtype, copy=False))
                shape = np.broadcast_shapes(total.shape, part.shape)
            except (ValueError, IndexError) as error:
                raise InputError(
                    f'Term "{term.name}": its rows do not line up with the others ({error}).'
                ) from error
            if shape == total.shape:
                total += part
            else:
                total = total + part.astype(dtype, copy=False)
        return total

    def predict_mean(self, terms: Sequence[Term]) -> Floats:
        """The posterior mean of the sum of ``terms``, (rows...), as ``predict`` takes them.

        Returns:
            The means, free of Monte Carlo error.

        Raises:
            InputError: For a term that is unlike the fitted one.

        Examples:
            >>> posterior.predict_mean([laplace.BYM2("space", [0, 1], areas.graph)]).shape
            (2,)
        """
        means = (term.at_rows(self._effect(term.name, self._draws.mean, term)) for term in terms)
        return sum(means, np.zeros(1))[..., 0]

    def hyperparameter(self, name: str) -> Floats:
        """The value behind each draw, on its natural scale, such as ``"space.sd"``.

        Returns:
            One value for each draw.

        Raises:
            InputError: If no hyperparameter has that ``name``.

        Examples:
            >>> posterior.hyperparameter("space.sd").shape
            (1000,)
        """
        priors = self._objective.model.priors
        if name not in priors:
            raise InputError(
                f'The model has no hyperparameter "{name}". It has: {some(priors, 30)}.'
            )
        return priors[name].natural(self._draws.theta[list(priors).index(name)])

    def hyperparameters(self, interval: float = 0.9) -> dict[str, dict[str, float]]:
        """Each one's approximate median (``estimate``), ``se``, ``lower`` and ``upper``.

        Returns:
            Those four, by the hyperparameter's name.

        Raises:
            InputError: If ``interval`` is not between 0 and 1.

        Examples:
            >>> upper = posterior.hyperparameters(0.95)["space.sd"]["upper"]
        """
        check_interval(interval)
        table = {
            name: {"estimate": value, "se": 0.0, "lower": value, "upper": value}
            for name, value in self.mode.items()
        }
        if self._approximation is not None:
            levels = np.r_[0.5, (1 - interval) / 2, (1 + interval) / 2, np.arange(0.5, 500) / 500]
            for axis, (name, prior) in enumerate(self._objective.priors.items()):
                values = prior.natural(self._approximation.quantiles(axis, levels))
                numbers = (values[0], values[3:].std(), values[1], values[2])
                table[name] = dict(zip(table[name], map(float, numbers), strict=True))
        return table

    def waic(self, draws: int | None = None) -> dict[str, float]:
        """WAIC (Watanabe 2010) on the deviance scale, and its ``effective_parameters``.

        ``draws`` limits the count of draws used, for speed.

        Returns:
            The two numbers, by name. A smaller WAIC is better.

        Raises:
            InputError: For too few ``draws``.

        Examples:
            >>> score = posterior.waic()["waic"]
        """
        if draws is not None:
            check_draws(draws)
        model = self._objective.model
        latent, thetas = self._draws.latent.T[:draws], self._draws.theta.T[:draws]
        # Sums are taken about the mode's values, which keeps the exponentials in range.
        base = model.likelihood.pointwise(self._peak.point.mode.eta, model.own(thetas[0]))
        sums = np.zeros((3, len(base)))
        for x, theta in zip(latent, thetas, strict=True):
            eta = model.offset + model.design.times(np.ascontiguousarray(x))
            change = model.likelihood.pointwise(eta, model.own(theta)) - base
            sums += (np.exp(change.clip(-600, 600)), change, change**2)
        density, first, second = sums / len(latent)
        penalty = float((second - first**2).sum() * len(latent) / max(len(latent) - 1, 1))
        fit = float((base + np.log(density)).sum())
        return {"waic": -2 * (fit - penalty), "effective_parameters": penalty}

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        unknowns, draws = self._draws.latent.shape
        lines = [
            f"Posterior of {unknowns:,} unknowns, {draws:,} draws, {state}",
            f"log marginal likelihood {self.log_marginal_likelihood:.2f}",
        ]
        lines += [
            f"  {name:<24}{row['estimate']:9.3g}  (90%: {row['lower']:.3g} to {row['upper']:.3g})"
            for name, row in self.hyperparameters().items()
        ]
        return "\n".join(lines)
