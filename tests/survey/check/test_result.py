"""The check finds the faults that are put into a survey, at their size, and no others."""

import json

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.survey.check import dates as quality
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import BIRTHS

WOMEN = forms.dhs_women(clusters=160, each=40)
SMALL = forms.dhs_women()


def flagged(women):
    findings = sf.check_survey(women).findings
    return dict(findings.loc[findings["flagged"], ["check", "value"]].to_numpy())


def moved(women, change):
    """The women with each birth at ``change(its month, a random number)``."""
    dates = women[BIRTHS].to_numpy()
    luck = np.random.default_rng(1).random(dates.shape)
    return women.assign(**dict(zip(BIRTHS, change(dates, luck).T, strict=True)))


def test_sound_surveys_are_seldom_flagged():
    assert flagged(WOMEN) == {}
    assert sum(bool(flagged(forms.dhs_women(seed=seed))) for seed in range(20)) <= 2


def test_ages_rounded_to_five_give_whipples_index():
    age = (WOMEN["v008"] - WOMEN["v011"]) // 12
    rounded = np.where(WOMEN.index % 4 == 0, np.clip(5 * np.round(age / 5), 15, 49), age)
    women = WOMEN.assign(v011=WOMEN["v011"] - 12 * (rounded - age))
    # A quarter of the women at 500 and the rest at 100.
    assert flagged(women)["Whipple's index of ages heaped on 0 and 5"] == pytest.approx(200, abs=12)


