"""The plain Fay-Herriot model, for any indicator that has a direct estimate in each area."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from saefert import laplace
from saefert.core.errors import InputError
from saefert.core.limits import check_sampling
from saefert.core.notes import input_files, not_converged
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.laplace import Gaussian
from saefert.models.fay_herriot.model import StandardModel
from saefert.models.fay_herriot.table import SCALES, read_direct_table
from saefert.storage.results import Saveable
from saefert.tables.read import Table

_EFFECTS = {"iid": say("independent area effects"), "bym2": say("spatial (BYM2) area effects")}


class FayHerriot(Saveable):
    """The result of ``fay_herriot``.

    Examples:
        >>> table = {"area": list("ABCD"), "estimate": [3.1, 4.0, 4.4, 5.2], "se": 0.4}
        >>> len(sf.fay_herriot(pd.DataFrame(table)).estimates)
        4
    """

    @property
    def estimates(self) -> pd.DataFrame:
        """Each area's smoothed ``estimate`` with its interval, beside its ``direct`` one."""
        return self._table("estimates")

    @property
    def coefficients(self) -> pd.DataFrame:
        """The intercept and the effect of one unit of each covariate, on the model's scale."""
        return self._table("coefficients")

    @property
    def hyperparameters(self) -> pd.DataFrame:
        """The ``sd`` of the area effects and, for BYM2, their spatial share ``phi``."""
        return self._table("hyperparameters")

    def _given_columns(self, table: str) -> list[str]:
        return ["direct", "direct_se"]

    def __repr__(self) -> str:
        lines = [self.description, self.headline, ""]
        for table in (self.coefficients, self.hyperparameters):
            lines += [table.to_string(index=False, float_format="{:.4g}".format), ""]
        lines += ["The fit converged."] * self.converged
        lines += [f"Warning: {note.text}" for note in self.notes if note.kind == "warning"]
        return "\n".join(lines)


def fay_herriot(
    table: Table,
    areas: Areas | None = None,
    *,
    area: str = "area",
    estimate: str = "estimate",
    se: str | None = None,
    variance: str | None = None,
    covariates: Sequence[str] = (),
    factors: Sequence[str] = (),
    effects: str | None = None,
    scale: str = "identity",
    effect_variance: float | None = None,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
) -> FayHerriot:
    """Smooth direct estimates of any indicator: estimate = covariates + area effect + known error.

    Args:
        table: One row for each area. An area with a blank estimate is predicted.
        areas: The map, which BYM2 effects need. Its areas that have no row are predicted.
        area: The column that names the areas.
        estimate: The column of direct estimates.
        se: The column of their standard errors; by default "se".
        variance: The column of their variances, in place of ``se``.
        covariates: Columns of numbers.
        factors: Columns of categories, such as the region.
        effects: "iid" or "bym2". By default, BYM2 if ``areas`` is given.
        scale: "identity", "log" for rates or "logit" for proportions. The table and the results
            are always on the natural scale.
        effect_variance: Hold the variance of the area effects at this value, on the model's scale.
            By default its uncertainty is integrated over.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.

    Returns:
        The smoothed estimates, the coefficients and the hyperparameters.

    Raises:
        InputError: For a missing column, an area that is not on the map, or a value that ``scale``
            does not allow.
        ConvergenceError: If the data say too little for the model.

    Examples:
        >>> table = sf.direct_rates(survey, by="area").tfr()
        >>> smoothed = sf.fay_herriot(table, areas, scale="log").estimates
    """
    check_sampling(draws, seed, interval)
    effects = _checked(areas, effects, scale, effect_variance)
    if se is not None and variance is not None:
        raise InputError("Both se and variance are given. Name one column or the other.")
    roles = {"area": area, "estimate": estimate}
    roles |= {"se": se or "se"} if variance is None else {"variance": variance}
    covariates, factors = ([n] if isinstance(n, str) else list(n) for n in (covariates, factors))
    direct = read_direct_table(table, areas, roles, covariates, factors, scale)

    model = StandardModel(direct, effects, scale)
    fixed = {} if effect_variance is None else {"area.sd": math.sqrt(effect_variance) / model.unit}
    posterior = laplace.fit(
        model.terms(np.flatnonzero(direct.usable)),
        Gaussian(model.y, model.variance),
        draws=draws,
        seed=seed,
        fixed=fixed,
    )
    tables = {
        "estimates": model.estimates(posterior, interval),
        "coefficients": model.coefficients(posterior, interval),
        "hyperparameters": model.hyperparameters(posterior, interval),
    }
    notes = [*direct.areas.notes, *direct.notes, *model.doubts()]
    if not posterior.converged:
        notes.append(not_converged())
    options = roles | {
        "covariates": covariates, "factors": factors, "effects": effects, "scale": scale,
        "effect_variance": effect_variance, "draws": draws, "seed": seed, "interval": interval,
    }  # fmt: skip
    used = tables["estimates"][direct.usable]
    meta = {
        "description": say(
            'Fay-Herriot model of "{column}" on the {scale} scale, with {effects}.',
            column=estimate,
            scale=scale,
            effects=_EFFECTS[effects],
        ),
        "headline": say(
            "In {areas}, standard errors are a median {share:.0%} of the direct ones.",
            areas=counted(len(used), "area"),
            share=(used["se"] / used["direct_se"]).median(),
        ),
    }
    diagnostics = {"model": posterior.diagnostics}
    sources = (*input_files("estimates", table), *direct.areas.sources)
    return FayHerriot("fay-herriot", tables, options, diagnostics, tuple(notes), sources, meta=meta)


def _checked(areas: Areas | None, effects: str | None, scale: str, held: float | None) -> str:
    """Check the options, and give the kind of effects."""
    if areas is not None and not isinstance(areas, Areas):
        raise InputError(
            "areas takes what read_areas returns. Name the column of areas with area=."
        )
    effects = ("iid" if areas is None else "bym2") if effects is None else effects.lower()
    if effects not in _EFFECTS:
        raise InputError(f'There are no effects "{effects}". Choose iid or bym2.')
    if effects == "bym2" and areas is None:
        raise InputError("BYM2 effects need a map. Pass areas=read_areas(...), or use iid.")
    if scale not in SCALES:
        raise InputError(f'There is no scale "{scale}". Choose from {some(SCALES)}.')
    if held is not None and not (isinstance(held, Real) and 0 < held < math.inf):
        raise InputError(f"effect_variance must be a number above 0, not {held!r}.")
    return effects
