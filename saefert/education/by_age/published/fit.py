"""The models of Durowaa-Boateng et al. (2023, 2026): initial rates, pulled to the benchmarks."""

import numpy as np

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, not_converged, warning
from saefert.core.spans import AGE_WIDTH
from saefert.core.text import counted, say, some
from saefert.education.by_age.data import AgeData, positions
from saefert.education.by_age.published import precisions
from saefert.education.by_age.published.glm import fit_glm, nearest_reported_period
from saefert.education.by_age.published.moves import TFR_LIMIT, move_kappa, truncated_normal
from saefert.education.by_age.published.sampler import Blocks, sample
from saefert.education.by_age.settings import AgeSettings
from saefert.education.results.fitted import Fitted

# Equation 10 of the 2023 paper: the precision of the sd of the noise in a TFR.
_NOISE_PRECISION = 50


def fit_published(cells: AgeData, settings: AgeSettings, rng: np.random.Generator) -> Fitted:
    """Both steps of the model that ``settings`` names."""
    # The papers call this a variance, and their runs use it as the sd.
    benchmark_sd = settings.benchmark_sd or max(cells.benchmark_variance, 1e-6)
    notes: list[Note] = []
    initial, errors = _initial_rates(cells, settings.model, notes)
    shape, rate, spread = _precision_prior(cells, settings, initial, errors, notes)
    if (cells.tfr >= TFR_LIMIT).any():
        raise InputError(
            f"The published models take benchmark TFRs under {TFR_LIMIT:g}, and --tfr-benchmark "
            f"has {np.nanmax(cells.tfr):g}. Remove that row, or use --model smooth."
        )
    tied = not np.isnan(cells.tfr).all()

    def batch(values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.moveaxis(values[cells.estimable], 0, -1))

    blocks = Blocks(
        initial=batch(initial),
        shares=batch(cells.shares),
        shape=batch(np.broadcast_to(shape, initial.shape)),
        rate=batch(np.broadcast_to(rate, initial.shape)),
        benchmark=batch(cells.benchmark),
        benchmark_sd=benchmark_sd,
        tfr=batch(cells.tfr),
        tfr_prior=precisions.tfr_prior(settings.model, cells.tfr[..., -1]) if tied else (1, 1),
    )
    draws, diagnostics = sample(blocks, settings.draws, rng)
    rates = np.full((*initial.shape, settings.draws), np.nan, np.float32)
    rates[cells.estimable] = draws
    least = diagnostics["least_effective_draws"]
    mixed = least >= min(0.05 * settings.draws, 100) or settings.draws < 100
    if not mixed:
        notes.append(not_converged(say("The sampler")))
        notes.append(
            warning(
                "few-independent-draws",
                "Some rates rest on about {count} independent draws. Raise --draws.",
                count=least,
            )
        )
    noise = None
    if settings.tfr_noise:
        noise = np.full(rates.shape[:3] + rates.shape[4:], np.nan, np.float32)
        noise[cells.estimable] = _tfr_noise(blocks, AGE_WIDTH * draws.sum(2), settings.model, rng)
    diagnostics |= {"converged": mixed, "benchmark_sd": benchmark_sd, "spread": spread}
    description = say(
        "The model of Durowaa-Boateng et al. ({year}). A Poisson regression completes the surveys' "
        "rates by education and age, unless initial rates are given. Each rate may then stray from "
        "that value, by about the same amount whatever its size, so that the mean over the levels, "
        "weighted by their women, comes near the benchmark. Small rates, as at ages 45-49, come "
        "out too high.",
        year=settings.model,
    )
    return Fitted(description, rates, diagnostics, notes, tfr_noise=noise)


def _initial_rates(
    cells: AgeData, model: str, notes: list[Note]
) -> tuple[np.ndarray, np.ndarray | None]:
    """(country, period, education, age): the rates, and their standard errors if from surveys."""
    given = np.full(cells.women.shape, np.nan)
    if not cells.from_surveys:
        given[positions(cells.reports)] = cells.reports["rate"]
        gaps = int(np.isnan(given[cells.estimable]).sum())
        if not gaps:
            return given, None
        notes.append(
            choice(
                "initial-filled",
                "The GLM filled {cells} with no initial rate.",
                cells=counted(gaps, "cell"),
            )
        )
    rates, errors = fit_glm(cells, model)
    nearest = nearest_reported_period(cells)
    periods = cells.labels["period"]
    pairs = [(periods[p], periods[q]) for p, q in enumerate(nearest) if p != q]
    if unseen := [say("{old} as {new}", old=old, new=new) for old, new in pairs]:
        notes.append(
            choice(
                "periods-unseen",
                "Some periods have no rate in any country. The GLM takes {which}.",
                which=some(unseen),
            )
        )
    return np.where(np.isnan(given), rates, given), errors if cells.from_surveys else None


def _precision_prior(
    cells: AgeData,
    settings: AgeSettings,
    initial: np.ndarray,
    errors: np.ndarray | None,
    notes: list[Note],
) -> tuple[np.ndarray, np.ndarray, float]:
    """The shape and rate of each cell's precision, and the median of the spreads behind them."""
    known: np.ndarray | float
    if settings.spread is None and errors is not None:
        known, spread = errors, precisions.own_spread(settings.model, errors, cells.estimable)
    else:
        known = settings.spread or precisions.PUBLISHED_SPREAD
        spread = np.array(known)
        if settings.spread is None:
            notes.append(
                choice(
                    "spread-assumed",
                    "Initial rates have no standard errors: --spread is {spread}.",
                    spread=known,
                )
            )
    if settings.prior:
        shape, rate = precisions.alternative_prior(settings.prior, initial, known, cells.estimable)
    else:
        shape, rate = precisions.own_prior(settings.model, spread)
    return shape, rate, float(np.median(np.broadcast_to(spread, initial.shape)[cells.estimable]))


def _tfr_noise(blocks: Blocks, tfr: np.ndarray, model: str, rng: np.random.Generator) -> np.ndarray:
    """(block, education, draw): what level 3 of the papers adds to ``tfr``, the summed rates."""
    tfr = tfr.astype(float)
    initial = AGE_WIDTH * blocks.initial.sum(1)
    benchmark = np.broadcast_to(blocks.tfr.T[..., None], tfr.shape)
    tied = ~np.isnan(benchmark)
    shape, rate = blocks.tfr_prior
    if model == "2026" and not tied.any():
        shape, rate = precisions.tfr_prior(model, initial[-1])
    kappa = rng.standard_gamma(shape, tfr.shape) / rate
    # Most Metropolis steps are taken, so a few of them forget the start.
    for _ in range(10):
        kappa[tied] = move_kappa(kappa[tied], tfr[tied], benchmark[tied], (shape, rate), rng)
    sd, limit = 1 / np.sqrt(np.maximum(kappa, 1e-12)), np.full(tfr.shape, TFR_LIMIT)
    if model == "2023":
        loose = initial.min() + rng.standard_normal(tfr.shape) / np.sqrt(_NOISE_PRECISION)
        sd, limit = np.where(tied, sd, np.abs(loose)), np.where(tied, limit, np.inf)
    return sd * truncated_normal(-tfr / sd, (limit - tfr) / sd, rng)
