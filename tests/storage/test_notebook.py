"""Results in a notebook's cell, and the digits of their CSV files."""

import io

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.storage.spreadsheet import write_csv
from tests.promises.make import RELEASES

NAME = "<img src=x> & co"


@pytest.mark.parametrize("run", sorted(RELEASES.glob("*/*/run.json")), ids=lambda p: p.parent.name)
def test_every_kind_of_result_shows_as_tables(run):
    html = sf.load(run.parent)._repr_html_()
    assert html.count("<details open>") == 1 and "<table" in html and len(html) < 100_000


def test_a_users_text_stays_text():
    women = sf.simulate_survey(clusters=20, districts=4).women.assign(**{NAME: NAME})
    html = sf.direct_rates(sf.read_survey(women), by=NAME)._repr_html_()
    assert "<img" not in html and "<td>&lt;img src=x&gt; &amp; co</td>" in html


def written(tmp_path, exact=(), **columns):
    write_csv(pd.DataFrame(columns), tmp_path / "t.csv", exact=exact)
    return (tmp_path / "t.csv").read_text()


def test_a_computed_number_has_seven_digits(tmp_path):
    values = [np.float32(157.78072), -2 / 3, 1e9 / 7, 123456789012.0, 1e-20 / 3, 0, np.nan, np.inf]
    assert written(tmp_path, x=np.array(values)).splitlines()[1:] == [
        "157.7807", "-0.6666667", "142857143", "1.23456789012e+11", "3.333333e-21", "0", "", "inf",
    ]  # fmt: skip
    rng = np.random.default_rng(1)
    values = rng.normal(size=2000) * 10.0 ** rng.integers(-14, 7, 2000)
    text = written(tmp_path, x=values)
    assert pd.read_csv(io.StringIO(text))["x"].tolist() == pytest.approx(values, rel=5e-7, abs=0)
    assert max(len(cell.split("e")[0].replace(".", "").strip("-0")) for cell in text.split()) <= 7


def test_counts_and_a_users_numbers_are_not_rounded(tmp_path):
    text = written(tmp_path, ["own"], id=[2**53 + 1], typed=[1234.56789012], own=[1 / 3])
    assert text.split()[1] == "9007199254740993,1234.56789012,0.3333333333333333"


def test_a_saved_fit_keeps_the_users_covariates_and_loads_in_full(tmp_path):
    simulation = sf.simulate_survey(clusters=30, districts=5, women_per_cluster=15)
    own = simulation.covariates.eval("night_lights = night_lights / 7")
    fit = sf.fit_unit(
        *simulation.read(), covariates=["night_lights"], covariate_table=own, draws=20
    )
    fit.save(tmp_path)
    saved = pd.read_csv(tmp_path / "area_covariates.csv", converters={"night_lights": float})
    assert saved["night_lights"].tolist() == own["night_lights"].tolist()
    assert sf.load(tmp_path).tables["tfr"]["estimate"].tolist() == fit.tfr()["estimate"].tolist()
