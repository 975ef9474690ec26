"""The standard deviations of the default model, as real countries show them."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import saefert as sf
from benchmarks.common import DATA

#: Each hyperparameter, and the name of its prior.
NAMES = {
    "space.sd": "space",
    "space_time.sd": "space_time",
    "space_age.sd": "space_age",
    "space_age:teen.sd": "space_teen",
    "space_age_time.sd": "space_age_time",
    "space:residence.sd": "space_residence",
    "space_age:own.sd": "space_own_age",
    "space_time:own.sd": "space_year",
    "time.sd": "time",
    "time_iid.sd": "time_iid",
    "time_age.sd": "time_age",
    "time:residence.sd": "time_residence",
    "survey_year.sd": "survey_year",
    "tally.sd": "tally",
    "overdispersion": "overdispersion",
}
COUNTRIES = ("malawi", "uganda", "zambia", "colombia", "peru")
#: Colombia's later years are kept for scoring.
COLOMBIA = "1998-2009"
#: The prior of every sd while it is measured.
_VAGUE = {"median": 0.05, "spread": 2.0}
#: So few countries cannot show that others differ by less than this, on the log scale.
_LEAST_SPREAD = 0.4


def inputs(country: str) -> tuple[object, sf.Areas, str | None]:
    """Its sources, its areas and the years to fit."""
    if country == "peru":
        folder = DATA / "peru-endes-2024"
        areas = sf.read_areas(folder / "departments.geojson", area="code")
        survey = sf.read_survey(folder / "women.csv", births=folder / "births.csv")
        return survey.locate(areas, column="V101"), areas, "2010-2024"
    if country == "colombia":
        areas = sf.read_areas(DATA / "colombia-register/areas.geojson", area="area")
        return (
            sf.read_counts(DATA / "colombia-register/truth.csv", kind="register"),
            areas,
            COLOMBIA,
        )
    areas = sf.read_areas(DATA / f"africa-tallies/{country}.geojson", area="area")
    return sf.read_counts(DATA / f"africa-tallies/{country}.csv"), areas, None


def measure(country: str) -> pd.DataFrame:
    """Each sd's logarithm under a vague prior, and its variance by the data alone."""
    sources, areas, years = inputs(country)
    vague = dict.fromkeys(NAMES.values(), _VAGUE)
    fit = sf.fit_unit(sources, areas, years=years, priors=vague, draws=100, interval=0.68)
    table = fit.hyperparameters.set_index("hyperparameter").reindex(list(NAMES)).dropna()
    variance = (np.log(table["upper"] / table["lower"]) / 2) ** 2
    told = (1 / variance - _VAGUE["spread"] ** -2).clip(lower=1e-3)
    found = {"country": country, "log_sd": np.log(table["estimate"]), "variance": 1 / told}
    found["tfr"] = fit.tfr("national", fit.years, "all")["estimate"].iloc[0]
    return pd.DataFrame(found).rename(NAMES).rename_axis("prior").reset_index()


def learn(measured: pd.DataFrame) -> dict[str, dict[str, float]]:
    """The law of each sd in a further country.

    It is put in children a woman where the countries then agree clearly better.
    """
    priors = {}
    for name, rows in measured.groupby("prior", sort=False):
        plain, deviance = _pooled(rows["log_sd"], rows["variance"])
        relative, other = _pooled(rows["log_sd"] + np.log(rows["tfr"]), rows["variance"])
        priors[name] = relative | {"per_tfr": True} if other < deviance - 2 else plain
    return priors


def _pooled(values: pd.Series, within: pd.Series) -> tuple[dict[str, float], float]:
    """A random-effects meta-analysis by REML: the predictive law, and the deviance."""

    def deviance(between: float) -> float:
        weights = 1 / (within + between**2)
        residuals = values - np.average(values, weights=weights)
        return weights @ residuals**2 - np.log(weights).sum() + np.log(weights.sum())

    between = minimize_scalar(deviance, bounds=(_LEAST_SPREAD, 2)).x if len(values) > 1 else 0.5
    weights = 1 / (within + between**2)
    law = {
        "median": round(float(np.exp(np.average(values, weights=weights))), 3),
        "spread": round(float(np.sqrt(between**2 + 1 / weights.sum())), 2),
    }
    return law, deviance(between)


def as_toml(priors: dict[str, dict[str, float]]) -> str:
    return (
        "# Made by `python -m benchmarks.priors`, from real births.\n"
        "# The log of each standard deviation is normal, with mean log(median) and sd `spread`.\n"
        "# With `per_tfr`, the median is divided by the nation's TFR.\n"
    ) + "".join(
        f"{name} = {{{', '.join(f'{key} = {value}'.lower() for key, value in each.items())}}}\n"
        for name in NAMES.values()
        if (each := priors.get(name))
    )
