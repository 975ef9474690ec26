import shlex

import numpy as np
import pandas as pd
import pytest

import saefert as sf


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("a demo")
    result = cli("demo", "--out", out, "--draws", 200, "--no-report")
    assert result.exit_code == 0
    return out, result.stdout


def line_with(text, words):
    return next(line for line in text.splitlines() if words in line)


def test_the_printed_accuracy_is_that_of_the_files(demo):
    out, printed = demo
    truth = pd.read_csv(out / "truth.csv").query("residence == 'all' and year >= 2013")
    first = 2013 + (truth["year"] - 2013) // 3 * 3
    period = (first.astype(str) + "-" + (first + 2).astype(str)).rename("period")
    tfr = truth.groupby(["area", period])["asfr"].sum() * 5 / 3 / 1000
    rows = pd.read_csv(out / "results" / "tfr.csv").query("residence == 'all'")
    rows = rows.merge(tfr.rename("truth").reset_index())
    rmse = np.sqrt(((rows["estimate"] - rows["truth"]) ** 2).mean())
    coverage = rows["truth"].between(rows["lower"], rows["upper"]).mean()
    count, error, _, covered = line_with(printed, "saefert's model").split()[-4:]
    assert (count, error, covered) == ("120", f"{rmse:.2f}", f"{coverage:.0%}")
    assert coverage > 0.75
    assert rmse < 0.7 * float(line_with(printed, "direct estimates").split()[-3])


def test_the_printed_command_gives_the_same_results(cli, demo, tmp_path):
    out, printed = demo
    words = [w.strip('"') for w in shlex.split(line_with(printed, "saefert estimate"), posix=False)]
    assert cli(*words[1:-1], tmp_path, "--no-report").exit_code == 0
    assert (tmp_path / "tfr.csv").read_bytes() == (out / "results" / "tfr.csv").read_bytes()


def test_the_folder_has_what_it_lists_and_an_earlier_survey(demo):
    out = demo[0]
    listed = [line.split()[0] for line in (out / "about.txt").read_text().splitlines()[2:]]
    assert {path.name for path in out.iterdir()} == {*listed, "about.txt", "results"}
    assert sf.read_survey(out / "women-2011.dta").year == 2011


def test_the_last_command_fits_every_source(cli, demo, tmp_path):
    words = [w.strip('"') for w in shlex.split(demo[1].splitlines()[-1], posix=False)]
    assert cli(*words[1:-1], tmp_path, "--years", "2010-2023", "--no-report").exit_code == 0
    fit = sf.load(tmp_path)
    assert {"Survey 2016", "Survey 2021", "Census 2018"} <= set(fit.tables["sources"]["source"])
    assert fit.source_errors.query("error == 'completeness'")["estimate"].between(72, 88).all()


def test_a_file_that_an_earlier_demo_did_not_write_is_the_users(cli, demo, tmp_path):
    lines = (demo[0] / "about.txt").read_text().splitlines()
    (tmp_path / "about.txt").write_text("\n".join(lines[:-1]))
    (tmp_path / "sources.toml").write_text("mine")
    assert "your own sources.toml" in cli("demo", "--out", tmp_path).stderr


def test_it_does_not_overwrite_a_users_files(cli, tmp_path):
    (tmp_path / "population.csv").write_text("mine")
    result = cli("demo", "--out", tmp_path)
    assert result.exit_code == 2
    assert "population.csv" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
