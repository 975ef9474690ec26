"""What each source holds, and what it says of the nation on its own."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from saefert.core.draws import Draws
from saefert.core.spans import AGE_WIDTH
from saefert.sources.together import Sources


def source_tables(sources: Sources, rates: Draws, interval: float) -> dict[str, pd.DataFrame]:
    """``sources``, and ``source_tfr``: direct TFRs by year, with Poisson intervals.

    Ages that a source does not reach take the fitted rate, and ``filled`` is their share.
    """
    years, listed, yearly = np.array(sources.years.years), [], []
    fitted = rates.aggregate(**rates.all_but("year", "age")).values[: len(years)].mean(axis=-1)
    for source, seen in zip(sources.each, sources.errors.seen, strict=True):
        rate, variance = source.national()
        seen = seen & np.isfinite(rate)
        kept = seen.any(axis=1)
        filled = AGE_WIDTH * np.where(seen, 0, fitted).sum(axis=1)
        tfr = AGE_WIDTH * np.where(seen, rate, 0).sum(axis=1) + filled
        se = AGE_WIDTH * np.sqrt(np.where(seen, variance, 0).sum(axis=1))
        half = ndtri((1 + interval) / 2) * se
        columns = {"year": years, "estimate": tfr, "se": se}
        columns |= {"lower": (tfr - half).clip(min=0), "upper": tfr + half}
        columns["filled"] = filled / tfr.clip(min=1e-9)
        yearly.append(pd.DataFrame({"source": source.name, **columns})[kept])
        listed.append(
            {
                "source": source.name,
                "kind": source.kind,
                "year": source.year,
                "first_year": years[kept][0],
                "last_year": years[kept][-1],
                "level": source.places.level,
                "places": int(source.sizes().any(axis=1).sum()),
            }
        )
    return {"sources": pd.DataFrame(listed), "source_tfr": pd.concat(yearly, ignore_index=True)}
