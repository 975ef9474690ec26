"""The values that the terms add up to, and how the data observe them.

An occasion is a country and period as one source sees it: the truth, the benchmark or a survey.
It has a slot for the log rate of each level, and a last one for the gap of the overall rate.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax

from saefert.education.total.data import TotalData
from saefert.education.total.smooth.model import CENTRE

_OCCASION = ["c", "p", "survey"]
# A level that the population table all but lacks has still been found by the survey.
_LEAST_SHARE = 0.005
# Each year further back, a survey has about this share fewer births: the older mothers are gone.
_LOSS_A_YEAR = 0.03


@dataclass(frozen=True, eq=False)
class Slots:
    """The occasions are the truth's grid, the benchmark's grid, and then the surveys' periods."""

    #: A row for each occasion and slot, with the columns that the terms name.
    table: pd.DataFrame
    #: (occasion, education)
    shares: np.ndarray
    #: The slot of each of the data's reports, and (country, period) of the benchmark.
    reports: np.ndarray
    benchmark: np.ndarray

    def values(self, sums: np.ndarray) -> np.ndarray:
        """(slot, draw) log rates from the terms' sums, with the overall rate in the last slots."""
        logs = sums.reshape(len(self.shares), -1, sums.shape[-1]) + CENTRE
        mean = np.einsum("oe,oed->od", self.shares, np.exp(logs[:, :-1]))
        logs[:, -1] += np.log(mean) - CENTRE
        return logs.reshape(sums.shape)

    def slopes(self, sums: np.ndarray) -> sparse.csr_array:
        """(slot, slot) the derivatives of ``values`` at (slot,) ``sums``."""
        slot = np.arange(len(sums)).reshape(len(self.shares), -1)
        births = softmax(np.log(self.shares) + sums[slot[:, :-1]], axis=1)
        places = slot[:, -1].repeat(births.shape[1]), slot[:, :-1].ravel()
        shape = (len(sums), len(sums))
        return sparse.csr_array((births.ravel(), places), shape) + sparse.eye_array(len(sums))


def slots_of(data: TotalData, shown: np.ndarray) -> Slots:
    """The slots of every rate, benchmark value and report. Only ``shown`` reports are read."""
    countries, periods, levels = data.women.shape
    c, p = np.indices((countries, periods)).reshape(2, -1)
    grid = pd.DataFrame({"c": c, "p": p, "survey": "", "recall": 0, "quality": ""})
    surveyed = data.reports.drop_duplicates(_OCCASION)[grid.columns]
    sources = {"truth": grid, "benchmark": grid, "survey": surveyed}
    occasions = pd.concat([rows.assign(source=name) for name, rows in sources.items()])
    shares = _shares(data)[occasions["c"], occasions["p"]]

    table = occasions.merge(pd.Series(range(levels + 1), name="e"), how="cross")
    level, survey = table["e"] < levels, table["source"] == "survey"
    # The variance of a log rate is one over its births, which go with its women and their rate.
    typical = data.reports[shown].groupby("e")["tfr"].median().reindex(range(levels))
    births = np.maximum(shares, _LEAST_SHARE) * typical.fillna(typical.mean()).to_numpy()
    births = np.c_[births, births.sum(1)].ravel() * np.exp(-_LOSS_A_YEAR * table["recall"])
    flags = {"level": level, "overall": ~level, "report": level & survey, "total": ~level & survey}
    flags["benchmark"] = ~level & (table["source"] == "benchmark")
    table = table.assign(
        **{name: flag.astype(float) for name, flag in flags.items()},
        region=data.region_codes[table["c"]],
        time=table["p"] - (periods - 1) / 2,
        schooling=level * (2 * table["e"] - (levels - 1)) / max(levels - 1, 1),
        noise=births**-0.5,
    )
    occasion = 2 * len(grid) + data.reports.groupby(_OCCASION, sort=False).ngroup().to_numpy()
    reports = occasion * (levels + 1) + data.reports["e"].to_numpy() % (levels + 1)
    benchmark = np.flatnonzero(flags["benchmark"]).reshape(countries, periods)
    return Slots(table, shares, reports, benchmark)


def _shares(data: TotalData) -> np.ndarray:
    """(country, period, education). A period with no women takes those of the nearest."""
    known = data.mothers.sum(-1) > 0
    apart = np.abs(np.subtract.outer(*[np.arange(known.shape[1])] * 2))
    nearest = np.where(known[:, None], apart, np.inf).argmin(-1)
    mothers = np.take_along_axis(data.mothers, nearest[..., None], 1)
    return np.maximum(mothers / mothers.sum(-1, keepdims=True), 1e-9)
