"""``fit.to_xarray``, against the fit's own tables."""

import sys

import numpy as np
import pytest

import saefert as sf


@pytest.fixture(scope="module")
def located():
    return sf.simulate_survey(clusters=40, districts=6, regions=2, women_per_cluster=20).read()


@pytest.fixture(scope="module")
def fit(located):
    return sf.fit_unit(*located, years="2016-2023", draws=400)


def test_each_label_holds_the_draws_of_that_row(fit):
    found = fit.to_xarray(periods=["2019-2021", 2023], residence=None)
    assert found["asfr"].dims == ("chain", "draw", "area", "residence", "period", "age")
    assert found["projected"].values.tolist() == [False, True]
    for name, keys in {"tfr": [], "asfr": ["age"]}.items():
        table = getattr(fit, name)("area", ["2019-2021", 2023])
        table = table.set_index(["area", "residence", "period", *keys])["estimate"]
        medians = found[name].to_series().dropna()
        medians = medians.groupby(table.index.names).median()
        assert len(medians) == len(table)
        np.testing.assert_allclose(medians.loc[table.index], table, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_summarises_them(fit):
    arviz = pytest.importorskip("arviz")
    found = fit.to_xarray(level="national", periods="2019-2021")
    summary = arviz.summary(found, kind="stats", round_to="none")
    row = fit.tfr("national", "2019-2021", "all").iloc[0]
    assert len(summary) == 8
    assert summary.loc["tfr[national, all, 2019-2021]", "sd"] == pytest.approx(row["se"], rel=1e-4)


def test_the_area_model_has_ages_only_in_its_periods(located):
    fit = sf.fit_area(*located, draws=20)
    assert list(fit.to_xarray()) == ["tfr", "asfr"]
    assert list(fit.to_xarray(periods=2020)) == ["tfr"]


def test_what_is_refused(fit, monkeypatch):
    with pytest.raises(sf.InputError, match="one level"):
        fit.to_xarray(level=["area", "region"])
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        fit.to_xarray()
