"""The total-rate models: on simulated truths, on left-out surveys, and beside JAGS.

    python -m benchmarks.education_total [--part truth|surveys|jags] [--example FILE]

JAGS (Debian's ``jags``) runs the paper's model. It shares the prepared data and the priors'
constants, and nothing else. ``--example`` runs it on the simulated example instead, and saves the
summaries that the tests compare with.
"""

import argparse
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import DATA, saefert, show, timed
from benchmarks.jags import effective_draws, run_jags
from saefert.core.errors import SaefertWarning
from saefert.core.scores import scores_by
from saefert.education import check_tfr, example_tables, fit_tfr
from saefert.education.histories.rates import total_rates
from saefert.education.total.data import TotalData, assemble
from saefert.education.total.published.fit import sample
from saefert.education.total.published.priors import priors_from
from saefert.education.total.settings import TotalSettings

NAMES = ("survey_tfr", "un_asfr", "population")
#: Iterations after a burn-in of a tenth as many. The tighter the benchmark, the slower JAGS mixes.
ITERATIONS = {"un-full": 32_000, "un": 20_000, "dhs": 12_000}
DRAWS = 1000

# Equations 1 to 5 and appendix B of Yildiz et al. The second argument of dnorm is a precision.
MODEL = """model {
  for (c in 1:C) { for (e in 1:E) {
    rate[c,1,e] ~ dnorm(first[region[c],e], step[1]) T(0,)
    for (p in 2:P) {
      rate[c,p,e] ~ dnorm(later[region[c],e] + slope[region[c],e] * rate[c,p-1,e], step[2]) T(0,)
    }
  }}
  for (r in 1:R) { for (e in 1:E) {
    first[r,e] ~ dnorm(centre[1,r,e], pow(spread[1], -2))
    later[r,e] ~ dnorm(centre[2,r,e], pow(spread[2], -2))
    slope[r,e] ~ dnorm(0.5, 1) T(0,1)
  }}
  for (k in 1:2) {
    step[k] ~ dnorm(5, 10) T(0,)
    spread[k] ~ dnorm(observed_sd[k], spread_precision)
  }
  spread_precision ~ dunif(0, 1)
  for (i in 1:length(report)) {
    report[i] ~ dnorm(rate[at[i,1],at[i,2],at[i,3]] + bias[class[i]], precision[recall[i]])
  }
  for (k in 1:length(bias_mean)) { bias[k] ~ dnorm(bias_mean[k], pow(bias_sd[k], -2)) }
  for (k in 1:length(d)) { precision[k] ~ dnorm(pow(d[k], -2), d_precision) T(0,) }
  d_precision ~ dunif(0, 1)
  for (j in 1:length(un)) {
    overall[j] <- inprod(share[j,], rate[cell[j,1],cell[j,2],])
    %s
  }
}"""
BENCHMARKS = {
    "un-full": "un[j] ~ dnorm(overall[j], pow(0.03, -2))",
    "un": "un[j] ~ dnorm(overall[j], pow(sd[j], -2))\n sd[j] ~ dnorm(0.01 * overall[j], 100) T(0,)",
    "dhs": "",
}


def _inputs(data: TotalData) -> dict:
    priors, reports = priors_from(data), data.by_level
    countries, periods, levels = data.women.shape
    return dict(
        C=countries, P=periods, E=levels, R=data.region_codes.max() + 1,
        region=data.region_codes + 1, centre=priors.centres, observed_sd=priors.spreads,
        report=reports["tfr"], at=reports[["c", "p", "e"]] + 1,
        recall=np.searchsorted(priors.recalls, reports["recall"]) + 1, d=priors.report_sds,
        bias_mean=priors.biases["prior_mean"], bias_sd=priors.biases["prior_sd"],
        un=data.benchmark[data.estimable], share=data.shares[data.estimable],
        cell=np.argwhere(data.estimable) + 1, **{"class": priors.bias_of(reports) + 1},
    )  # fmt: skip


