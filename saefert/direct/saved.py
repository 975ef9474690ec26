"""The folder of results of direct estimates."""

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import at_ages
from saefert.direct.rates import DirectRates
from saefert.direct.tables import printed
from saefert.storage.record_ages import ages_of
from saefert.storage.results import Saveable

_METHOD = (
    "An age-specific rate is weighted births over weighted woman-years, and the TFR is five times "
    "their sum. Nothing is smoothed or modelled."
)


class SavedDirectRates(Saveable):
    """The tables of ``DirectRates``, as ``load`` gives them back."""

    def tfr(self) -> pd.DataFrame:
        """Total fertility rates, in births per woman."""
        return self._table("tfr")

    def asfr(self) -> pd.DataFrame:
        """Age-specific fertility rates, per 1,000 woman-years."""
        return self._table("asfr")

    def gfr(self) -> pd.DataFrame:
        """General fertility rates, per 1,000 woman-years at ages 15-44."""
        return self._table("gfr")

    def covariance(self, rate: str = "asfr") -> pd.DataFrame:
        """Sampling covariances of each group's "tfr", or of its "asfr" within each period."""
        if rate not in ("asfr", "tfr"):
            raise InputError(f'There are no covariances of "{rate}". Choose "asfr" or "tfr".')
        return self._table(f"{rate}_covariance")

    def __repr__(self) -> str:
        ages = at_ages(ages_of(self))
        return f"Direct estimates of the total fertility rate{ages}:\n{printed(self.tfr())}"


def direct_record(rates: DirectRates) -> Saveable:
    """The tables of ``rates``, with the covariances that users most often need."""
    tables = {
        "tfr": rates.tfr(),
        "asfr": rates.asfr(),
        "gfr": rates.gfr(),
        # Across periods as well, this table would grow with the square of their count.
        "asfr_covariance": rates.covariance("asfr", across_periods=False),
        "tfr_covariance": rates.covariance("tfr"),
    }
    diagnostics = {"groups": len(rates.groups), "thin": int(tables["tfr"]["thin"].sum())}
    meta = {"description": f"{rates.description} {_METHOD}"}
    return Saveable(
        "direct", tables, rates.options, diagnostics, rates.notes, rates.sources, meta=meta
    )
