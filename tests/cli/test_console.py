"""No state of the output, and no lack of memory, gives a traceback or loses a result."""

import errno
import io
import os
import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

import saefert as sf
from saefert.cli.main import COMMANDS, main

REGIONS = ["Đồng bằng", "Ségou 北"]


@pytest.fixture(scope="module")
def women(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    sf.simulate_survey(clusters=60, women_per_cluster=10).write(folder)
    table = pd.read_stata(folder / "women.dta", convert_categoricals=False)
    table["zone"] = [REGIONS[cluster % 2] for cluster in table["v001"]]
    table.to_csv(folder / "women.csv", index=False)
    return folder / "women.csv"


def direct(women, out):
    return ["direct", str(women), "--by", "zone", "--out", str(out), "--no-report"]


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("cp1252", ["Dong bang", "Ségou \\u5317"]),
        ("ascii", ["Dong bang", "Segou \\u5317"]),
        ("utf-8", REGIONS),
    ],
)
def test_any_encoding_prints_and_the_files_keep_the_names(women, tmp_path, encoding, shown):
    result = CliRunner(charset=encoding).invoke(main, direct(women, tmp_path))
    assert result.exit_code == 0
    assert all(name in result.stdout for name in shown)
    saved = "".join(path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv"))
    assert all(name in saved for name in REGIONS)


def test_results_are_saved_before_anything_is_printed(women, tmp_path, monkeypatch):
    saved = []

    class Watcher(io.StringIO):
        def write(self, text):
            if text:
                saved.append(any(tmp_path.glob("*.csv")))
            return super().write(text)

    both = Watcher()
    monkeypatch.setattr(sys, "stdout", both)
    monkeypatch.setattr(sys, "stderr", both)
    main(direct(women, tmp_path), standalone_mode=False)
    assert saved and all(saved)
    text = both.getvalue()
    assert text.index(REGIONS[0]) < text.index("Results are in")


def test_a_closed_pipe_is_no_failure(women, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "saefert", *direct(women, tmp_path)]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 0
    assert all(line.startswith((b"Note", b"Warning")) for line in done.stderr.splitlines())
    assert any(tmp_path.glob("*.csv"))


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "No room"),
        ImportError("lib.so: failed to map segment from shared object"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_running_out_of_memory_is_one_message(cli, women, tmp_path, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("saefert.cli.survey_options.SurveyReading.read", fail)
    result = cli(*direct(women, tmp_path))
    assert result.exit_code == 3
    assert "ran out of memory" in result.stderr


def commands_with(option):
    found = {(name,): main.get_command(None, name) for name in COMMANDS}
    for words, group in list(found.items()):
        found |= {(*words, name): c for name, c in getattr(group, "commands", {}).items()}
    return [words for words, c in found.items() if any(option in p.opts for p in c.params)]


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [("--seed", -1, "-1 is not in the range"), ("--interval", 90, "between 0 and 1")],
)
def test_every_command_refuses_a_bad_seed_or_interval(cli, option, value, message):
    commands = [words for words in commands_with(option) if words != ("ask",)]
    assert len(commands) > 5
    for words in commands:
        result = cli(*words, option, value)
        assert (result.exit_code, message in result.stderr) == (2, True), words