def test_births_moved_back_across_the_cutoff_are_measured():
    def displace(month, luck):
        return np.where(((month - 1) // 12 == 111) & (luck < 0.2), month - 12, month)

    check = sf.check_survey(moved(WOMEN, displace))
    found = check.findings.set_index("check").loc["Rate of 2011 over 2010, across the cutoff"]
    assert found["flagged"]
    assert found["value"] == pytest.approx(0.8 / 1.2, abs=0.08)
    assert "keep both years in one period" in said(check, "warning")
    dates = moved(WOMEN, displace)[BIRTHS].to_numpy()
    assert check.years.set_index("year")["births"][2010] == np.sum(
        ((dates - 1) // 12 == 110) & (dates - WOMEN[["v011"]].to_numpy() >= 180)
    )


def test_a_steady_fall_is_no_displacement():
    back = np.arange(10, -1, -1)
    due = np.full((50, 11), 100.0)
    found = quality._cutoff(due * 1.2**back, due, back, 2016)
    assert found.value == pytest.approx(1)


def test_births_heaped_on_a_month_are_found():
    june = moved(WOMEN, lambda m, luck: np.where(luck < 0.1, m - (m - 6) % 12, m))
    assert flagged(june)["Percent of births in the commonest month"] == pytest.approx(17.5, abs=1.5)
    assert "are in June" in said(sf.check_survey(june))
    interview = WOMEN[["v008"]].to_numpy()
    aged = moved(WOMEN, lambda m, luck: np.where(luck < 0.1, m + (interview - m) % 12, m))
    assert "Percent of births whole years before the interview" in flagged(aged)


def test_histories_that_stop_five_years_back_are_found_if_called_full():
    recent = moved(WOMEN, lambda m, _: np.where(m > 1336, m, np.nan)).drop(columns="v201")
    survey = sf.read_survey(recent, history="full")
    assert flagged(survey)["Rate 1 to 3 years back over 7 to 9 years back"] > 100


def test_faults_of_single_rows_are_counted():
    women = SMALL.copy()
    first, second, third = women.index[women["v201"] >= 2][:3]
    women.loc[first, "b3_01"] = 1500
    women.loc[second, "b3_01"] = women.loc[second, "b3_02"] + 3
    women.loc[women.index[women["v201"] == 0][:2], "v005"] = 0
    women.loc[479, ["v005"]] = 999_999_999
    women.loc[women["v021"] == 32, "v022"] = 9
    found = flagged(pd.concat([women, women.loc[[third]]]))
    assert found.pop("Largest weight over the median one") > 300
    assert found == {
        "Women with a weight of zero": 2,
        "Births dated after the interview": 1,
        "Women with an earlier one's identifier": 1,
        "Mothers with the dates of another in their cluster": 1,
        "Births 2 to 5 months after a sibling's": 1,
        "Strata with one cluster": 1,
    }


def test_a_missing_all_women_factor_is_a_finding_and_not_an_error():
    assert flagged(SMALL.assign(v020=1)) == {"All-women factors lacking": 1}


def test_a_tiny_survey_has_too_few_to_measure():
    check = sf.check_survey(SMALL.head(5))
    assert "too few  Whipple" in repr(check)


def test_the_command_counts_the_clusters_in_each_area(cli, tmp_path):
    district = np.select([SMALL["v021"] == 1, SMALL["v021"] == 2], ["A", ""], "B")
    path = forms.write_dta(SMALL.assign(sdist=district), tmp_path / "women.dta")
    (tmp_path / "near.csv").write_text("area,neighbour\nA,B\nB,C\n")
    places = ["--neighbours", tmp_path / "near.csv", "--survey-area", "sdist"]
    run = cli("check", path, *places, "--out", tmp_path / "out", "--no-report")
    assert run.exit_code == 0
    assert "b3_01 to b3_20" in run.stdout
    assert "3 of 26 checks need a look" in run.stdout
    assert "no cluster in 1 of the 3 areas (C)" in run.stderr
    areas = pd.read_csv(tmp_path / "out/areas.csv")
    assert areas.iloc[:, :5].to_numpy().tolist() == [
        ["A", 1, 1, 0, 15],
        ["B", 30, 14, 16, 450],
        ["C", 0, 0, 0, 0],
    ]
    assert areas["births"].sum() == SMALL["v201"][district != ""].sum()
    assert json.loads((tmp_path / "out/run.json").read_text())["inputs"][0]["name"] == "women.dta"


def test_the_command_takes_the_options_of_reading_and_writes_nothing(cli, tmp_path, monkeypatch):
    women, births = forms.as_own(SMALL)
    women.rename(columns={"weight": "wt"}).assign(edu=SMALL["v106"]).to_csv(tmp_path / "w.csv")
    births.to_csv(tmp_path / "b.csv")
    monkeypatch.chdir(tmp_path)
    run = cli(
        "check", "w.csv", "--births", "b.csv", "--column", "weight=wt", "--column", "education=edu",
        "--regroup", "edu:low=0,1;high=2", "--regroup", "edu:high=3", "--ages", "15-44",
    )  # fmt: skip
    assert run.exit_code == 0
    assert "low, high\n" in run.stdout
    assert "rates are for 15-44" in run.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.csv", "w.csv"]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", [], "women.csv is empty"),
        (SMALL.drop(columns="v011").to_csv(), [], 'women.csv has no column "v011"'),
        (SMALL.assign(v008="soon").to_csv(), [], 'women.csv, row 2: "soon" in column "v008"'),
        (SMALL.to_csv(), ["--column", "weight"], "must be ROLE=NAME"),
        (SMALL.to_csv(), ["--column", "id=a", "--column", "id=b"], "names id twice"),
        (SMALL.to_csv(), ["--regroup", "v106=low"], "must be COLUMN:LABEL=CODES"),
        (SMALL.to_csv(), ["--ages", "15-42"], "not a range of ages"),
        (SMALL.to_csv(), ["--calendar", "mayan"], "not a calendar"),
        (SMALL.to_csv(), ["--sample", "KE7"], 'no survey called "KE7"'),
        (SMALL.to_csv(), ["--survey-area", "v024"], "--boundaries"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_exits_2_and_names_the_cause(cli, tmp_path, content, options, cause):
    (tmp_path / "women.csv").write_text(content)
    run = cli("check", tmp_path / "women.csv", *options)
    assert run.exit_code == 2
    assert cause in run.stderr


def test_a_saved_check_opens_with_the_same_answers(tmp_path):
    check = sf.check_survey(SMALL.assign(v020=1))
    check.save(tmp_path / "check")
    opened = sf.load(tmp_path / "check")
    assert isinstance(opened, sf.SurveyCheck)
    assert (repr(opened), opened.name, opened.areas) == (repr(check), check.name, None)
    for table in ("recognised", "findings", "years", "ages"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(check, table))
    assert opened.notes == check.notes
    assert opened.notes[-1].code == "factors-lacking"
    assert opened.notes[-1].values == {"name": "the survey"}
