"""What every term can do, fixed effects, and the form that random effects share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit

from saefert.core.errors import InputError
from saefert.core.text import counted
from saefert.laplace.arrays import Floats, Indices, finite, joint_codes
from saefert.laplace.fields import Field, Product, global_field
from saefert.laplace.matching import check_factor, with_values
from saefert.laplace.priors import MixingPrior, PCPrior, Prior

DEFAULT_PRIOR = PCPrior()


class Term(ABC):
    """A named part of the linear predictor. Its methods serve the engine and may change.

    Examples:
        >>> isinstance(laplace.IID("area", area), laplace.Term)
        True
    """

    name: str
    priors: dict[str, Prior]

    @abstractmethod
    def fields(self, rows: int) -> list[Field]:
        """The unknowns of this term, for ``rows`` observations."""

    @abstractmethod
    def log_scales(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log scale of each field, and its Jacobian in this term's hyperparameters."""

    @abstractmethod
    def effect(self, coefficients: Sequence[Floats]) -> Floats:
        """The effect at each level, (levels..., draws), from each field's scaled unknowns."""

    @abstractmethod
    def at_rows(self, effect: Floats) -> Floats:
        """What that effect adds to each row, (rows..., draws)."""

    def matched_to(self, given: "Term") -> "Term":
        """This fitted term, with an effect that suits the rows of ``given``; or an error."""
        return self

    def prior_mean(self) -> Floats | float:
        """What the term adds to each row when its unknowns are zero."""
        return 0.0

    def beyond(self, sd: Floats | None, draws: int, rng: np.random.Generator) -> Floats | float:
        """Draws of the part of the effect that no observation can show, as in future years."""
        return 0.0

    def _along(self, values: np.ndarray, rows: int) -> np.ndarray:
        if values.shape not in ((), (rows,)):
            raise InputError(
                f'Term "{self.name}" has shape {values.shape}, but there are {rows} observations.'
            )
        return np.broadcast_to(values, rows)


class Fixed(Term):
    """A coefficient on each column, with the prior N(mean, variance). A number is an intercept.

    Raises:
        InputError: If there is no column, a value is not finite, or the variance is not above 0.

    Examples:
        >>> terms = [laplace.Fixed("intercept", 1.0), laplace.Fixed("slope", year, variance=1.0)]
    """

    def __init__(
        self, name: str, *columns: ArrayLike, mean: float = 0.0, variance: float = 1000.0
    ) -> None:
        if not columns or not 0 < variance < np.inf:
            raise InputError(f'Term "{name}" needs at least one column and a variance above 0.')
        self.name, self.priors = name, {}
        self._columns = [finite(column, f'Term "{name}"') for column in columns]
        self._mean, self._variance = mean, variance

    def fields(self, rows: int) -> list[Field]:
        pattern, table = np.zeros(rows, np.intp), np.empty((1, 0))
        for column in self._columns:
            values, code = np.unique(self._along(column, rows), return_inverse=True)
            pattern, earlier, last = joint_codes(pattern, code)
            table = np.column_stack([table[earlier], values[last]])
        return [global_field(pattern, table)]

    def log_scales(self, theta: Floats) -> tuple[Floats, Floats]:
        return np.array([np.log(self._variance) / 2]), np.empty((1, 0))

    def effect(self, coefficients: Sequence[Floats]) -> Floats:
        return self._mean + coefficients[0][0]

    def at_rows(self, effect: Floats) -> Floats:
        return np.stack(np.broadcast_arrays(*self._columns), axis=-1) @ effect

    def matched_to(self, given: Term) -> Term:
        if not isinstance(given, Fixed) or len(given._columns) != len(self._columns):
            raise InputError(
                f'Term "{self.name}" was fitted as Fixed, with '
                f"{counted(len(self._columns), 'column')}. Predict it in the same form."
            )
        return self

    def prior_mean(self) -> Floats | float:
        return self._mean * sum(self._columns)


class Random(Term):
    """sd times a product of structures; or, for BYM2, times a mixture of two such products."""

    def __init__(
        self,
        name: str,
        indices: Sequence[Indices],
        products: Sequence[Product],
        prior: Prior,
        mixing: MixingPrior | None = None,
    ) -> None:
        self.name, self.indices, self.products, self.mixing = name, indices, products, mixing
        self.priors, self._usual_sd = {f"{name}.sd": prior}, np.exp(prior.start)
        if mixing is not None:
            self.priors[f"{name}.phi"] = mixing
        if any(factor.rank == 0 for factor in products[0].factors):
            self.priors = {}  # the constraints leave no effect, so there is no sd to learn

    def fields(self, rows: int) -> list[Field]:
        indices = [self._along(index, rows) for index in self.indices]
        return [product.field(indices) for product in self.products] if self.priors else []

    def log_scales(self, theta: Floats) -> tuple[Floats, Floats]:
        if len(theta) < 2:
            return theta, np.eye(len(theta))
        log_sd, logit = theta
        shares = np.array([-logit, logit])
        jacobian = np.array([[1, -expit(logit) / 2], [1, expit(-logit) / 2]])
        return log_sd + log_expit(shares) / 2, jacobian

    def effect(self, coefficients: Sequence[Floats]) -> Floats:
        if not self.priors:
            return np.zeros([*(factor.levels for factor in self.products[0].factors), 1])
        first, *rest = (p.expand(z) for p, z in zip(self.products, coefficients, strict=True))
        return sum(rest, first)

    def at_rows(self, effect: Floats) -> Floats:
        return effect[tuple(self.indices)]

    def beyond(self, sd: Floats | None, draws: int, rng: np.random.Generator) -> Floats | float:
        # Process refuses a BYM2 beside it, so the first product is the only one.
        return self.products[0].innovations(draws, rng) * (self._usual_sd if sd is None else sd)

    def matched_to(self, given: Term) -> Term:
        if not isinstance(given, Random) or len(given.indices) != len(self.indices):
            raise InputError(
                f'Term "{self.name}" was fitted as {type(self).__name__}, with '
                f"{counted(len(self.indices), 'index', 'indices')}. Predict it in the same form."
            )
        # The last product of a BYM2 is the one that holds its graph.
        ours, theirs = self.products[-1].factors, given.products[-1].factors
        for fitted, new, index in zip(ours, theirs, given.indices, strict=True):
            check_factor(fitted, new, index, f'Term "{self.name}"')
        matched = copy.copy(self)
        matched.products = [with_values(product, theirs) for product in self.products]
        return matched