def jags(
    data: TotalData, consistency: str, iterations: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """One chain's rates (country, period, education, draw), its biases, and its seconds."""
    # Every level starts at the benchmark, where the tightest variant can move from.
    start = np.nan_to_num(data.benchmark, nan=4)[..., None] + np.zeros(data.women.shape)
    inputs = _inputs(data)
    shapes = {"rate": data.women.shape, "bias": np.shape(inputs["bias_mean"])}
    model = MODEL % BENCHMARKS[consistency]
    draws, seconds = run_jags(model, inputs, {"rate": start}, shapes, iterations)
    return draws["rate"], draws["bias"], seconds


def _summary(draws: np.ndarray) -> pd.DataFrame:
    lower, estimate, upper = np.quantile(draws, [0.05, 0.5, 0.95], axis=-1)
    return pd.DataFrame({"estimate": estimate, "se": draws.std(-1), "lower": lower, "upper": upper})


def _agreement(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, float]:
    off = (ours["estimate"] - theirs["estimate"]).abs() / theirs["se"]
    widths = (ours["upper"] - ours["lower"]) / (theirs["upper"] - theirs["lower"])
    return {"mean off (sd)": off.mean(), "worst (sd)": off.max(), "width ratio": widths.mean()}


def _like_the_real(seed: int) -> dict[str, pd.DataFrame]:
    """Simulated surveys of the real ones' dates and sizes, from published age-specific rates.

    Each survey is off by 4%, and by 0.3% more for each year of recall. The benchmark is off by 3%.
    """
    rng, cell = np.random.default_rng(seed), ["country", "period", "age"]
    real, population, rates = (
        pd.read_csv(DATA / "education" / f"{name}.csv")
        for name in ("survey_asfr", "population", "initial_asfr")
    )
    truth = rates[[*cell, "education", "asfr"]].merge(population).dropna()
    truth = truth[truth["country"].isin(real["country"])]
    population = truth[[*cell, "education", "women"]]
    # Surveys class a woman by her education at the interview, which the population table does not.
    adults = truth["women"].where(truth["age"] == "25-29")
    adults = adults.groupby([truth[key] for key in ("country", "period", "education")])
    truth["women"] = truth["women"].mask(truth["age"] < "25", adults.transform("max"))
    truth["share"] = truth["women"] / truth.groupby(cell)["women"].transform("sum")
    un = truth.eval("tfr = asfr * share / 200").groupby(cell[:2])["tfr"].sum().unstack()
    un *= rng.lognormal(0, 0.02, (len(un), 1)) * rng.lognormal(0, 0.022, un.shape)
    survey = ["country", "region", "survey_year", "quality"]
    sizes = real.fillna({"quality": ""}).groupby([*survey, *cell[1:]], as_index=False)["exposure"]
    reports = []
    for key, rows in sizes.sum().merge(truth).groupby(survey):
        recall = rows["survey_year"] - rows["period"].str[:4].astype(int) - 2.5
        exposure = rows["exposure"] * rows["share"]
        mean = exposure * rows["asfr"] / 1000 * np.exp(rng.normal(0, 0.04) + 0.003 * recall)
        rows = rows.assign(exposure=exposure, births=rng.poisson(mean))
        for level, own in pd.concat([rows, rows.assign(education="All")]).groupby("education"):
            sums = own.groupby(cell[1:])[["births", "exposure"]].sum().unstack(fill_value=0)
            tfr, _ = total_rates(*(sums[name].to_numpy(float) for name in ("births", "exposure")))
            cells = {"education": level, "period": sums.index, "tfr": tfr}
            table = pd.DataFrame(dict(zip(survey, key, strict=True)) | cells)
            reports.append(table[(tfr > 0) & (tfr < 15)])
    return {
        "survey_tfr": pd.concat(reports),
        "un_asfr": un.stack().reset_index(name="tfr"),
        "population": population,
        "truth": truth,
    }


def against_truth(runs: int) -> None:
    """How often 90% intervals hold a truth that is made from age-specific rates."""
    keys, parts = ["country", "period", "education"], []
    for name, simulate in (("example", example_tables), ("like the real", _like_the_real)):
        for seed in range(1, runs + 1):
            tables = simulate(seed)
            truth = tables["truth"]
            truth = truth if "women" in truth else truth.merge(tables["population"])
            truth = truth.eval("births = asfr * women")
            everyone = truth.groupby([*keys[:2], "age"], as_index=False)[["births", "women"]].sum()
            truth = pd.concat(
                [truth, everyone.eval("asfr = births / women").assign(education="All")]
            )
            truth = truth.groupby(keys)["asfr"].sum().rename("truth") / 200
            for model in ("smooth", "2026"):
                fit = fit_tfr(*(tables[table] for table in NAMES), model=model, draws=400)
                parts.append(fit.tfr().join(truth, on=keys).assign(tables=name, model=model))
    rows = pd.concat(parts, ignore_index=True)
    scores = scores_by(rows, ["tables", "model", "basis", "education"], "truth").sort_index()
    scores = scores[["coverage", "bias", "rmse"]]
    show("90% intervals and medians against simulated true rates", scores.reset_index())


def on_real_surveys() -> None:
    """Predictions of left-out surveys, and where each fit lies between its two sources."""
    paths, keys = [DATA / "education" / f"{name}.csv" for name in NAMES], ["country", "period"]
    for model in ("smooth", "2026"):
        check = check_tfr(*paths, model=model, checks=["surveys"], workers=1)
        show(f"Left-out surveys, {model}", check.scores.iloc[:, 5:])
        values = check.values.eval("error = abs(estimate - observed)")
        show("By level", values.groupby("education")[["error", "covered"]].mean().reset_index())
    surveys = assemble(*paths).reports.query("e < 0").groupby(keys)["tfr"].median()
    variants = [{"model": "smooth"}, {"consistency": "un"}, {"prior": "loose-benchmark"}]
    rows = []
    for options in (*variants, {"consistency": "dhs"}):
        fit, seconds = timed(partial(fit_tfr, *paths, **options))
        table = fit.tables["benchmark"].join(surveys, on=keys).eval("apart = tfr - benchmark")
        moved = (table["difference"] / table["apart"]).dropna()
        rows.append(
            {"variant": next(iter(options.values())), "distance": table["difference"].abs().mean()}
            | {"moved": moved.median()}
            | {"at the 10 widest": moved[table["apart"].abs().nlargest(10).index].median()}
            | table["benchmark_sd"].agg(["min", "median", "max"]).add_prefix("sd ").to_dict()
            | {"seconds": seconds}
        )
    show("Share of the way from the benchmark to the surveys", pd.DataFrame(rows))


def beside_jags(saved: Path | None) -> None:
    """The paper's three variants, here and in JAGS."""
    paths = [DATA / "education" / f"{name}.csv" for name in NAMES]
    tables = [example_tables()[name] for name in NAMES] if saved else paths
    data = assemble(*tables)
    distances, accuracy, speed, references = [], [], [], []
    for consistency, iterations in ITERATIONS.items():
        fit = fit_tfr(*tables, consistency=consistency, draws=DRAWS)
        # Neither side's time includes reading the tables.
        _, seconds = timed(
            partial(sample, data, TotalSettings(consistency=consistency, draws=DRAWS))
        )
        variant = {"variant": consistency}
        gap = fit.tables["benchmark"]["difference"].abs()
        distances.append(
            variant | {"mean": gap.mean(), "most": gap.max(), "within 0.06": (gap <= 0.06).mean()}
        )

        rates, biases, slow = jags(data, consistency, iterations)
        rates = rates[data.estimable].reshape(-1, rates.shape[-1])
        ours = _summary(fit.draws[data.estimable].reshape(-1, DRAWS))
        for of, mine, draws in (("rates", ours, rates), ("biases", fit.tables["biases"], biases)):
            accuracy.append(variant | {"of": of} | _agreement(mine, _summary(draws)))
            references.append(_summary(draws).assign(consistency=consistency, of=of))
        effective = effective_draws(rates)
        speed.append(
            variant | {"saefert (s)": seconds, "JAGS (s)": slow, "ratio": slow / seconds}
            | {"iterations": iterations, "effective draws": np.median(effective)}
            | {"fewest": effective.min()}
            | {"ratio at equal draws": slow / seconds * DRAWS / np.median(effective)}
        )  # fmt: skip
        if not saved:
            flags = ["--surveys", paths[0], "--benchmark", paths[1], "--population", paths[2]]
            with tempfile.TemporaryDirectory() as out:
                run = saefert(
                    "education", "tfr", *flags, "--consistency", consistency, "--out", out
                )
            speed[-1]["command (s)"] = run.wall
    show("Overall TFR's distance from the benchmark", pd.DataFrame(distances))
    show("Medians and 90% intervals against JAGS", pd.DataFrame(accuracy))
    show(f"Time for {DRAWS:,} draws, and JAGS's effective draws of a rate", pd.DataFrame(speed))
    if saved:
        pd.concat(references).to_csv(saved, index=False, float_format="%.3f")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=["truth", "surveys", "jags"])
    parser.add_argument("--runs", type=int, default=10, help="simulations of each kind")
    parser.add_argument("--example", type=Path, metavar="FILE")
    options = parser.parse_args()
    warnings.simplefilter("ignore", SaefertWarning)
    part = "jags" if options.example else options.part
    if part in (None, "truth"):
        against_truth(options.runs)
    if part in (None, "surveys"):
        on_real_surveys()
    if part in (None, "jags"):
        beside_jags(options.example)


if __name__ == "__main__":
    main()
