"""``saefert direct``."""

import json

import pandas as pd

import saefert as sf
from tests.direct.by_hand import women_file


def test_the_command_writes_what_the_library_gives(cli, tmp_path):
    file, out = tmp_path / "women.csv", tmp_path / "out"
    women_file().to_csv(file, index=False)
    periods = ["--period", "2016-2018", "--period", "60 months"]
    run = cli("direct", file, "--by", "residence", *periods, "--out", out, "--no-report")
    assert run.exit_code == 0, run.output
    rates = sf.direct_rates(sf.read_survey(file), by="residence", periods=periods[1::2])
    columns = ["residence", "period", "age", "estimate", "se", "lower", "upper"]
    pd.testing.assert_frame_equal(
        pd.read_csv(out / "asfr.csv").iloc[:, :7], rates.asfr()[columns], check_dtype=False
    )
    assert json.loads((out / "run.json").read_text("utf-8"))["options"]["variance"] == "jk1"


def test_a_period_with_no_data_exits_2_and_writes_nothing(cli, tmp_path):
    women_file().to_csv(tmp_path / "women.csv", index=False)
    run = cli("direct", tmp_path / "women.csv", "--period", "2030", "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert "women.csv has no exposure in the period 2030" in run.output
    assert not (tmp_path / "out").exists()
