"""The same seed gives the same numbers on any count of cores."""

import pandas as pd
from threadpoolctl import threadpool_limits

import saefert as sf


def test_no_digit_depends_on_the_count_of_threads():
    # With fewer areas, the libraries would not share out the work.
    simulation = sf.simulate_survey(districts=119, clusters=250, women_per_cluster=10)
    tables = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            fit = sf.fit_unit(*simulation.read(), years="2019-2021", draws=100)
            tables.append([fit.hyperparameters, fit.effects(), fit.tfr("region")])
    for one, two in zip(*tables, strict=True):
        pd.testing.assert_frame_equal(one, two, check_exact=True)
