"""Rates by education for districts: Peru against its weighted estimates, and a simulated truth."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import saefert as sf
from benchmarks.common import DATA, show
from saefert.estimates.decomposition import parts

_KEYS = ["area", "education"]
_DESIGN = {"districts": 119, "clusters": 648}


def _peru(data: Path) -> tuple[sf.Survey, sf.Areas]:
    folder = data / "peru-endes-2024"
    areas = sf.read_areas(folder / "departments.geojson", area="code")
    survey = sf.read_survey(folder / "women.csv", births=folder / "births.csv")
    return survey.locate(areas, column="V101"), areas


def peru(data: Path = DATA) -> pd.DataFrame:
    """The national TFR of each level and block, beside the weighted estimate."""
    survey, areas = _peru(data)
    fit, plain = sf.fit_unit(survey, areas, by="education"), sf.fit_unit(survey, areas)
    periods = list(map(str, fit.surface.blocks))
    direct = sf.direct_rates(survey, by="education", periods=periods).tfr()
    table = fit.tfr("national", periods, "all")[["education", "period", "estimate", "se"]]
    others = pd.concat([direct, plain.tfr("national", periods, "all").assign(education="all")])
    table = table.merge(others[list(table)], on=["education", "period"], suffixes=("", "_other"))
    ours, theirs = (each.tfr("area", periods, "all", education="all") for each in (fit, plain))
    gap = (ours["estimate"] / theirs["estimate"] - 1).abs()
    print(
        f"Departments, all women, against a fit without --by: {gap.mean():.1%} apart on average, "
        f"{gap.max():.1%} at most; standard errors x{(ours['se'] / theirs['se']).mean():.2f}"
    )
    return table.assign(z=(table["estimate"] - table["estimate_other"]) / table["se_other"])


def peru_sds(data: Path = DATA) -> pd.DataFrame:
    """The standard deviations of the levels' own effects, under vague priors."""
    vague = {
        name: {"median": 0.05, "spread": 2.0} for name in ("space_education", "time_education")
    }
    fit = sf.fit_unit(*_peru(data), by="education", years="2010-2024", priors=vague, interval=0.68)
    return fit.hyperparameters.query("hyperparameter.str.startswith('education')")


def districts(seed: int) -> pd.DataFrame:
    """Each district's TFR by level in the last block: the model, the direct estimate, the truth."""
    simulation = sf.simulate_survey(seed=seed, **_DESIGN)
    survey, areas = simulation.read()
    fit = sf.fit_unit(survey, areas, by="education", draws=400)
    period = str(fit.surface.blocks[-1])
    truth = simulation.true_tfr(period, by="education").query("residence == 'all'")
    truth = truth.replace({"education": {"no education": "none"}})
    direct = sf.direct_rates(survey, by=_KEYS, periods=[period]).tfr()
    direct = direct.assign(whole=direct["ages"] == "15-49").rename(columns={"estimate": "direct"})
    table = fit.tfr("area", period, "all").merge(truth[[*_KEYS, "truth"]])
    return table.merge(direct[[*_KEYS, "direct", "whole"]], how="left")


def scores(rows: pd.DataFrame) -> pd.Series:
    """The RMSEs are of the districts whose direct estimate has women of every age."""
    both = rows[rows["whole"].isin([True])]
    model, direct = (
        np.sqrt(((both[c] - both["truth"]) ** 2).mean()) for c in ("estimate", "direct")
    )
    return pd.Series(
        {
            "rows": len(rows),
            "coverage": rows["truth"].between(rows["lower"], rows["upper"]).mean(),
            "bias": np.log(rows["estimate"] / rows["truth"]).mean(),
            "rmse": model,
            "rmse_direct": direct,
        }
    )


def decomposition(seed: int) -> pd.DataFrame:
    """Two surveys ten years apart: each district's components, beside the true ones."""
    last = sf.simulate_survey(seed=seed, **_DESIGN)
    first, (survey, areas) = last.earlier(10), last.read()
    fit = sf.fit_unit([first.read()[0], survey], areas, by="education", draws=400)
    table = fit.decompose(level="area")
    periods = [table[column].iloc[0] for column in ("earlier", "later")]
    states = []
    for simulation, period in zip((first, last), periods, strict=True):
        rates = simulation.true_tfr(period, by="education").query("residence == 'all'")
        women = simulation.women_by_education().groupby(_KEYS)["women"].sum()
        shares = women / women.groupby("area").transform("sum")
        states.append((rates.set_index(_KEYS)["truth"].reindex(shares.index), shares))
    (rate1, share1), (rate2, share2) = states
    true = {"composition": (share2 - share1) * (rate1 + rate2) / 2}
    true["rates"] = (rate2 - rate1) * (share1 + share2) / 2
    true["change"] = true["composition"] + true["rates"]
    truth = pd.concat(true, names=["component"]).groupby(["component", "area"]).sum()
    surface, gap = fit.surface, 0.0
    for domain in surface.domains("area", "all"):
        spans = surface.spans(periods, ())
        summed = 5 * parts(surface, domain, spans, np.zeros(7, bool))[1:].sum(axis=(0, 1, 2))
        gap = max(gap, np.abs(summed - np.diff(surface.tfr_draws(domain, spans), axis=0)).max())
    return table.join(truth.rename("truth"), on=["component", "area"]).assign(gap=gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    seeds = range(1, parser.parse_args().seeds + 1)
    show("Peru: beside the weighted estimates, and for all women a fit without --by", peru())
    show("Peru: standard deviations", peru_sds())
    rows = pd.concat(map(districts, seeds))
    table = rows.groupby("education", sort=False).apply(scores)
    table.loc["every level"] = scores(rows[rows["education"] != "all"])
    show("Simulated: district TFR, 90% intervals", table.reset_index())
    rows = pd.concat(decomposition(seed) for seed in seeds[:4])
    rows["covered"] = rows["truth"].between(rows["lower"], rows["upper"])
    table = rows.groupby("component")[["truth", "estimate", "se", "covered"]].mean()
    show("Simulated: the districts' decompositions", table.reset_index())
    print(f"In any draw, the parts differ from the change by {rows['gap'].max():.1e} at most.")


if __name__ == "__main__":
    main()
