"""Covariates from the survey and from tables, and the messages for those that cannot be used."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import saefert as sf
from saefert.models.covariates.gather import area_covariates

COUNT = 30
NAMES = [f"Área {number}" for number in range(COUNT)]
TRUTH = 0.5 + 0.4 * np.sin(np.arange(COUNT) / 4)


@pytest.fixture(scope="module")
def areas():
    return sf.read_areas(neighbours=pd.DataFrame({"area": NAMES[:-1], "neighbour": NAMES[1:]}))


def make_survey(areas, shares=TRUTH, unanswered=()):
    """Three clusters of ten women in each area but the last."""
    rng = np.random.default_rng(1)
    cluster = np.arange(3 * (COUNT - 1)).repeat(10)
    area = cluster // 3
    education = np.where(rng.random(len(area)) < shares[area], "secondary", "primary")
    women = pd.DataFrame(
        {"cluster": cluster, "weight": rng.uniform(0.7, 1.3, len(area)), "interview": 1456,
         "born": 1100, "birth_01": 1420, "place": np.array(NAMES)[area],
         "education": np.where(np.isin(area, unanswered), None, education)}
    )  # fmt: skip
    return sf.read_survey(women).locate(areas, column="place")


@pytest.fixture(scope="module")
def survey(areas):
    return make_survey(areas)


@pytest.fixture
def table():
    rng = np.random.default_rng(2)
    return pd.DataFrame({"area": NAMES, "lights": rng.uniform(0, 60, COUNT), "poor": TRUTH})


def test_smoothed_shares_are_nearer_the_truth_than_weighted_ones(survey, areas):
    found = area_covariates(survey, areas, ["education"], None)
    women = survey.women.assign(yes=survey.women["weight"] * survey.indicator("education"))
    sums = women.groupby("area", observed=False)[["yes", "weight"]].sum()
    np.testing.assert_allclose(found.table["education_direct"], sums["yes"] / sums["weight"])
    errors = found.table[["education", "education_direct"]].sub(TRUTH, axis=0).dropna()
    smoothed, direct = (errors**2).mean() ** 0.5
    assert smoothed < 0.85 * direct
    np.testing.assert_allclose([found.values.mean(), found.values.std()], [0, 1], atol=1e-12)
    other = area_covariates(survey, areas, " Education", None, seed=2)
    np.testing.assert_array_equal(found.values, other.values)


def test_shares_of_0_and_1_and_areas_without_answers(areas):
    shares = TRUTH.copy()
    shares[6], shares[19] = 1, 0
    found = area_covariates(make_survey(areas, shares, unanswered=[7]), areas, ["education"], None)
    share, direct = found.table["education"], found.table["education_direct"]
    assert (direct[6], direct[19]) == (1, 0)
    assert direct[[7, COUNT - 1]].isna().all()
    assert 0.8 < share[6] < 1
    assert 0 < share[19] < 0.2
    assert share[7] > 0.7
    text = " ".join(note.text for note in found.notes)
    assert "Área 19" in text
    assert "no woman answered: 2 areas (Área 7, Área 29)" in text
    assert "leaves out 30 women" in text


def test_a_trait_that_no_woman_has_or_that_the_survey_lacks(survey, areas):
    with pytest.raises(sf.InputError, match='"education" is constant'):
        area_covariates(make_survey(areas, np.zeros(COUNT)), areas, ["education"], None)
    with pytest.raises(sf.InputError, match="contraception"):
        area_covariates(survey, areas, ["contraception"], None)


def test_no_covariates(survey, areas):
    found = area_covariates(survey, areas, (), None)
    assert found.values.shape == (COUNT, 0)
    assert found.table.empty


def test_a_table_is_matched_by_name_in_any_order_and_spelling(survey, areas, table, tmp_path):
    typed = table[::-1].assign(area=lambda t: t["area"].str.replace("Á", "a"))
    typed.rename(columns=str.upper).to_csv(tmp_path / "x.csv", sep=";", decimal=",", index=False)
    found = area_covariates(survey, areas, ["poor", "lights"], tmp_path / "x.csv")
    pd.testing.assert_frame_equal(found.table, table[["area", "poor", "lights"]])
    assert [source.name for source in found.sources] == ["x.csv"]


def test_which_columns_are_used(survey, areas, table):
    assert area_covariates(survey, areas, (), table).names == ("lights", "poor")
    own = area_covariates(survey, areas, ["education"], table.rename(columns={"poor": "education"}))
    np.testing.assert_array_equal(own.table["education"], TRUTH)
    with pytest.warns(sf.SaefertWarning, match="No covariate is taken from"):
        area_covariates(survey, areas, ["education"], table)


def changed(table, row, value):
    return table.assign(lights=table["lights"].astype(object).mask(table.index == row, value))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(lights=3), '"lights" is constant: it is 3'),
        (lambda t: t.assign(lights=t.index == COUNT - 1), "constant.*areas with clusters"),
        (lambda t: t.assign(x=t["poor"] * 100), '"x" is collinear with "poor":'),
        (lambda t: t.eval("x = lights - 20 * poor").round(2), 'with "lights", "poor":'),
        (lambda t: t.drop(index=[3, 4]), r'"lights" is missing for 2 areas \(Área 3, Área 4\)'),
        (lambda t: changed(t, 5, None), r"missing for 1 area \(Área 5\)"),
        (lambda t: changed(t, 5, -9999), "missing for 1 area .* -9999"),
        (lambda t: changed(t, 5, "high"), '"high" in column "lights" is not a number'),
        (lambda t: pd.concat([t, t[:1]]), r"more than one row for 1 area \(Área 0\)"),
        (lambda t: t.replace("Área 2", "Elsewhere"), "Elsewhere"),
        (lambda t: t.assign(adm2_code=range(COUNT)), '"adm2_code" looks like a label'),
        (lambda t: t[["area"]], "no column but"),
        (lambda t: t.drop(columns="area"), 'no column "area"'),
    ],
)
def test_unusable_tables_are_refused(survey, areas, table, change, message):
    with pytest.raises(sf.InputError, match=message):
        area_covariates(survey, areas, (), change(table))


def test_wrong_names_are_refused(survey, areas, table):
    with pytest.raises(sf.InputError, match='did you mean "lights"'):
        area_covariates(survey, areas, ["light"], table)
    with pytest.raises(sf.InputError, match="`covariate_table`"):
        area_covariates(survey, areas, ["lights"], None)
    with pytest.raises(sf.InputError, match="named twice"):
        area_covariates(survey, areas, ["lights", "Lights"], table)
    with pytest.raises(sf.InputError, match="as covariate_table"):
        area_covariates(survey, areas, table, None)


def test_doubtful_tables_get_a_warning(survey, areas, table):
    with pytest.warns(sf.SaefertWarning, match='"x" is nearly collinear with "lights"'):
        area_covariates(survey, areas, (), table.assign(x=table["lights"] + np.arange(COUNT) % 5))
    with pytest.warns(sf.SaefertWarning, match=r"far outside .*\(Área 29\)"):
        area_covariates(survey, areas, (), changed(table, COUNT - 1, 500))


@given(st.floats(-0.5, 0.5))
def test_effects_are_percentage_changes_for_ten_points(survey, areas, log_ratio):
    """A rate ratio of exp(log_ratio) for each step, whatever the covariate's unit."""
    cases = {
        "10 points": (TRUTH, 0.1),
        "10 units": (100 * TRUTH, 10),
        "1 unit": (1.0 * (TRUTH > 0.5), 1),
        "1000 units": (4000 * TRUTH, 1000),
    }
    for words, (values, step) in cases.items():
        found = area_covariates(survey, areas, (), pd.DataFrame({"area": NAMES, "x": values}))
        slope = np.polyfit(found.values[:, 0], log_ratio * values / step, 1)[0]
        row = found.coefficients(np.full((1, 4), slope), "all", 0.9).iloc[0]
        assert row["per"] == words
        assert row["estimate"] == pytest.approx(100 * np.expm1(log_ratio), abs=1e-9)


def test_without_a_survey_only_a_table_gives_covariates(areas):
    values = np.arange(COUNT, dtype=float)
    table = pd.DataFrame({"area": NAMES, "lights": values})
    found = area_covariates(None, areas, ["lights"], table)
    np.testing.assert_allclose(found.values[:, 0], (values - values.mean()) / values.std())
    with pytest.raises(sf.InputError, match=r'"education" is a share .* no survey'):
        area_covariates(None, areas, ["lights", "education"], table)
