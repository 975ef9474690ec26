"""Every model's error on the simulated Madagascar survey, and the area-level ones beside MCMC."""

import argparse
import warnings

import numpy as np
import pandas as pd

import saefert as sf
from benchmarks.area_dense import dense_asfr, dense_tfr
from benchmarks.common import madagascar, madagascar_files, show
from saefert.models.area.model import AreaModel
from saefert.models.area.smoothing import smooth

FILES = madagascar_files()
PERIOD = "2019-2021"
BOTH = ["education", "contraception"]
VARIANTS = {
    "area": {},
    "area, multivariate": {"multivariate": True},
    "area, paper": {"paper": True},
    "area, paper, multivariate": {"paper": True, "multivariate": True},
    "area, covariates": {"covariates": BOTH},
}


def _regions() -> tuple[sf.Survey, sf.Areas]:
    areas = sf.read_areas(FILES["boundaries"], area="adm1_name")
    return sf.read_survey(FILES["women"]).locate(areas, gps=FILES["gps"]), areas


def _scores(table: pd.DataFrame, truth: pd.Series, what: str) -> dict[str, float]:
    rows = table.join(truth.rename("truth"), on=truth.index.names).dropna(subset="estimate")
    return {
        f"{what} bias %": 100 * (rows["estimate"].sum() / rows["truth"].sum() - 1),
        f"{what} rmse": np.sqrt(np.mean((rows["estimate"] - rows["truth"]) ** 2)),
        f"{what} coverage": rows["truth"].between(rows["lower"], rows["upper"]).mean(),
    }


def accuracy() -> None:
    survey, areas = madagascar()
    population = pd.read_csv(FILES["population"])
    truth = pd.read_csv(FILES["truth"]).query("2019 <= year <= 2021").merge(population)
    sums = truth.assign(births=truth["asfr"] * truth["women"]).groupby(["area", "age"])
    asfr = sums["births"].sum() / sums["women"].sum()
    tfr = asfr.groupby("area").sum() * 5 / 1000

    direct = sf.direct_rates(survey, by="area", periods=PERIOD)
    tables = {"direct": (direct.tfr(), direct.asfr())}
    models = {name: (sf.fit_area, options) for name, options in VARIANTS.items()}
    models |= {"unit, paper": (sf.fit_unit, {"paper": True})}
    models |= {"unit": (sf.fit_unit, {}), "unit, covariates": (sf.fit_unit, {"covariates": BOTH})}
    for name, (model, options) in models.items():
        fit = model(survey, areas, population=population, **options)
        tables[name] = fit.tfr("area", PERIOD, "all"), fit.asfr("area", PERIOD, "all")
    table = pd.DataFrame(
        {"method": name} | _scores(totals, tfr, "TFR") | _scores(by_age, asfr, "ASFR")
        for name, (totals, by_age) in tables.items()
    )
    table.insert(3, "below direct %", 100 * (1 - table["TFR rmse"] / table["TFR rmse"][0]))
    show(f"Simulated Madagascar: 119 districts in {PERIOD}, against the truth", table)


def _effective_draws(chain: np.ndarray, batches: int = 20) -> float:
    """The least over the hyperparameters, by batch means."""
    means = np.array([batch.mean(axis=0) for batch in np.array_split(chain, batches)])
    return float(np.min(batches * chain.var(axis=0) / means.var(axis=0, ddof=1)))


def mcmc() -> None:
    """Both sides are given the same direct estimates and variances."""
    rows, regions = [], _regions()
    cases = [
        (regions, "area", "tfr", 20_000),
        (regions, "area", "asfr", 10_000),
        (regions, "area, multivariate", "tfr", 20_000),
        (regions, "area, paper", "tfr", 20_000),
        (regions, "area, paper", f"asfr {PERIOD}", 20_000),
        (madagascar(), "area", "tfr", 2_500),
    ]
    for inputs, variant, part, steps in cases:
        model = AreaModel.prepare(*inputs, **VARIANTS[variant])
        equations = model.equations(model.totals)[0]
        smoothed = smooth(
            equations[part], paper=model.paper, multivariate=model.multivariate,
            draws=8000, seed=(1,), search={},
        )  # fmt: skip
        terms = smoothed.equation.terms
        grid = np.ix_(range(len(model.axes.areas)), range(len(smoothed.equation.offset)))
        ours = smoothed.posterior.predict(terms(*grid)).reshape(-1, 8000)
        dense = (dense_tfr if part == "tfr" else dense_asfr)(model, smoothed)
        theirs, chain = dense.sample(steps, np.random.default_rng(1))
        a, b = (np.quantile(draws, [0.05, 0.5, 0.95], axis=1) for draws in (ours, theirs))
        gap = np.abs(a[1] - b[1]) / theirs.std(axis=1)
        rows.append(
            {"areas": len(model.axes.areas), "model": variant, "part": part, "mean gap": gap.mean(),
             "worst gap": gap.max(), "width ratio": np.mean((a[2] - a[0]) / (b[2] - b[0])),
             "effective draws": _effective_draws(chain)}
        )  # fmt: skip
    show("Medians in posterior sds from MCMC's, and 90% widths over its", pd.DataFrame(rows))


PARTS = {part.__name__: part for part in (accuracy, mcmc)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(PARTS), default=list(PARTS))
    warnings.simplefilter("ignore", sf.SaefertWarning)
    for name in parser.parse_args().only:
        PARTS[name]()


if __name__ == "__main__":
    main()
