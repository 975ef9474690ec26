"""Gaps in the tables, and the options of a fit."""

import numpy as np
import pandas as pd
import pytest

from saefert import InputError, load
from saefert.education import example_tables, fit_asfr

TABLES = {name: table.query("period >= '2000'") for name, table in example_tables().items()}
GIVEN = {
    "surveys": TABLES["survey_asfr"],
    "benchmark": TABLES["un_asfr"],
    "population": TABLES["population"],
    "draws": 50,
}


def fit(**changes):
    return fit_asfr(**GIVEN | changes)


@pytest.mark.parametrize("model", ["smooth", "2023", "2026"])
def test_what_cannot_be_estimated_is_listed_and_the_rest_runs(model):
    result = fit(
        model=model,
        surveys=example_tables()["survey_asfr"].query("country != 'Farisle'"),
        benchmark=GIVEN["benchmark"].query("country != 'Eastbay'"),
        population=GIVEN["population"].query("country != 'Highvale' or period != '2005-2010'"),
    )
    assert set(result.left_out.itertuples(index=False, name=None)) == {
        ("Farisle", "all", "no rates by education"),
        ("Highvale", "2005-2010", "counts of women missing"),
        *(("Eastbay", period, "no benchmark") for period in result.periods),
    }
    tfr = result.tfr()
    assert len(tfr) == (4 * 4 - 1) * 5
    assert tfr.notna().all(axis=None)
    assert any("of periods with no benchmark" in note.text for note in result.notes)


def test_a_level_that_a_country_never_reports_is_named():
    surveys = GIVEN["surveys"].query("country != 'Eastbay' or education != 'No Education'")
    notes = fit(surveys=surveys, model="2026").notes
    assert any("no survey rate for Eastbay: No Education." in note.text for note in notes)


def test_periods_with_no_survey_are_filled_and_marked():
    tfr = fit(model="2026").tfr()
    surveyed = set(zip(*(GIVEN["surveys"][key] for key in ("country", "period")), strict=True))
    seen = [cell in surveyed for cell in zip(tfr["country"], tfr["period"], strict=True)]
    assert not all(seen)
    assert list(tfr["basis"]) == list(np.where(seen, "survey", "filled"))


def test_each_rate_is_marked_by_its_own_evidence(tmp_path):
    surveys = GIVEN["surveys"].query("age != '15-19' or education != 'Higher Education'")
    surveys = pd.concat([surveys, GIVEN["surveys"].query("country == 'Farisle'")])
    fit(surveys=surveys, model="2026").save(tmp_path)
    result, keys = load(tmp_path), ["country", "period", "education", "age"]
    levels = result.asfr().query("education != 'All'")
    seen = set(surveys[keys].itertuples(index=False))
    assert set(levels.query("basis == 'survey'")[keys].itertuples(index=False)) == seen
    gaps = result.differences("education", measure="asfr", reference="Higher Education")
    assert set(gaps.query("age == '15-19' and basis == 'survey'")["country"]) == {"Farisle"}


@pytest.mark.parametrize("model", ["smooth", "2026"])
def test_the_seed_alone_sets_the_numbers(model):
    shuffled = {k: v.sample(frac=1, random_state=1) for k, v in GIVEN.items() if k != "draws"}
    first = fit(model=model).tfr()
    pd.testing.assert_frame_equal(fit(model=model, **shuffled).tfr(), first, rtol=1e-4)
    assert not fit(model=model, seed=2).tfr().equals(first)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": "2024"}, "smooth, 2023 or 2026"),
        ({"prior": "cell"}, "tight or wide"),
        ({"model": "2026", "spread": 40}, "neither per 1,000"),
        ({"tfr_noise": True}, 'model="2026"'),
        ({"education_at": "birth"}, "interview or time"),
        ({"subregions": True}, "subregion of Northland"),
        ({"seed": -1}, "seed"),
        ({"draws": 1}, "at least 2"),
        ({"initial": TABLES["initial_asfr"]}, "`initial`"),
        ({"surveys": None}, "`surveys`"),
        ({"population": GIVEN["population"].assign(country=lambda t: "X" + t["country"])}, "spelt"),
    ],
)
def test_mistakes_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fit(**changes)
