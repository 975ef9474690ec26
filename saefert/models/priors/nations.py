"""What the UN's rates show of nations: their trends, and how their age schedules differ."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from saefert.core.counts import Floats
from saefert.core.spans import AGES, Span

#: A country may lie further from the standard than the UN's smooth rates do, by this factor.
_WIDER = 1.5
#: The sd of an age group's own effect: within 15-49, and outside it.
_OWN, _OUTER = 0.05, 1.0


@cache
def _learnt() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("nations.toml").read_text("utf-8"))


def usual_trend() -> dict[str, float]:
    """The ``mean`` and ``variance`` of a nation's yearly change in log TFR."""
    return {"mean": _learnt()["trend"]["mean"], "variance": _learnt()["trend"]["sd"] ** 2}


def _at(ages: Sequence[Span]) -> Floats:
    """(age, shape). Ages outside 15-49 follow the nearest group."""
    nearest = np.clip([(age.first - AGES[0].first) // 5 for age in ages], 0, len(AGES) - 1)
    return np.array(_learnt()["shapes"]).T[nearest]


def national_shapes(ages: Sequence[Span]) -> Floats:
    """(age, age): a root of the covariance of a country's log rates about the standard."""
    shapes, own = _WIDER * _at(ages), np.array([_OWN if age in AGES else _OUTER for age in ages])
    return np.linalg.cholesky(shapes @ shapes.T + np.diag(own**2))


def leading_shapes(ages: Sequence[Span], count: int) -> Floats:
    """(age, count), scaled so that the first lowers the log rate at 20-24 against 35-39 by 1."""
    first = _learnt()["shapes"][0]
    return _at(ages)[:, :count] / abs(first[4] - first[1])


def teenage(ages: Sequence[Span]) -> Floats:
    """(age,) 1 under 20, and 0 from there on."""
    return np.array([age.first < 20 for age in ages], float)
