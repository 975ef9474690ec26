"""``saefert estimate`` and ``saefert ask``, on a small simulated survey."""

import json
import shutil

import pandas as pd
import pytest

import saefert as sf


def read(path):
    return pd.read_csv(path, dtype={"period": str, "earlier": str, "later": str})


def assert_same(path, table):
    pd.testing.assert_frame_equal(read(path), table, check_dtype=False)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    sf.simulate_survey(clusters=60, districts=6, regions=2, seed=3).write(folder)
    (folder / "groups.csv").write_text("area,group\nDistrict 1,=A\nDistrict 2,=A\nDistrict 3,B\n")
    (folder / "official.csv").write_text(
        "region,period,tfr\nRegion 1,2020,4.6\nRegion 2,2020,4.4\n"
    )
    (folder / "slip.csv").write_text("region,period,tfr\nRegoin 1,2020,4.6\n")
    return folder


@pytest.fixture(scope="module")
def estimate(cli, files):
    def run(out, *options):
        return cli(
            *("estimate", files / "women.dta", "--gps", files / "gps.csv"),
            *("--boundaries", files / "districts.gpkg", "--area-column", "district"),
            *("--region-column", "region", "--population", files / "population.csv"),
            *("--draws", 100, "--no-report", "--out", out, *options),
        )

    return run


@pytest.fixture(scope="module")
def results(estimate, tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    run = estimate(out, "--paper", "--period", "2017-2021", "--seed", 7, "--interval", 0.8)
    assert run.exit_code == 0, run.output
    assert "National TFR, with 80% intervals" in run.stdout
    assert "\n  2017-2021  " in run.stdout
    return out


def test_the_command_gives_what_the_library_gives(files, results):
    areas = sf.read_areas(files / "districts.gpkg", area="district", region="region")
    survey = sf.read_survey(files / "women.dta").locate(areas, gps=files / "gps.csv")
    options = {"paper": True, "draws": 100, "seed": 7, "interval": 0.8}
    fit = sf.fit_unit(survey, areas, population=files / "population.csv", **options)
    assert_same(results / "tfr.csv", fit.with_periods("2017-2021").tfr())
    assert_same(results / "asfr.csv", fit.with_periods("2017-2021").asfr())
    run = json.loads((results / "run.json").read_text("utf-8"))
    assert run["options"].items() >= options.items()
    assert {"survey", "gps", "boundaries", "population"} == {i["role"] for i in run["inputs"]}


def test_the_area_model_benchmarked_to_a_table(estimate, files, tmp_path):
    options = ["--model", "area", "--period", "2017-2021", "--benchmark", files / "official.csv"]
    run = estimate(tmp_path, *options)
    assert run.exit_code == 0, run.output
    regions = read(tmp_path / "tfr.csv").query("level == 'region' and period == '2020'")
    assert regions["estimate"].tolist() == pytest.approx([4.6, 4.4], rel=1e-4)
    assert {"2017-2021", "2019-2021"} <= set(read(tmp_path / "asfr.csv")["period"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--draws", 1_000_000], "over the limit of 100,000"),
        (["--draws", 0], "at least 2"),
        (["--years", "1900-2021"], "over the limit of 50"),
        (["--years", "2021-2013"], "not a period"),
        (["--interval", 90], "0.95"),
        (["--period", "2005-2007"], "not within the fitted years"),
        (["--multivariate"], "--model area"),
        (["--benchmark", "nation"], "not national, region or a file"),
        (["--benchmark", "slip.csv"], 'did you mean "Region 1"'),
        (["--benchmark-period", 2020], "needs --benchmark"),
    ],
)
def test_mistakes_are_refused_before_the_fit(
    estimate, files, tmp_path, monkeypatch, options, message
):
    monkeypatch.chdir(files)
    monkeypatch.setattr(
        "saefert.models.unit.fit.fit_unit", lambda *_, **__: pytest.fail("It fitted.")
    )
    run = estimate(tmp_path / "out", *options)
    assert (run.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in run.stderr


def test_ctrl_c_leaves_the_earlier_result(estimate, results, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    shutil.copytree(results, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr("saefert.models.unit.fit.fit_unit", lambda *_, **__: sf.load(results))
    monkeypatch.setattr("saefert.storage.results.write_archive", interrupt)
    assert estimate(tmp_path, "--period", "2014-2015").exit_code == 1
    before, after = ({p.name: p.read_bytes() for p in f.iterdir()} for f in (results, tmp_path))
    assert after == before


@pytest.mark.parametrize(
    ("words", "question"),
    [
        ("tfr --period 2014-2018 --interval 0.5", lambda f: f.tfr(None, "2014-2018", interval=0.5)),
        ("asfr --level region --residence rural", lambda f: f.asfr("region", None, "rural")),
        ("gap --threshold 1", lambda f: f.gap(1)),
        ("change --period 2014 --period 2020", lambda f: f.change(2014, 2020)),
        ("exceedance --threshold 0 --age 15-19", lambda f: f.exceedance(0, age="15-19")),
        ("ranks --top 3", lambda f: f.ranks(top=3)),
        ("mean-age", lambda f: f.mean_age()),
        ("variance-decomposition", lambda f: f.variance_decomposition()),
        ("tfr --benchmark region", lambda f: f.benchmark("region").tfr()),
    ],
)
def test_ask_gives_what_the_library_gives(cli, results, tmp_path, words, question):
    assert cli("ask", results, *words.split(), "--out", tmp_path / "answer.csv").exit_code == 0
    assert_same(tmp_path / "answer.csv", question(sf.load(results)))


def test_ask_prints_its_answer(cli, files, results):
    groups = files / "groups.csv"
    run = cli("ask", results, "tfr", "--groups", groups, "--period", 2020, "--residence", "all")
    table = sf.load(results).tfr(periods=2020, residence="all", groups=groups)
    printed = [line.split()[:5] for line in run.stdout.splitlines()[1:]]
    assert printed == [
        ["group", r.area, "all", "2020", f"{r.estimate:.3f}"] for r in table.itertuples()
    ]
    assert "more rows" in cli("ask", results, "effects").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (". tfr --threshold 2", "tfr has no use for --threshold"),
        (". effects --period 2020", "no use for --period"),
        (". effects --benchmark national", "Leave out --benchmark"),
        (". exceedance", "--threshold 5"),
        (". change --period 2020", "--period twice"),
        (". tfr --out tfr.csv", "part of a saved result"),
        (". tfr --out answer.xlsx", "ends in .csv"),
        ("absent tfr", "not a folder"),
    ],
)
def test_mistakes_in_asking(cli, results, monkeypatch, words, message):
    monkeypatch.chdir(results)
    run = cli("ask", *words.split())
    assert run.exit_code == 2
    assert message in run.stderr


def test_ask_needs_a_small_area_model(cli, files, tmp_path):
    cli("direct", files / "women.dta", "--out", tmp_path, "--no-report")
    assert "not a small-area model" in cli("ask", tmp_path, "tfr").stderr
