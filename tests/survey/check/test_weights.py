"""The check says where the weights are related to fertility."""

import numpy as np
import pytest

import saefert as sf
from saefert.survey.check.weights import weight_findings
from tests.notes import said
from tests.survey import forms

WOMEN = forms.dhs_women(clusters=160, each=40)
MOTHER = (WOMEN["v008"] - WOMEN["b3_01"]).between(1, 60)


def findings(women):
    return weight_findings(sf.read_survey(women))


def test_mothers_oversampled_within_clusters_are_flagged():
    women = WOMEN.assign(v005=WOMEN["v005"] / np.where(MOTHER, 2, 1))
    within, between = findings(women)
    assert (within.flagged, between.flagged) == (True, False)
    level = women.assign(v005=women.groupby("v021")["v005"].transform("mean"))
    rates = [sf.direct_rates(sf.read_survey(w)).tfr()["estimate"].item() for w in (level, women)]
    assert within.value == pytest.approx(rates[0] / rates[1])
    assert "related to fertility within clusters" in said(sf.check_survey(women), "warning")


def test_fertile_clusters_oversampled_within_strata_are_flagged():
    share = MOTHER.groupby(WOMEN["v021"]).transform("mean")
    within, between = findings(WOMEN.assign(v005=np.where(share > share.median(), 1, 3)))
    assert (within.flagged, between.flagged) == (False, True)
    assert between.value > 1.02


def test_random_weights_are_not_flagged():
    rng = np.random.default_rng(1)
    small = forms.dhs_women(clusters=64)
    found = [findings(small.assign(v005=rng.lognormal(0, 1, len(small)))) for _ in range(10)]
    # The ratios are often large, so it is the standard error that holds the flag back.
    assert sum(abs(within.value - 1) > 0.02 for within, _ in found) >= 5
    assert not any(finding.flagged for pair in found for finding in pair)


@pytest.mark.parametrize(
    ("women", "births", "flagged"),
    [
        ("peru-endes-2024/women.csv", "peru-endes-2024/births.csv", True),
        ("simulated-madagascar/women.dta", None, False),
    ],
)
def test_peru_is_flagged_and_the_simulated_survey_is_not(shared, women, births, flagged):
    survey = sf.read_survey(shared / "data" / women, births=births and shared / "data" / births)
    assert survey.history.full
    assert [finding.flagged for finding in weight_findings(survey)] == [flagged] * 2
