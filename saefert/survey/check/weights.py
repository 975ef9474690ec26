"""Whether the weights are related to fertility, within clusters or between those of a stratum.

The TFR is worked out three times: with the weights, with each woman given her cluster's mean
weight, and with each given her stratum's. Neighbouring figures differ only by chance if the weights
tell nothing (Pfeffermann 1993).
"""

from dataclasses import replace

import numpy as np

from saefert.core.text import say
from saefert.survey.check.dates import Finding
from saefert.survey.exposure import woman_totals
from saefert.survey.survey import Survey
from saefert.survey.windows import RECENT

#: A gap is flagged if it is over this share of the TFR, and over this many standard errors.
_MATTERS, _BEYOND_CHANCE = 0.02, 3.0
_FEW_BIRTHS = 30


def weight_findings(survey: Survey) -> list[Finding]:
    """The ratio of the TFR without each part of the weights to the TFR with it."""
    # A missing all-women factor is a finding of its own, and must not stop the others.
    births, exposure = woman_totals(replace(survey, ever_married=False), RECENT)
    cluster = survey.women["cluster"].to_numpy()
    stratum = np.unique(survey.clusters["stratum"].to_numpy(), return_inverse=True)[1]
    weight = survey.women["weight"].to_numpy(float)
    weights = [weight, _means(weight, cluster), _means(weight, stratum[cluster])]
    places = [say("within clusters"), say("between the clusters of a stratum")]

    findings = []
    for place, kept, levelled in zip(places, weights, weights[1:], strict=False):
        gap = se = np.nan
        if births.sum() >= _FEW_BIRTHS:
            (low, of_low), (high, of_high) = (
                _log_tfr(births, exposure, w) for w in (kept, levelled)
            )
            gap = high - low
            se = _standard_error(np.bincount(cluster, of_high - of_low, len(stratum)), stratum)
        ratio = float(np.exp(gap))
        meaning = say(
            "The weights are related to fertility {place}: made equal there, they give a TFR "
            "{gap:.1%} {side} (standard error {se:.1%}). Direct estimates and the default models "
            "use the weights. The unit-level model with --paper does not, so it is biased on this "
            "survey.",
            place=place,
            gap=abs(ratio - 1),
            side=say("higher") if ratio > 1 else say("lower"),
            se=ratio * se,
        )
        check = say("TFR with weights made equal {place}, over that with them", place=place)
        expected = say("{first} to {last}", first=1 - _MATTERS, last=1 + _MATTERS)
        flagged = abs(ratio - 1) > _MATTERS and abs(gap) > _BEYOND_CHANCE * se
        findings.append(Finding("informative-weights", check, ratio, expected, flagged, meaning))
    return findings


def _means(weight: np.ndarray, group: np.ndarray) -> np.ndarray:
    return np.bincount(group, weight)[group] / np.bincount(group)[group]


def _log_tfr(
    births: np.ndarray, exposure: np.ndarray, weight: np.ndarray
) -> tuple[float, np.ndarray]:
    """The log of the sum of the rates by age, and each woman's linear effect on it."""
    total = weight @ exposure
    inverse = np.divide(1, total, out=np.zeros_like(total), where=total > 0)
    rates = weight @ births * inverse
    effect = weight * (births @ inverse - exposure @ (rates * inverse))
    return float(np.log(rates.sum())), effect / rates.sum()


def _standard_error(effect: np.ndarray, stratum: np.ndarray) -> float:
    """From each cluster's effect. A stratum's only cluster is measured from zero."""
    size = np.bincount(stratum)[stratum]
    centred = effect - (size > 1) * _means(effect, stratum)
    return float(np.sqrt(np.sum(centred**2 * size / np.maximum(size - 1, 1))))
