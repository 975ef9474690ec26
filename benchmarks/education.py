"""The age-specific education models against JAGS, the published estimates and left-out surveys.

    python -m benchmarks.education [--part NAME]...

The part "checks", the papers' own, runs only when it is named.
"""

import argparse
import tempfile
import warnings
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import DATA, REFERENCE, saefert, show, timed
from benchmarks.jags import KEPT, effective_draws, run_jags
from saefert.core.errors import SaefertWarning
from saefert.core.summary import summarise
from saefert.education import check_asfr, example_tables, fit_asfr
from saefert.education.by_age.data import positions, read_cells
from saefert.education.by_age.fit import fit_cells
from saefert.education.by_age.settings import MODELS, AgeSettings

FOLDER = DATA / "education"
SURVEYS, INITIAL, UN, WOMEN = (
    FOLDER / f"{name}.csv" for name in ("survey_asfr", "initial_asfr", "un_asfr", "population")
)
KEYS = ["country", "period", "education", "age"]
SPREAD = 0.04

# The 2026 paper's equations 3 to 11. The second argument of dnorm is a precision.
MODEL = """model {
  for (p in 1:P) {
    for (a in 1:A) {
      for (e in 1:E) {
        rate[p,e,a] ~ dnorm(initial[p,e,a], tau[p,e,a]) T(0,)
        tau[p,e,a] ~ dgamma(1 / s, 2 * s)
      }
      un[p,a] ~ dnorm(inprod(share[p,,a], rate[p,,a]), pow(sd_un, -2)) T(0,)
    }
    for (e in 1:E) {
      tfr[p,e] ~ dnorm(5 * sum(rate[p,e,]), kappa[p,e]) T(0,10)
      kappa[p,e] ~ dgamma(1 / k, 2 * k^2)
    }
  }
}"""


def _beside(ours: pd.DataFrame, file: object) -> pd.DataFrame:
    return ours.merge(pd.read_csv(file), on=KEYS, suffixes=("", "_theirs"))


def _widths(both: pd.DataFrame) -> pd.Series:
    return (both["upper"] - both["lower"]) / (both["upper_theirs"] - both["lower_theirs"])


def _against_mcmc(both: pd.DataFrame) -> dict[str, float]:
    off = (both["estimate"] - both["estimate_theirs"]).abs() / both["se_theirs"]
    error = (_widths(both) - 1).abs()
    return {
        "mean off (sd)": off.mean(),
        "worst (sd)": off.max(),
        "width error": error.mean(),
        "at 45-49": error[both["age"] == "45-49"].mean(),
        "least bound": both["lower"].min(),
    }


def jags() -> None:
    """The stored reference; and a new run with a TFR benchmark, which the reference lacks."""
    initial = pd.read_csv(INITIAL).query("country in ['Kenya', 'Peru']")
    fit = fit_asfr(None, UN, WOMEN, initial=initial, model="2026", spread=SPREAD, draws=KEPT)
    both = _beside(fit.asfr(), REFERENCE / "jags-education-asfr.csv")
    rows = [{"run": "reference"} | _against_mcmc(both)]

    totals = fit.tfr().query("education != 'All'").eval("tfr = 0.85 * estimate")[[*KEYS[:3], "tfr"]]
    cells = read_cells(None, initial, UN, WOMEN, totals)
    settings = AgeSettings(model="2026", spread=SPREAD, draws=KEPT)
    ours, seconds = timed(partial(fit_cells, cells, settings))
    start = np.zeros(cells.women.shape)
    start[positions(cells.reports)] = cells.reports["rate"]
    arrays = {"initial": start, "share": cells.shares, "un": cells.benchmark, "tfr": cells.tfr}
    data = {name: array[cells.estimable] for name, array in arrays.items()}
    shape = data["initial"].shape
    data |= dict(zip("PEA", shape, strict=True)) | {"s": SPREAD, "sd_un": cells.benchmark_variance}
    data["k"] = cells.tfr[..., -1].std(ddof=1)
    draws, slow = run_jags(MODEL, data, {"rate": data["initial"]}, {"rate": shape}, 3 * KEPT)
    mine, theirs = (1000 * rates.reshape(-1, KEPT) for rates in (ours.rates, draws["rate"]))
    both = pd.DataFrame(summarise(mine, 0.9)).assign(age=np.resize(cells.labels["age"], len(mine)))
    both = both.join(pd.DataFrame(summarise(theirs, 0.9)).add_suffix("_theirs"))
    rows.append({"run": "with a TFR benchmark"} | _against_mcmc(both))
    show("The 2026 model against JAGS, Kenya and Peru", pd.DataFrame(rows))
    speed = pd.DataFrame({"sampler": ["saefert", "JAGS"], "seconds": [seconds, slow]})
    speed["effective draws"] = [np.median(effective_draws(rates)) for rates in (mine, theirs)]
    speed["seconds for 1,000"] = 1000 * speed["seconds"] / speed["effective draws"]
    show("With a TFR benchmark: time, and the median rate's effective draws", speed)


