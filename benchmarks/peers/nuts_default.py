"""The default model by NumPyro's NUTS, in several chains. Needs numpyro.

The times are for 1,000 draws from saefert, and for one warm-up and 1,000 effective draws from NUTS.
"By chance" is how far NUTS's own medians lie from the exact ones, on average.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer import init_to_uniform

import saefert as sf
from benchmarks.common import show
from benchmarks.peers.case import DRAWS, RESIDENCES, Case, Seconds, ratios, typical
from benchmarks.peers.chains import chains
from benchmarks.peers.default_model import default_model
from saefert.models.unit.fit import prepare_unit

_CHAINS = 4


def block_rates(log_rate: np.ndarray, women: np.ndarray) -> np.ndarray:
    """(draw, residence, area, block, age): means over women, of all and then of each residence."""
    births = (women * np.exp(log_rate)).reshape(len(log_rate), 2, -1, 3, 3, 7).sum(axis=4)
    women = women.reshape(2, -1, 3, 3, 7).sum(axis=3)
    both = births.sum(axis=1, keepdims=True) / women.sum(axis=0)
    return np.concatenate([both, births / np.where(women > 0, women, np.nan)], 1, dtype="float32")


def sample(case: Case, warm_up: int, draws: int) -> dict[str, np.ndarray]:
    """The ``asfr``, (chain, draw, residence, area, block, age), and each chain's costs."""
    prepared = prepare_unit(case.survey, case.areas, population=case.population)
    model, rates, costs = default_model(case, *prepared.parts(None)), [], []
    start = init_to_uniform(radius=0.5)
    for chain in chains(model, "log_rate", _CHAINS, warm_up, draws, init_strategy=start):
        rates.append(block_rates(chain.draws, prepared.population.women))
        effective = np.median(effective_sample_size(rates[-1][None, :, 0].sum(axis=-1)))
        seconds = chain.seconds(effective)
        costs.append((effective, chain.divergent, chain.steps, seconds.wall, seconds.cpu))
        print(f"Chain {len(rates)} of {_CHAINS} is done.", flush=True)
    return {"asfr": np.array(rates), "costs": np.array(costs)}


def agreement(ours: pd.DataFrame, theirs: np.ndarray) -> dict[str, float]:
    """Each row of ``ours`` beside its column of ``theirs``, which is (chain, draw, estimate)."""
    known = ours["estimate"].notna().to_numpy()
    ours, theirs = ours[known], theirs[:, :, known].astype(float)
    lower, median, upper = np.quantile(theirs, [0.05, 0.5, 0.95], axis=(0, 1))
    shift = (ours["estimate"] - median) / theirs.std(axis=(0, 1))
    width = (ours["upper"] - ours["lower"]) / (upper - lower)
    # A median's error is sqrt(pi / 2n) sd, and the mean size of a normal error is sqrt(2 / pi).
    effective = effective_sample_size(1.0 * (theirs < median))
    return {
        "estimates": len(ours),
        "shift (sd)": shift.mean(),
        "mean off (sd)": shift.abs().mean(),
        "by chance": (effective**-0.5).mean(),
        "worst (sd)": shift.abs().max(),
        "width ratio": width.mean(),
        "least": width.min(),
        "most": width.max(),
        "worst R-hat": split_gelman_rubin(theirs).max(),
        "effective": np.median(effective),
        "fewest": effective.min(),
    }


def compare(case: Case, warm_up: int, draws: int, keep: Path | None) -> None:
    """Print the ratio of times and the agreement. NUTS's draws are read from ``keep``, or saved."""
    if keep and keep.exists():
        theirs = dict(np.load(keep))
    else:
        theirs = sample(case, warm_up, draws)
        if keep:
            with keep.open("wb") as file:
                np.savez(file, **theirs)

    def fitted() -> sf.Fit:
        return sf.fit_unit(case.survey, case.areas, population=case.population, draws=DRAWS)

    costs = pd.DataFrame(
        theirs["costs"], columns=["effective", "divergent", "steps a draw", "wall", "cpu"]
    )
    show("NUTS, default: the chains, and seconds extrapolated to 1,000 effective draws", costs)
    fit, seconds = typical(fitted)
    ratios("NUTS, default", Seconds(costs["wall"].mean(), costs["cpu"].mean()), seconds)

    lines = []
    keys = {"area": case.areas.names, "period": case.periods, "age": list(map(str, fit.ages))}
    for number, residence in enumerate(("all", *RESIDENCES)):
        asfr, asked = theirs["asfr"][:, :, number], {"level": "area", "residence": residence}
        tfr = 5 * asfr.sum(axis=-1)
        for measure, table, drawn in (
            ("TFR", fit.tfr(periods=case.periods, **asked), tfr),
            ("ASFR", fit.asfr(periods=case.periods, **asked), 1000 * asfr),
        ):
            names = list(keys)[: drawn.ndim - 2]
            rows = pd.MultiIndex.from_product([keys[name] for name in names])
            found = agreement(
                table.set_index(names).reindex(rows), drawn.reshape(*drawn.shape[:2], -1)
            )
            lines.append({"of": measure, "residence": residence} | found)
    show("NUTS, default: agreement in districts and three-year periods", pd.DataFrame(lines))
