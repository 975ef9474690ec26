"""A fit's draws as an xarray Dataset, laid out as ArviZ expects."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from saefert.core.errors import InputError
from saefert.core.spans import Span
from saefert.estimates.domains import Domain
from saefert.estimates.surface import PER_THOUSAND, Surface

if TYPE_CHECKING:
    from xarray import Dataset

_DIMENSIONS = ("chain", "draw", "area", "residence", "period")


def dataset(surface: Surface, domains: Sequence[Domain], periods: Sequence[Span]) -> "Dataset":
    """``tfr``, and ``asfr`` if the model has it in those periods. NaN where there are no women."""
    try:
        import xarray
    except ImportError as error:
        raise ImportError("to_xarray needs xarray. Install it with: pip install xarray") from error
    level, *others = dict.fromkeys(domain.level for domain in domains)
    if others:
        raise InputError(f"to_xarray takes one level at a time, not {level} and {others[0]}.")
    places = {name: n for n, name in enumerate(dict.fromkeys(d.name for d in domains))}
    residences = [name for name in surface.residences if any(d.residence == name for d in domains)]
    by_age = surface.tfr is None or set(periods) <= set(surface.fitted_periods)

    shape = (1, surface.asfr.count, len(places), len(residences), len(periods))
    tfr = np.full(shape, np.nan, np.float32)
    asfr = np.full((*shape, len(surface.ages) * by_age), np.nan, np.float32)
    for domain in domains:
        at = slice(None), places[domain.name], residences.index(domain.residence)
        tfr[0][at] = surface.tfr_draws(domain, periods).T
        if by_age:
            asfr[0][at] = PER_THOUSAND * np.moveaxis(surface.asfr_draws(domain, periods), -1, 0)

    labels = [0], np.arange(shape[1]), list(places), residences, list(map(str, periods))
    found = xarray.Dataset(
        {"tfr": (_DIMENSIONS, tfr, {"units": "births per woman"})},
        coords=dict(zip(_DIMENSIONS, labels, strict=True)),
        attrs={"level": level},
    )
    found.coords["projected"] = "period", [span.last > surface.observed.last for span in periods]
    if by_age:
        found["asfr"] = (*_DIMENSIONS, "age"), asfr, {"units": "births per 1,000 woman-years"}
        found.coords["age"] = list(map(str, surface.ages))
    return found