def published() -> None:
    """Each command's time, and how its estimates compare with the authors' and the UN's."""
    runs = {
        "2026, initial": ["--initial", INITIAL, "--spread", SPREAD, "--model", "2026"],
        **{f"{model}, surveys": ["--surveys", SURVEYS, "--model", model] for model in MODELS},
    }
    files = {"2023": "published_2023_latin_america", "2026": "published_2026_global_south"}
    speed, agreement, oldest = [], [], []
    for name, flags in runs.items():
        with tempfile.TemporaryDirectory() as out:
            flags += ["--benchmark", UN, "--population", WOMEN, "--interval", 0.95, "--out", out]
            took = saefert("education", "asfr", *flags)
            asfr, overall = (pd.read_csv(f"{out}/{table}.csv") for table in ("asfr", "benchmark"))
        gaps, last = (overall["difference"] / overall["benchmark"]).abs(), overall["age"] == "45-49"
        gap = gaps[~last]
        speed.append(
            {"run": name, "seconds": took.wall, "cpu": took.cpu, "MB": took.peak_mb}
            | {"mean gap": gap.mean(), "largest": gap.max(), "least bound": asfr["lower"].min()}
            | {"median at 45-49": gaps[last].median(), "largest at 45-49": gaps[last].max()}
        )
        if name[:4] in files:
            both = _beside(asfr, FOLDER / f"{files[name[:4]]}.csv")
            inside = both["estimate"].between(both["lower_theirs"], both["upper_theirs"])
            agreement.append(
                {"run": name, "rates": len(both), "inside": inside.mean()}
                | {"median gap": (both["estimate"] - both["estimate_theirs"]).abs().median()}
                | {"median width ratio": _widths(both).median()}
            )
        if name.endswith("surveys"):
            means = asfr.query("age == '45-49'").groupby("education", sort=False)["estimate"].mean()
            oldest.append({"run": name} | means.to_dict())
    show("The commands, and their relative gap from the UN at 15-44 and 45-49", pd.DataFrame(speed))
    show("Medians against the published 95% intervals (per 1,000)", pd.DataFrame(agreement))
    show("Mean rate at 45-49 (per 1,000)", pd.DataFrame(oldest))


def births() -> None:
    """The share of the surveyed births that ``smooth`` fits, and its narrowest TFR interval."""
    runs = {
        "interview": {"surveys": SURVEYS},
        "time": {"surveys": SURVEYS, "education_at": "time"},
        "initial": {"initial": INITIAL},
    }
    table = []
    for name, options in runs.items():
        fit = fit_asfr(benchmark=UN, population=WOMEN, **options)
        rows = pd.read_csv(SURVEYS).merge(fit.asfr(), on=KEYS)
        sums = rows[["estimate", "asfr"]].mul(rows["exposure"], axis=0).groupby(rows["age"]).sum()
        tfr = pd.concat([fit.tfr(), fit.tfr(level="region")])
        narrowest = tfr.eval("(upper - lower) / 2 / estimate").min()
        table.append({"run": name, **sums.eval("estimate / asfr"), "narrowest": narrowest})
    show("Fitted over surveyed births; half the narrowest TFR interval", pd.DataFrame(table))

    un = pd.read_csv(UN).groupby(KEYS[:2], as_index=False)["asfr"].sum(min_count=1)
    totals = pd.read_csv(FOLDER / "survey_tfr.csv").query("education == 'All'").merge(un)
    gaps = totals.assign(gap=np.log(200 * totals["tfr"] / totals["asfr"]))
    cells = gaps.groupby(KEYS[:2])["gap"].agg(["median", "size"]).query("size >= 3")["median"]
    summary = {"reports": len(gaps), "median gap": gaps["gap"].median()}
    summary |= {"periods of 3 or more surveys": len(cells), "sd of their medians": cells.std()}
    show("The surveys' TFRs of all women against the UN's (log)", pd.DataFrame([summary]))


def surveys() -> None:
    """Each survey predicted from the others."""
    check = check_asfr(SURVEYS, UN, WOMEN, checks=["surveys"], draws=500, progress=True)
    values = check.values.eval("relative = abs(log(estimate / observed))")
    scores = check.scores.join(
        values.groupby(["model", "target"])["relative"].mean().rename("log error"),
        on=["model", "target"],
    )
    columns = ["target", "model", "values", "bias", "abs_bias", "rmse", "log error", "coverage"]
    table = scores.sort_values("target", kind="stable")[[*columns, "interval_score"]]
    show("Left-out surveys (per 1,000; 90% intervals)", table)


def truth() -> None:
    """Ten simulated examples, whose rates are known. ``smooth`` is told that the UN's are exact."""
    parts = []
    for seed in range(11, 21):
        tables = example_tables(seed)
        given = tables["survey_asfr"], tables["un_asfr"], tables["population"]
        for model in MODELS:
            sd = 0.005 if model == "smooth" else None
            fit = fit_asfr(*given, model=model, draws=400, benchmark_sd=sd)
            parts.append(fit.asfr().merge(tables["truth"], on=KEYS).assign(model=model))
    rows = pd.concat(parts, ignore_index=True).eval(
        "error = abs(estimate - asfr)\n log_error = abs(log(estimate / asfr))\n"
        "coverage = lower <= asfr <= upper\n width = upper - lower"
    )
    means = rows.groupby(["model", "basis"])[["error", "log_error", "coverage", "width"]].mean()
    show("Against a simulated truth (per 1,000; 90% intervals)", means.reset_index())


def checks() -> None:
    """The papers' checks, on the real surveys."""
    names = ["benchmark", "countries", "priors", "predictive", "recall"]
    scores = check_asfr(SURVEYS, UN, WOMEN, checks=names, draws=300, progress=True).scores
    columns = ["check", "model", "case", "target", "held_out", "values", "abs_bias", "coverage"]
    show("The papers' checks (per 1,000; 90% intervals)", scores[columns])


def main() -> None:
    parts = {part.__name__: part for part in (jags, published, births, surveys, truth, checks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=parts)
    warnings.simplefilter("ignore", SaefertWarning)
    for name in parser.parse_args().part or list(parts)[:-1]:
        parts[name]()


if __name__ == "__main__":
    main()
