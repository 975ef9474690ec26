"""The models fit only the years that the histories cover."""

from dataclasses import replace

import numpy as np
import pytest

import saefert as sf
from saefert.core.errors import InputError
from saefert.survey.history.reach import Reach


@pytest.fixture(scope="module")
def surveys():
    """A simulated survey of 2021, the same with the births of 60 months, and their areas."""
    full, areas = sf.simulate_survey(clusters=60, districts=6, regions=2).read()
    kept = full.women["interview"].to_numpy()[full.mother] - full.birth <= 60
    recent = replace(
        full, mother=full.mother[kept], birth=full.birth[kept], history=Reach(months=60)
    )
    return full, recent, areas


@pytest.mark.parametrize("fit", [sf.fit_unit, sf.fit_area])
def test_the_default_years_are_the_covered_ones(surveys, fit):
    full, recent, areas = surveys
    own, whole = fit(recent, areas, draws=200), fit(full, areas, years="2017-2021", draws=200)
    assert own.options["years"] == "2017-2021"
    np.testing.assert_allclose(own.tfr()["estimate"], whole.tfr()["estimate"], rtol=1e-3)


@pytest.mark.parametrize("fit", [sf.fit_unit, sf.fit_area, sf.cross_validate])
def test_earlier_years_are_refused(surveys, fit):
    with pytest.raises(InputError, match=r"only the 60 months .* Start `years` in 2017"):
        fit(*surveys[1:], years="2016-2021")
