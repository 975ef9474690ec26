import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import PchipInterpolator

import saefert as sf
from saefert.core.spans import AGES, Span
from saefert.sources.schedule import log_schedule, truncation

INTERVIEW = 12 * 121 + 7  # July 2021


def survey_of(oldest, **options):
    """One woman of each age in months."""
    born = INTERVIEW - np.arange(15 * 12, 12 * (oldest + 1))
    women = pd.DataFrame({"cluster": born % 4, "weight": 1.0, "interview": INTERVIEW, "born": born})
    return sf.read_survey(women.assign(birth_01=INTERVIEW - 2), **options)


def test_the_schedule_sums_to_one_child():
    assert 5 * np.exp(log_schedule(AGES)).sum() == pytest.approx(1, abs=0.01)


def test_truncation_is_the_standard_rate_over_the_months_that_women_lived():
    survey = survey_of(49)
    found = truncation(survey, Span(2013, 2021))
    groups = [Span(age, age + 4) for age in range(10, 55, 5)]
    shares = 5 * np.exp(log_schedule(groups))
    rate = PchipInterpolator(range(10, 56, 5), np.cumsum([0, *shares])).derivative()
    for year, group in [(2019, 6), (2017, 6), (2014, 5), (2020, 2)]:
        months = 12 * (year - 1900) + np.arange(1, 13)
        ages = (months[:, None] - survey.women["born"].to_numpy() + 0.5) / 12
        lived = ages[ages // 5 - 3 == group]
        expected = rate(lived).mean() / (shares[group + 1] / 5)
        assert found[year - 2013, group] == pytest.approx(expected, rel=0.01)
    assert found[2017 - 2013, 6] > 1.5
    np.testing.assert_allclose(found[:, :5], 1)


def test_ages_well_below_the_oldest_interviewed_are_whole():
    recent = Span(2017, 2021)
    np.testing.assert_allclose(truncation(survey_of(49, ages="15-44"), recent), 1)
    assert truncation(survey_of(44, ages="15-44"), recent)[0, -1] > 1.2
