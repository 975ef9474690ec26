"""Three simulated surveys, five years apart, that omit 5% of recent births; and a census."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

import saefert as sf
from benchmarks.calibration.trials import Trial, make_trial

#: The truth runs this many years past the last survey.
AHEAD = 3


def evidence(trial: Trial) -> dict[str, list[object]]:
    """Each set of sources that is compared."""
    last, middle, first = (trial.simulation.earlier(AHEAD + years) for years in (0, 5, 10))
    surveys = [
        sf.read_survey(each.women).locate(trial.areas, gps=each.gps)
        for each in (first, middle, last)
    ]
    census = sf.read_counts(trial.simulation.census(last.year - 3, missed=0.2), kind="census")
    return {
        "last survey": surveys[-1:],
        "three surveys": surveys,
        "one of them by region": [surveys[0], sf.read_survey(middle.women), surveys[2]],
        "three and a census": [*surveys, census],
    }


def beside_truth(trial: Trial) -> pd.DataFrame:
    """District TFRs of the last three observed years, and of the third year after them."""
    end, tables = trial.simulation.year, []
    periods = {f"{end - AHEAD - 2}-{end - AHEAD}": "observed", str(end): "three years ahead"}
    truth = trial.simulation.true_tfr(list(periods))
    for name, sources in evidence(trial).items():
        years = f"{min(s.year for s in sources if isinstance(s, sf.Survey)) - 8}-{end}"
        population = trial.simulation.population
        fit = sf.fit_unit(sources, trial.areas, population=population, years=years, draws=400)
        rows = fit.tfr("area", list(periods), "all").merge(truth)
        errors = {} if fit.source_errors is None else fit.source_errors.groupby("error")
        found = {error: part["estimate"].iloc[-1] for error, part in errors}
        rows["warned"] = any(note.code == "source-conflict" for note in fit.notes)
        tables.append(rows.assign(sources=name, when=rows["period"].map(periods), **found))
    return pd.concat(tables)


def study(part: str, seeds: Iterable[int]) -> pd.DataFrame:
    """Errors are of the log TFR. ``gain`` is the fall in RMSE from the last survey's alone."""
    design = {"omitted": 0.05} | ({"year": 2021} if part == "colombia" else {})
    rows = pd.concat(beside_truth(make_trial(seed, part, **design)) for seed in seeds)
    rows["error"] = np.log(rows["estimate"] / rows["truth"])
    rows["covered"] = rows["truth"].between(rows["lower"], rows["upper"])
    table = rows.groupby(["when", "sources"], sort=False).agg(
        rmse=("error", lambda error: np.sqrt((error**2).mean())),
        bias=("error", "mean"),
        coverage=("covered", "mean"),
        omitted=("omitted", "mean"),
        completeness=("completeness", "mean"),
        warned=("warned", "mean"),
    )
    gain = 1 - table["rmse"] / table["rmse"].groupby("when").transform("first")
    return table.assign(gain=gain).reset_index().sort_values("when", kind="stable")
