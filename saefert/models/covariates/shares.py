"""Each area's share of women with a trait, smoothed as in supplement S1 of Wu and Wakefield."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from saefert import laplace
from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.summary import summarise
from saefert.core.text import counted, say
from saefert.direct.proportions import direct_proportions
from saefert.geography.areas import Areas
from saefert.laplace.arrays import Floats
from saefert.models.covariates.table import named_areas
from saefert.survey.places import area_of_women
from saefert.survey.survey import Survey

#: The covariates that a survey can give, and whom each one counts.
SHARES = {
    "education": say("women with secondary or higher education"),
    "contraception": say("women who use a modern method of contraception"),
}
#: A variance pooled over all areas counts for this many degrees of freedom beside an area's own.
#: That is right if true design effects differ between areas by about a third.
POOLED_FREEDOM = 20
_UNANSWERED = 0.1


def smoothed_shares(
    survey: Survey, areas: Areas, name: str, seed: int
) -> tuple[dict[str, Floats], list[Note], dict[str, Any]]:
    """Fit intercept + BYM2 to the logits of the weighted proportions.

    Gives the columns ``NAME``, ``NAME_se`` and ``NAME_direct``, notes and the engine's diagnostics.
    """
    indicator = survey.indicator(name)
    placed = indicator[area_of_women(survey) >= 0]
    if len(np.unique(placed[~np.isnan(placed)])) < 2:
        raise InputError(
            f'{survey.name}: the covariate "{name}" is constant, as {SHARES[name]} are none or all '
            "of those who answered. Check how its column is coded, or leave the covariate out."
        )
    found = direct_proportions(survey, indicator, by=["area"]).query("effective_women > 0")
    area = areas.index(found["area"], source=survey.name)
    share, size = found["estimate"].to_numpy(), _effective_sizes(found)
    # Half a woman on each side keeps the logit finite at 0 and 1, and takes out most of its bias.
    moved = (size * share + 0.5) / (size + 1)
    variance = 1 / ((size + 1) * moved * (1 - moved))

    def terms(rows: np.ndarray) -> list[laplace.Term]:
        return [laplace.Fixed("intercept", 1.0), laplace.BYM2("space", rows, areas.graph)]

    posterior = laplace.fit(terms(area), laplace.Gaussian(logit(moved), variance), seed=seed)
    draws = expit(posterior.predict(terms(np.arange(len(areas)))))
    direct = np.full(len(areas), np.nan)
    direct[area] = share
    columns = {
        # Unlike a median of draws, this does not depend on the seed.
        name: expit(posterior.mean("intercept") + posterior.mean("space")),
        f"{name}_se": summarise(draws, 0.9)["se"],
        f"{name}_direct": direct,
    }
    return columns, [*_notes(survey, areas, name, direct, np.isnan(placed))], posterior.diagnostics


def _effective_sizes(found: pd.DataFrame) -> Floats:
    """The sizes of simple random samples that would be as precise as the areas' samples.

    A design effect from few clusters is mostly noise, and one cluster or a proportion of 0 or 1
    gives none. So each is pulled towards 1 + rho (women per cluster - 1), with one rho for all.
    """
    share, variance, women, clusters = (
        found[name].to_numpy() for name in ("estimate", "variance", "effective_women", "clusters")
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        effect = variance * women / (share * (1 - share))
    freedom = np.where(np.isfinite(effect), clusters - 1, 0)
    # Over a whole survey's clusters, the jackknife overstates the variance in k by k / (k - 1).
    effect = np.where(freedom > 0, effect, 0) * freedom / clusters
    others = np.maximum(women / clusters - 1, 0)
    rho = np.clip(freedom @ (effect - 1) / (freedom @ others), 0, 1) if freedom @ others else 0
    own = freedom / (freedom + POOLED_FREEDOM)
    return women / (own * effect + (1 - own) * (1 + rho * others))


def _notes(
    survey: Survey, areas: Areas, name: str, direct: Floats, unanswered: np.ndarray
) -> Iterator[Note]:
    whom = SHARES[name]
    if survey.ever_married:
        whom = say("{women}, among ever-married women only", women=whom)
    text = say(
        'The covariate "{name}" is each area\'s share of {women}, estimated from the survey and '
        "smoothed over the map. Only the default unit-level model allows for its error.",
        name=name,
        women=whom,
    )
    if extreme := named_areas(areas, np.isin(direct, (0, 1))):
        text += say(
            " A share of 0 or 1 was given half a woman on each side in {areas}.", areas=extreme
        )
    if empty := named_areas(areas, np.isnan(direct)):
        text += say(" It was predicted where no woman answered: {areas}.", areas=empty)
    yield choice("survey-covariate", text)
    if unanswered.any():
        women = counted(unanswered.sum(), "woman", "women")
        text = say(
            'The covariate "{name}" leaves out {women} with no answer.', name=name, women=women
        )
        yield (warning if unanswered.mean() > _UNANSWERED else choice)("unanswered", text)
