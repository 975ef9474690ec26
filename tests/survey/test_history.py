"""Histories of recent years are recognised, and give the rates of the full ones they come from."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.errors import InputError
from saefert.survey.history.reach import FULL, Reach
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import BIRTHS

#: Interviewed from April to July 2016.
WOMEN = forms.dhs_women(clusters=80, each=40)
DATES, INTERVIEW = WOMEN[BIRTHS].to_numpy(), WOMEN[["v008"]].to_numpy()
JANUARY_2011 = 1333


def listing(kept, women=WOMEN):
    return women.assign(**{name: women[name].where(kept[:, at]) for at, name in enumerate(BIRTHS)})


SINCE, ROLLING = listing(DATES >= JANUARY_2011), listing(INTERVIEW - DATES <= 60)


def tfr(women, periods=None, **options):
    table = sf.direct_rates(sf.read_survey(women, **options), periods=periods).tfr()
    return table[["period", "estimate", "se", "births", "exposure"]]


@pytest.mark.parametrize("strays", [0, 0.05])
@pytest.mark.parametrize(
    ("kept", "reach"),
    [
        (DATES >= JANUARY_2011, Reach(since=JANUARY_2011)),
        (DATES >= JANUARY_2011 + 8, Reach(since=JANUARY_2011 + 8)),
        (INTERVIEW - DATES <= 60, Reach(months=60)),
        (INTERVIEW - DATES < 72, Reach(months=71)),
        (INTERVIEW - DATES <= 24, Reach(months=24)),
    ],
    ids=lambda value: str(value) if isinstance(value, Reach) else "",
)
def test_the_window_is_found_among_strays_and_in_few_columns(kept, reach, strays):
    stray = np.random.default_rng(1).random(DATES.shape) < strays
    women = listing(kept | stray)
    survey = sf.read_survey(women if strays else women.drop(columns=BIRTHS[6:]))
    assert survey.history == reach
    assert f"cover only {reach}" in said(survey, "warning")
    assert "add up" not in said(survey)


def test_a_window_counted_from_the_year_of_each_interview_starts_with_the_latest():
    women = forms.shifted(WOMEN, 6)  # October 2016 to January 2017
    first = (women[["v008"]].to_numpy() - 1) // 12 * 12 - 59
    survey = sf.read_survey(listing(women[BIRTHS].to_numpy() >= first, women))
    assert survey.history == Reach(since=JANUARY_2011 + 12)


def test_full_histories_of_small_young_or_narrow_files_show_no_edge():
    age = (WOMEN["v008"] - WOMEN["v011"]) // 12
    samples = [WOMEN[age < oldest] for oldest in (18, 20, 25, 50)]
    samples += [WOMEN.sample(size, random_state=seed) for size in (8, 40) for seed in range(4)]
    samples += [WOMEN.drop(columns=BIRTHS[room:]) for room in (1, 2, 4)]
    assert {sf.read_survey(women).history for women in samples} == {FULL}


@pytest.mark.parametrize(
    ("women", "asked", "covered"),
    [
        (SINCE, "2007-2015", "2011-2015"),
        (SINCE, "2010-06/2012-05", "2011-01/2012-05"),
        (SINCE, "120 months", "63 months"),
        (SINCE, "5-9 years before", "60-62 months before"),
        (ROLLING, "2011-2013", "2011-07/2013-12"),
        (ROLLING, "3-9 years before", "3-4 years before"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_period_is_cut_to_its_covered_months_and_named_by_them(women, asked, covered):
    pd.testing.assert_frame_equal(tfr(women, asked), tfr(WOMEN, covered))
    rates = sf.direct_rates(sf.read_survey(women), periods=asked)
    assert f"{asked} is cut to {covered}" in said(rates, "warning")


def test_a_period_before_the_window_is_refused():
    with pytest.raises(InputError, match=r"only the months since .*2011.*no rates for 2008-2010"):
        tfr(SINCE, ["2008-2010", "2011-2013"])
    with pytest.raises(InputError, match="only the 60 months before each interview"):
        tfr(ROLLING, "5-9 years before")


@pytest.mark.parametrize(
    ("stated", "reach"),
    [
        (2011, Reach(since=JANUARY_2011)),
        ("Since 2012-07", Reach(since=JANUARY_2011 + 18)),
        ("48 months", Reach(months=48)),
        ("5 years", Reach(months=60)),
    ],
)
def test_a_stated_window_is_used_without_a_warning(stated, reach):
    for women in (WOMEN, SINCE):
        survey = sf.read_survey(women, history=stated)
        assert survey.history == reach
        assert not said(survey, "warning")


def test_a_statement_that_the_births_contradict_is_warned_of():
    wide, full = (sf.read_survey(SINCE, history=stated) for stated in (2008, "full"))
    assert (wide.history, full.history) == (Reach(since=JANUARY_2011), FULL)
    assert "less than history=" in said(wide, "warning")
    assert "taken as full" in said(full, "warning")


@pytest.mark.parametrize("stated", ["recent", "2011-13", "0 months", 2017, 60, 1850, ""])
def test_an_impossible_statement_is_refused(stated):
    with pytest.raises(InputError, match=r"history[=`]"):
        sf.read_survey(WOMEN.head(50), history=stated)


@pytest.mark.parametrize(
    ("calendar", "shift", "year", "since"),
    [("ethiopian", 92, 2003, 1329), ("nepali", -681, 2068, 1336), ("afghan", 255, 1390, 1336)],
)
def test_a_window_may_start_with_a_local_year(calendar, shift, year, since):
    women = forms.shifted(listing(since <= DATES), -shift).drop(columns="v007")
    for stated in (None, year):
        assert sf.read_survey(women, calendar=calendar, history=stated).history == Reach(since)


def test_the_check_does_not_take_the_edge_for_displacement():
    for women, first in ((SINCE, 2011), (ROLLING, 2012)):
        check = sf.check_survey(women)
        assert not check.findings["flagged"].any()
        assert check.years["year"].min() == first
        assert "they cover only" in repr(check)


def test_trends_start_with_the_histories():
    survey = sf.read_survey(ROLLING)
    trends = sf.pooled_trends(survey, draws=100)
    assert trends.tfr()["period"].min() == trends.tfr("smoothed")["period"].min() == "2012"
    cut = sf.pooled_trends(survey, periods="2008-2015", draws=100)
    assert {cut.tfr(s)["period"].item() for s in ("pooled", "survey", "smoothed")} == {"2012-2015"}
    assert cut.tfr()["estimate"].item() == pytest.approx(tfr(WOMEN, "2012-2015")["estimate"].item())


def test_a_decomposition_needs_its_36_months():
    earlier = sf.read_survey(forms.shifted(forms.dhs_women(seed=2), -60).drop(columns="v007"))
    whole, recent = (sf.decompose(earlier, sf.read_survey(w)).effects() for w in (WOMEN, SINCE))
    pd.testing.assert_frame_equal(whole, recent)
    with pytest.raises(InputError, match="needs the 36 months"):
        sf.decompose(earlier, sf.read_survey(WOMEN, history="24 months"))


def test_the_option_is_given_once_or_for_each_file(cli, tmp_path):
    files = [tmp_path / "first.csv", tmp_path / "last.csv"]
    forms.shifted(forms.dhs_women(seed=2), -120).drop(columns="v007").to_csv(files[0])
    forms.dhs_women().to_csv(files[1])
    common = ["--no-smooth", "--no-report", "--out", tmp_path / "out"]
    run = cli("trends", *files, "--history", "auto", "--history", "2013", *common)
    assert run.exit_code == 0
    years = pd.read_csv(tmp_path / "out/tfr.csv")["period"].tolist()
    assert years == [*range(1997, 2007), *range(2013, 2017)]
    run = cli("check", files[1], "--history", "full", "--history", "2013")
    assert run.exit_code == 2
    assert "2 times for 1 file" in run.stderr
