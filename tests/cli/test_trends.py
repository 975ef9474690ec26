"""``saefert trends`` and ``saefert decompose``."""

import pandas as pd
import pytest

import saefert as sf
from benchmarks.direct import NSFG_OPTIONS
from saefert.loading import load
from tests.direct.by_hand import women_file
from tests.trends.test_published import EXAMPLE


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for year in (2005, 2020):
        women_file(year, year=year).to_csv(f"{year}.csv", index=False)
    EXAMPLE.to_csv("table.csv", index=False)
    return ["2005.csv", "2020.csv"]


def test_the_commands_save_what_the_library_gives(cli, files):
    surveys = [sf.read_survey(file) for file in files]
    assert cli("trends", *files, "--by", "residence", "--out", "t", "--no-report").exit_code == 0
    saved, own = load("t"), sf.pooled_trends(surveys, by="residence")
    for series in ("pooled", "survey", "smoothed"):
        pd.testing.assert_frame_equal(saved.tfr(series), own.tfr(series), check_dtype=False)
    for words, own in (
        (files, sf.decompose(*surveys)),
        (["--table", "table.csv"], sf.decompose_table(EXAMPLE)),
        ([*files * 2, "--country=A", "--country=B"], sf.decompose({"A": surveys, "B": surveys})),
    ):
        assert cli("decompose", *words, "--out", "d", "--no-report").exit_code == 0
        saved = load("d")
        pd.testing.assert_frame_equal(saved.effects(), own.effects(), check_dtype=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "two surveys, not 0"),
        (["2005.csv"], "two surveys, not 1"),
        (["2005.csv", "2020.csv"] * 2, "--country"),
        (["2005.csv", "--table", "table.csv"], "--table cannot go with surveys"),
        (["--table", "table.csv", "--ages", "15-44"], "--table cannot go with --ages"),
        (["2005.csv", "2020.csv", "--by", "wealth"], "wealth"),
    ],
)
def test_mistakes_exit_2(cli, files, words, message):
    run = cli("decompose", *words, "--out", "d")
    assert run.exit_code == 2 and message in run.output


def test_both_commands_on_the_nsfg(cli, shared, tmp_path):
    words = [*NSFG_OPTIONS, "--by", "metro", "--no-report"]
    for years in ("2002", "2011_2013"):
        name = shared / "data" / "nsfg" / f"nsfg{years}"
        words += [f"{name}_women.csv", "--births", f"{name}_births.csv"]
    assert cli("trends", *words, "--out", tmp_path / "t").exit_code == 0
    assert pd.read_csv(tmp_path / "t" / "smoothed_tfr.csv")["estimate"].between(1.6, 2.6).all()
    assert cli("decompose", *words, "--by", "hieduc", "--out", tmp_path / "d").exit_code == 0
    totals = sf.load(tmp_path / "d").tables["groups"].query("metro == 'all'")["tfr"]
    assert totals.iloc[0] == pytest.approx(2.182699, abs=5e-7)
    sums = sf.load(tmp_path / "d").tables["decomposition"].groupby("model")["estimate"].sum()
    assert sums.tolist() == pytest.approx([totals.diff().iloc[-1]] * 3, abs=1e-11)
