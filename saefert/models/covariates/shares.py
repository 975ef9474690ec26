"""Each area's share of women with a trait, smoothed as in supplement S1 of Wu and Wakefield."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from saefert import laplace
from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.summary import summarise
from saefert.core.text import counted, some
from saefert.direct.proportions import Proportions, direct_proportions
from saefert.geography.areas import Areas
from saefert.laplace.arrays import Floats
from saefert.survey.places import area_of_women
from saefert.survey.survey import Survey

#: The covariates that a survey can give, and whom each one counts.
SHARES = {
    "education": "women with secondary or higher education",
    "contraception": "women who use a modern method of contraception",
}
#: A variance pooled over all areas counts for this many degrees of freedom beside an area's own.
#: That is right if true design effects differ between areas by about a third.
POOLED_FREEDOM = 20
_UNANSWERED = 0.1


@dataclass(frozen=True, eq=False)
class Shares:
    """Arrays of (area,), as proportions."""

    estimate: Floats
    se: Floats
    direct: Floats  # NaN where no woman answered
    notes: tuple[Note, ...]
    diagnostics: dict[str, Any]


def smoothed_shares(survey: Survey, areas: Areas, name: str, seed: int) -> Shares:
    """Fit intercept + BYM2 to the logits of the weighted proportions."""
    indicator = survey.indicator(name)
    placed = indicator[area_of_women(survey) >= 0]
    if len(np.unique(placed[~np.isnan(placed)])) < 2:
        raise InputError(
            f'{survey.name}: the covariate "{name}" is constant, as {SHARES[name]} are none or all '
            "of those who answered. Check how its column is coded, or leave the covariate out."
        )
    found = direct_proportions(survey, indicator, by=["area"])
    answered = found.effective_women > 0
    area = areas.index(found.groups["area"], source=survey.name)[answered]
    share, size = found.estimate[answered], _effective_sizes(found)[answered]
    # Half a woman on each side keeps the logit finite at 0 and 1, and takes out most of its bias.
    moved = (size * share + 0.5) / (size + 1)
    variance = 1 / ((size + 1) * moved * (1 - moved))

    def terms(rows: np.ndarray) -> list[laplace.Term]:
        return [laplace.Fixed("intercept", 1.0), laplace.BYM2("space", rows, areas.graph)]

    posterior = laplace.fit(terms(area), laplace.Gaussian(logit(moved), variance), seed=seed)
    draws = expit(posterior.predict(terms(np.arange(len(areas)))))
    direct = np.full(len(areas), np.nan)
    direct[area] = share
    return Shares(
        # Unlike a median of draws, this does not depend on the seed.
        estimate=expit(posterior.mean("intercept") + posterior.mean("space")),
        se=summarise(draws, 0.9)["se"],
        direct=direct,
        notes=_notes(survey, areas, name, direct, np.isnan(placed)),
        diagnostics=posterior.diagnostics,
    )


def _effective_sizes(found: Proportions) -> Floats:
    """The sizes of simple random samples that would be as precise as the areas' samples.

    A design effect from few clusters is mostly noise, and one cluster or a proportion of 0 or 1
    gives none. So each is pulled towards 1 + rho (women per cluster - 1), with one rho for all.
    """
    women, clusters = found.effective_women, np.maximum(found.clusters, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        effect = found.variance * women / (found.estimate * (1 - found.estimate))
    freedom = np.where(np.isfinite(effect), clusters - 1, 0)
    # Over a whole survey's clusters, the jackknife overstates the variance in k by k / (k - 1).
    effect = np.where(freedom > 0, effect, 0) * freedom / clusters
    others = np.maximum(women / clusters - 1, 0)
    rho = np.clip(freedom @ (effect - 1) / (freedom @ others), 0, 1) if freedom @ others else 0
    own = freedom / (freedom + POOLED_FREEDOM)
    return women / (own * effect + (1 - own) * (1 + rho * others))


def _notes(
    survey: Survey, areas: Areas, name: str, direct: Floats, unanswered: np.ndarray
) -> tuple[Note, ...]:
    names = np.array(areas.names)
    among = ", among ever-married women only" if survey.ever_married else ""
    text = (
        f'The covariate "{name}" is each area\'s share of {SHARES[name]}{among}, estimated from '
        "the survey, smoothed over the map and then taken as known."
    )
    if (extreme := np.isin(direct, (0, 1))).any():
        text += (
            f" A share of 0 or 1 was given half a woman on each side in "
            f"{counted(extreme.sum(), 'area')} ({some(names[extreme])})."
        )
    if (empty := np.isnan(direct)).any():
        text += (
            f" It was predicted for {counted(empty.sum(), 'area')} with no answers "
            f"({some(names[empty])})."
        )
    notes = [choice(text)]
    if unanswered.any():
        say = warning if unanswered.mean() > _UNANSWERED else choice
        women = counted(unanswered.sum(), "woman", "women")
        notes.append(say(f'The covariate "{name}" leaves out {women} with no answer.'))
    return tuple(notes)
