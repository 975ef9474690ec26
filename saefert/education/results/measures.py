"""Draws of the TFR or the ASFR of any set of countries, by level and for all levels together."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from saefert.core.draws import ALL, Draws, Places
from saefert.core.spans import AGE_WIDTH
from saefert.education.inputs.grid import Grid
from saefert.education.results.fitted import Fitted

EVERYWHERE = "All countries"

#: The ``rates``, and perhaps the ``overall`` and the ``tfr_noise`` of ``Fitted``.
Parts = Mapping[str, Draws]


def parts_of(grid: Grid, fitted: Fitted) -> dict[str, Draws]:
    """A model's draws, each with the women who weigh it."""
    women = np.where(grid.estimable.T, grid.women.T, np.nan).T
    parts = {}
    for name in ("rates", "tfr_noise", "overall"):
        if (values := getattr(fitted, name)) is not None:
            axes = values.ndim - 1
            weights = women.sum(tuple(range(axes, women.ndim)))
            parts[name] = Draws(dict(list(grid.labels.items())[:axes]), weights, (values,))
    return parts


def measured(parts: Parts, measure: str, countries: Places) -> np.ndarray:
    """(period, the levels and then all of them, [age], draw), in the measure's units."""
    own = {name: part.aggregate(country=countries) for name, part in parts.items()}
    overall = own.get("overall") or own["rates"].aggregate(education=ALL)
    draws = np.concatenate([own["rates"].values, overall.values[:, None]], axis=1)
    if measure == "asfr":
        return 1000 * draws
    if "age" in overall.labels:
        draws = AGE_WIDTH * draws.sum(2)
    if "tfr_noise" in own:
        draws[:, :-1] += own["tfr_noise"].values
    return draws


def paired(parts: Parts, base: int) -> tuple[Parts, Parts]:
    """Each period, and the period ``base`` in its place, over the countries that have both.

    A country that enters or leaves would otherwise pass for a change in its region's fertility.
    """
    now, then = {}, {}
    for name, part in parts.items():
        first = part.women[:, [base]]
        now[name] = replace(part, women=part.women + 0 * first)
        then[name] = Draws(part.labels, first + 0 * part.women, (part.values[:, [base]],))
    return now, then


def members(regions: tuple[str, ...]) -> dict[str, np.ndarray]:
    """The countries of each region, and all of them unless they make one region."""
    names = sorted(set(regions) - {""})
    groups = {name: np.flatnonzero(np.array(regions) == name) for name in names}
    if len(set(regions)) != 1 or not names:
        groups[EVERYWHERE] = np.arange(len(regions))
    return groups
