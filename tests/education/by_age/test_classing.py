"""Education at the interview against education at the time."""

import numpy as np
import pytest

from saefert.education import example_tables, fit_asfr
from saefert.education.by_age.classing import classed
from saefert.education.by_age.data import read_cells
from saefert.education.inputs.cohorts import final_shares
from tests.notes import warned

TWO = "country in ['Northland', 'Southshore'] and period >= '1995'"
TABLES = {name: table.query(TWO) for name, table in example_tables().items()}
SURVEYS, UN, FINAL = (TABLES[name] for name in ("survey_asfr", "un_asfr", "population"))


def demoted(shares):
    """The population, with a share of each upper level's women, by age, one level lower."""
    women = FINAL["women"].to_numpy().reshape(-1, 4, 7).copy()
    moved = women[:, 1:] * shares
    women[:, 1:] -= moved
    women[:, :-1] += moved
    return FINAL.assign(women=women.ravel())


AT_SCHOOL = demoted(np.outer([0, 0.6, 1], [1, 0.4, 0.1, 0, 0, 0, 0]))


def shares(population, surveys=SURVEYS):
    return classed(read_cells(surveys, None, UN, population, None), "interview")[0].shares


def test_cohorts_are_followed_and_the_last_change_as_the_one_before():
    higher = np.array([[0, 10, 15, 20, 9, 9, 9], [0, 14, 18, 21, 9, 9, 9]])
    women = np.stack([100 - higher, higher], 1)[None]
    final = 100 * final_shares(women, ["2000-2005", "2005-2010"])[0, :, 1]
    # The steps between the ages are 14, 8 and 6.
    assert final[:, :5] == pytest.approx(np.array([[28, 24, 21, 20, 9], [28, 28, 24, 21, 9]]))


def test_teenagers_are_right_when_the_table_has_them_at_school():
    def error(**options):
        result = fit_asfr(SURVEYS, UN, AT_SCHOOL, draws=100, **options)
        rows = result.asfr().merge(TABLES["truth"]).query("age == '15-19'")
        assert f"education-at-{result.options['education_at']}" in {n.code for n in result.notes}
        return np.log(rows["estimate"] / rows["asfr"]).mean()

    assert abs(error()) < 0.03
    assert error(education_at="time") < -0.12


def test_levels_completed_become_levels_attended():
    completed, true = demoted(0.3), read_cells(SURVEYS, None, UN, FINAL, None).shares
    assert np.abs(shares(completed) - true).mean() < 0.005
    for placeholder in (np.nan, 500):
        assert np.abs(shares(completed, SURVEYS.assign(exposure=placeholder)) - true).mean() > 0.03


def test_exposure_of_quite_other_levels_is_not_followed():
    exposure = np.where(SURVEYS["education"] == "No Education", 9000, 100)
    result = fit_asfr(SURVEYS.assign(exposure=exposure), UN, FINAL, draws=10)
    assert "in different levels" in warned(result)
    assert result.women.ravel() == pytest.approx(FINAL["women"], rel=1e-3)


def test_one_period_has_no_cohorts_to_follow():
    one = [table.query("period == '2000-2005'") for table in (SURVEYS, UN, AT_SCHOOL)]
    assert "cannot be followed" in warned(fit_asfr(*one, draws=10))


def test_the_published_models_take_the_table_as_it_stands():
    result = fit_asfr(SURVEYS, UN, AT_SCHOOL, model="2026", draws=10)
    assert result.options["education_at"] == "time"
    assert list(result.women.ravel()) == list(AT_SCHOOL["women"])
