"""From women's files, or the example, to total rates by education."""

import json

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.cli.education_total import tfr
from saefert.education import example_tables, fit_tfr, survey_tables
from saefert.education.total.published.benchmark import CONSISTENCIES
from saefert.education.total.settings import MODELS, PAPER_PRIORS, SMOOTH_PRIORS


@pytest.fixture(scope="module")
def example(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    assert cli("education", "example", "--out", folder).exit_code == 0
    return folder


def against(example):
    return ["--benchmark", example / "un_asfr.csv", "--population", example / "population.csv"]


def test_the_examples_benchmark_is_the_weighted_truth():
    tables = example_tables()
    truth = tables["truth"].merge(tables["population"]).eval("births = asfr * women")
    sums = truth.groupby(["country", "period", "age"], sort=False)[["births", "women"]].sum()
    np.testing.assert_allclose(tables["un_asfr"]["asfr"], sums["births"] / sums["women"], atol=1e-3)


def test_the_example_overwrites_nothing_of_the_users(cli, example, tmp_path):
    assert cli("education", "example", "--out", example).exit_code == 0
    (tmp_path / "population.csv").write_text("mine")
    result = cli("education", "example", "--out", tmp_path)
    assert result.exit_code == 2 and "population.csv" in result.output
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_command_gives_the_librarys_numbers(cli, example, tmp_path):
    result = cli(
        "education", "tfr", "--surveys", example / "survey_tfr.csv", *against(example),
        "--consistency", "dhs", "--prior", "persistent", "--draws", 50, "--out", tmp_path,
    )  # fmt: skip
    assert result.exit_code == 0 and "20 or more years" in result.output
    tables = [example_tables()[name] for name in ("survey_tfr", "un_asfr", "population")]
    fit = fit_tfr(*tables, consistency="dhs", prior="persistent", draws=50)
    saved = pd.read_csv(tmp_path / "tfr.csv")
    assert list(saved)[:7] == ["country", "period", "education", "estimate", "se", "lower", "upper"]
    np.testing.assert_allclose(saved["estimate"], fit.tfr()["estimate"], rtol=1e-4)
    assert len(json.loads((tmp_path / "run.json").read_text("utf-8"))["inputs"]) == 3
    assert (tmp_path / "biases.csv").exists() and (tmp_path / "report.html").exists()


def test_the_default_is_smooth_and_reports_the_benchmarks_error(cli, example, tmp_path):
    command = ["education", "tfr", "--surveys", example / "survey_tfr.csv", *against(example)]
    result = cli(*command, "--benchmark-sd", 0.05, "--draws", 50, "--out", tmp_path)
    assert result.exit_code == 0 and sf.load(tmp_path).model == "smooth"
    table = pd.read_csv(tmp_path / "benchmark.csv")
    np.testing.assert_allclose(table["benchmark_sd"], 0.05 * table["benchmark"], rtol=1e-3)
    result = cli(*command, "--model", "smooth", "--consistency", "un", "--out", tmp_path / "no")
    assert result.exit_code == 2 and "--consistency un is for the paper's" in result.output


def test_the_command_offers_every_variant_and_prior():
    choices = {option.name: getattr(option.type, "choices", ()) for option in tfr.params}
    assert list(choices["consistency"]) == list(CONSISTENCIES)
    assert list(choices["prior"]) == [*SMOOTH_PRIORS, *PAPER_PRIORS]
    assert list(choices["model"]) == list(MODELS)


def test_womens_files_become_tables_that_the_model_takes(cli, example, tmp_path):
    simulated = sf.simulate_survey(clusters=100, districts=10, seed=1)
    surveys = {"late": simulated, "early": simulated.earlier(10)}
    for name, survey in surveys.items():
        survey.write(tmp_path / name)
    files = [tmp_path / name / "women.dta" for name in surveys]
    result = cli("education", "tables", *files, "--out", tmp_path / "tables")
    assert result.exit_code == 2 and "--country" in result.output

    countries = ["--country", "Eastbay", "--country", "Farisle"]
    assert (
        cli("education", "tables", *files, *countries, "--out", tmp_path / "tables").exit_code == 0
    )
    made = tmp_path / "tables" / "survey_tfr.csv"
    expected = survey_tables(files, country=countries[1::2]).survey_tfr
    np.testing.assert_allclose(sf.load(made.parent).survey_tfr["tfr"], expected["tfr"])
    result = cli(
        "education",
        "tfr",
        "--surveys",
        made,
        *against(example),
        "--no-report",
        "--out",
        tmp_path / "fit",
    )
    assert result.exit_code == 0
    assert set(pd.read_csv(tmp_path / "fit" / "tfr.csv")["country"]) == {"Eastbay", "Farisle"}
