"""Real births: predict a country's next DHS from its earlier surveys, and fit a register alone."""

import numpy as np
import pandas as pd

import saefert as sf
from benchmarks.common import DATA
from saefert.core.spans import AGES, Span
from saefert.sources.schedule import truncation_of_tallies

#: The last year of the surveys that are fitted, the last DHS among them, and the next one.
CASES = {
    "malawi": (2010, "MW2010DHS", "MW2015DHS"),
    "uganda": (2011, "UG2011DHS", "UG2016DHS"),
    "zambia": (2007, "ZM2007DHS", "ZM2013DHS"),
}
_FEWEST_BIRTHS = 30


def expected(fit: sf.Fit, cells: pd.DataFrame, held_at: int | None = None) -> pd.DataFrame:
    """Draws of each area's births in ``cells``; or at the rates of the block to ``held_at``."""
    reach = truncation_of_tallies(cells["years_before"].to_numpy(), AGES, 50)
    age = pd.Index(map(str, AGES)).get_indexer(cells["age"])
    cells = cells.assign(exposure=cells["exposure"] * reach[np.arange(len(cells)), age])
    cells["period"] = cells["year"].astype(str) if held_at is None else f"{held_at - 2}-{held_at}"
    total = 0
    for group, own in cells.groupby("age"):
        rates = fit.draws(level="area", periods=own["period"].unique().tolist(), age=group)
        exposure = own.groupby(["area", "period"])["exposure"].sum()
        rates = rates.droplevel(["level", "residence"])
        births = rates.mul(exposure.reindex(rates.index, fill_value=0) / 1000, axis=0)
        total += births.groupby("area").sum()
    return total


def recorded(fit: sf.Fit) -> float:
    """The share of its recent births that the next survey records, if it is like the last one."""
    omitted = fit.source_errors.query("error == 'omitted'")["estimate"]
    return 1 - omitted.iloc[-1] / 100 if len(omitted) else 1.0


def scores(births: pd.Series, draws: pd.DataFrame) -> dict[str, float]:
    """The sd over districts of log observed over expected, and the nation's ratio."""
    ratios = np.log((births / draws.mean(axis=1))[births.index[births > _FEWEST_BIRTHS]])
    low, middle, high = np.quantile(draws.sum() / births.sum(), [0.05, 0.5, 0.95])
    return {"district_sd": ratios.std(), "predicted": middle, "lower": low, "upper": high}


def next_survey(country: str) -> pd.DataFrame:
    """``predicted`` and its 90% interval are the nation's births, over those that were recorded."""
    year, latest, following = CASES[country]
    tallies = pd.read_csv(DATA / f"africa-tallies/{country}.csv")
    areas = sf.read_areas(DATA / f"africa-tallies/{country}.geojson", area="area")
    ends = tallies.groupby("source")["year"].transform("max")
    given = {"all surveys": tallies[ends <= year], "one": tallies[tallies["source"] == latest]}
    later, rows = tallies[tallies["source"] == following], []
    spans = {"five years before": Span(year - 4, year), "five after": Span(year + 1, year + 5)}
    spans["fifth after"] = Span(year + 5, year + 5)
    for name, table in given.items():
        fit = sf.fit_unit([table], areas, years=(table["year"].min(), year + 5))
        for when, span in spans.items():
            cells = later[later["year"].between(span.first, span.last)]
            births = cells.groupby("area")["births"].sum()
            for held in [None] + [year] * (span.first > year):
                method = name + ", held level" * bool(held)
                draws = expected(fit, cells, held)
                found = scores(births, draws * (recorded(fit) if span.first > year else 1))
                found["uncorrected"] = scores(births, draws)["predicted"]
                rows.append({"country": country, "years": when, "from": method, **found})
    return pd.DataFrame(rows).sort_values("years", kind="stable")


def register_alone() -> pd.DataFrame:
    """How far the yearly TFRs of Colombia's areas lie from the registered ones, by their size."""
    file = DATA / "colombia-register/truth.csv"
    areas = sf.read_areas(DATA / "colombia-register/areas.geojson", area="area", region="region")
    fit = sf.fit_unit(sf.read_counts(file, kind="register"), areas, draws=400)
    table = pd.read_csv(file, dtype={"area": str, "year": str}).rename(columns={"year": "period"})
    counted = table.assign(tfr=5 * table["births"] / table["women"])
    counted = counted.groupby(["area", "period"])[["tfr", "births"]].sum().reset_index()
    both = fit.tfr("area", list(fit.years.years), "all").merge(counted)
    gap = 100 * (both["estimate"] / both["tfr"] - 1).abs()
    size = pd.cut(both["births"], [0, 1000, 3000, 10_000, np.inf]).rename("births a year")
    return gap.groupby(size).agg(["size", "median", "max"]).reset_index()
