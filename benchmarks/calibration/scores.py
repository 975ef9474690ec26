"""The study's tables."""

import numpy as np
import pandas as pd

from benchmarks.common import show
from saefert.core.scores import scores
from saefert.simulate.accuracy import accuracy


def by_survey(rows: pd.DataFrame) -> pd.DataFrame:
    """The scores of each survey's districts, over three-year periods and 90% intervals.

    ``cover_extreme`` is of the tenth of districts whose true log TFR lies furthest from the mean
    in each period. ``interval_score`` is that of the TFR (Gneiting and Raftery, 2007). Direct
    estimates of 0 have no logarithm, and are left out of ``rmse_log_tfr``.
    """
    districts = rows.query("level == 'area' and residence == 'all'")
    surveys = districts.groupby(["part", "method", "country", "seed"], sort=False)
    return surveys.apply(_scores, include_groups=False).reset_index()


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """For each part and method, the mean of each score and its value in the worst survey."""
    lines = []
    for (part, method), surveys in by_survey(rows).groupby(["part", "method"], sort=False):
        found = surveys.drop(columns=["part", "method", "country", "seed"])
        worst = found.max()
        worst.update(found.filter(like="cover").min())
        worst["ratio_45_49"] = max(found["ratio_45_49"], key=lambda r: max(r, 1 / max(r, 1e-9)))
        for name, values in {"mean": found.mean(), "worst": worst}.items():
            lines.append({"part": part, "method": method, "survey": name, **values})
    return pd.DataFrame(lines)


def _scores(rows: pd.DataFrame) -> pd.Series:
    tfr, oldest = rows.query("measure == 'TFR'"), rows.query("age == '45-49'")
    logs = np.log(tfr["truth"])
    distance = (logs - logs.groupby(tfr["period"]).transform("mean")).abs()
    extreme = distance.groupby(tfr["period"]).rank(pct=True) > 0.9
    logged = tfr.assign(estimate=np.log(tfr["estimate"].where(tfr["estimate"] > 0)), truth=logs)
    return pd.Series(
        {
            "cover_tfr": _coverage(tfr),
            "cover_15_19": _coverage(rows.query("age == '15-19'")),
            "cover_change": _coverage(rows.query("measure == 'change'")),
            "cover_extreme": _coverage(tfr[extreme]),
            "ratio_45_49": oldest["estimate"].sum() / oldest["truth"].sum(),
            "rmse_log_tfr": scores(logged, "truth")["rmse"],
            "interval_score": scores(tfr, "truth")["interval_score"],
        }
    )


def _coverage(rows: pd.DataFrame) -> float:
    return scores(rows, "truth")["coverage"]


def pooled(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Accuracy over all surveys. ``coverage_se`` is across them, as each has shared errors."""
    keys = [*by, "method"]
    spread = accuracy(rows, [*keys, "seed"]).groupby(keys)["coverage"].sem()
    table = accuracy(rows, keys).join(spread.rename("coverage_se"), on=keys)
    return table.sort_values(list(by), kind="stable")


def details(rows: pd.DataFrame) -> None:
    """Print one part's tables by age, period, residence and level."""
    whole = rows.query("residence == 'all'")
    districts = whole.query("level == 'area'")
    show("Districts, three-year periods, 90% intervals", pooled(districts, "measure"))
    show("District ASFR by age", pooled(districts.query("measure == 'ASFR'"), "age"))
    show("District TFR by period", pooled(districts.query("measure == 'TFR'"), "period"))
    apart = rows.query("level == 'area' and residence != 'all' and measure == 'TFR'")
    if len(apart):
        show("District TFR by residence", pooled(apart, "residence"))
    show("Regions and the nation", pooled(whole.query("level != 'area'"), "level", "measure"))
    fits = rows.drop_duplicates(["method", "seed"]).groupby("method", sort=False)
    runs = fits.agg(surveys=("seed", "size"), converged=("converged", "sum"), cpu=("cpu", "mean"))
    show("Fits, and mean processor seconds with scoring", runs.reset_index())
