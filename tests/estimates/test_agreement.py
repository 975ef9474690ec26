import numpy as np
import pandas as pd

import saefert as sf

AREAS = sf.read_areas(neighbours=pd.DataFrame({"area": ["A"], "neighbour": ["B"]}))


def women_of_two_groups(weight_of_the_fertile, ages=None):
    """Every cluster holds as many women with a TFR of 7 as with one of 2.1."""
    rng = np.random.default_rng(3)
    count, interview = 3000, 1458
    born = interview - rng.integers(180, 600, count)
    fertile = np.arange(count) % 2 == 0
    months = np.arange(interview - 420, interview)
    bears = rng.random((count, len(months))) < np.where(fertile, 0.2, 0.06)[:, None] / 12
    mother, month = np.nonzero(bears & (months >= born[:, None] + 180))
    cluster = np.arange(count) // 50
    women = pd.DataFrame({"id": np.arange(count), "born": born, "interview": interview})
    women["weight"] = np.where(fertile, weight_of_the_fertile, 1.0)
    women["cluster"], women["place"] = cluster, np.where(cluster % 2, "A", "B")
    births = pd.DataFrame({"id": mother, "birth": months[month]})
    return sf.read_survey(women, births=births, ages=ages).locate(AREAS, column="place")


def doubts(fit):
    return [n.text for n in fit.notes if n.kind == "warning" and "weighted estimate" in n.text]


def test_the_default_model_allows_for_oversampling_within_clusters():
    # Ages that the survey reaches in all years, as these women's rates do not fall with age.
    fit = sf.fit_unit(women_of_two_groups(0.25, "15-39"), AREAS, draws=400)
    row = fit.tfr("national", "2013-2021").iloc[0]
    assert row["lower"] < 25 * (0.25 * 0.2 + 0.06) / 1.25 < row["upper"]
    assert any("uses the survey's weights" in note.text for note in fit.notes)
    assert not doubts(fit)


def test_the_papers_model_does_not_and_is_warned_of():
    survey = women_of_two_groups(0.25)
    fit = sf.fit_unit(survey, AREAS, paper=True, draws=200)
    model = fit.tfr("national", "2019-2021")["estimate"].item()
    direct = sf.direct_rates(survey, periods="2019-2021").tfr()["estimate"].item()
    (text,) = doubts(fit)
    assert f"2019-2021 is {model:.2f}, but the survey's weighted estimate is {direct:.2f}" in text


def test_a_sample_with_equal_weights_is_not():
    assert not doubts(sf.fit_unit(women_of_two_groups(1.0), AREAS, draws=200))
