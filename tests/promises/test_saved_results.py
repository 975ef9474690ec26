"""A result that a release saved opens whole: its answers, its files and its report."""

import gzip
import json
import shutil

import pytest

import saefert as sf
from tests.promises import answers, runs
from tests.promises.make import RELEASES


@pytest.fixture(
    params=sorted(path.parent for path in RELEASES.glob("*/*/run.json")),
    ids=lambda folder: f"{folder.parent.name}-{folder.name}",
)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "saved")


@pytest.fixture
def expected(folder):
    return json.loads(gzip.decompress((folder / "expected.json.gz").read_bytes()))


def assert_same(then, now):
    found = list(answers.differences(then, now))
    assert not found, "\n".join(found[:20])


def assert_answers(result, expected):
    if name := expected["class"]:
        assert isinstance(result, getattr(sf if name in sf.__all__ else sf.education, name))
    then = expected["answers"]
    assert_same(then, {question: answers.ask(result, question) for question in then})
    assert repr(result)


def test_it_gives_the_same_answers(folder, expected):
    assert_answers(sf.load(folder), expected)


def test_it_is_saved_again_with_nothing_lost(folder, expected, tmp_path):
    sf.load(folder).save(tmp_path / "again")
    assert_same(expected["files"], answers.plain(runs.csv_files(tmp_path / "again")))
    assert_answers(sf.load(tmp_path / "again"), expected)


def test_it_rebuilds_its_report(folder, expected):
    runs.command("report", folder, "--title", "Built again")
    page = (folder / "report.html").read_text("utf-8")
    assert "Built again" in page
    assert "<table" in page
    assert not runs.lost_columns(expected["report"], runs.report_columns(folder))
    assert sf.load(folder).options.keys() >= expected["answers"]["result.options"].keys()
