"""A fit that reports fewer years than it was fitted to."""

from dataclasses import replace

from saefert.core.draws import Samples
from saefert.core.notes import choice
from saefert.core.spans import Span, year_slice
from saefert.estimates.fit import Fit


def cropped(fit: Fit, years: Span) -> Fit:
    """With the rates of only those ``years``. The tables of the sources keep all of theirs."""
    rates, kept = fit.arrays["asfr"], year_slice(years, fit.years)

    def of_years(factors: tuple[Samples, ...]) -> tuple[Samples, ...]:
        return tuple(f[..., kept, :, :].copy() if f.shape[-3] > 1 else f for f in factors)

    arrays = fit.arrays | {
        "asfr": replace(
            rates,
            labels={**rates.labels, "year": rates.labels["year"][kept]},
            women=rates.women[..., kept, :],
            factors=of_years(rates.factors),
            women_factors=of_years(rates.women_factors),
        )
    }
    if "education_dating" in arrays:
        arrays["education_dating"] = arrays["education_dating"][:, kept]
    effects = fit.tables["effects"]
    effects = effects[effects["year"].isna() | effects["year"].isin(years.years)]
    note = choice(
        "fitted-wider",
        "So that every source counts, the years {fitted} were fitted. Only {years} are reported.",
        fitted=fit.years,
        years=years,
    )
    return replace(
        fit,
        arrays=arrays,
        tables=fit.tables | {"effects": effects.reset_index(drop=True)},
        options=fit.options | {"years": str(years)},
        notes=(*fit.notes, note),
    )
