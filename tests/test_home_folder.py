"""A path that starts with ~ means the home folder, for reading and for saving alike."""

import zipfile

import pytest

import saefert as sf
from saefert.core.notes import checksum
from saefert.tables.read import sheet_names


@pytest.fixture
def home(tmp_path, monkeypatch):
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    elsewhere.mkdir()
    monkeypatch.chdir(elsewhere)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    sf.simulate_survey(districts=4, clusters=24).write("~")
    yield home
    assert not list(elsewhere.iterdir())


def test_inputs_are_recorded_and_results_are_saved_there(home):
    rates = sf.direct_rates(sf.read_survey("~/women.dta"))
    assert [source.sha256 for source in rates.sources] == [checksum(home / "women.dta")]
    rates.save("~/results")
    assert sf.load("~/results").tfr()["estimate"].item() == rates.tfr()["estimate"].item()
    assert sf.write_report("~/results").samefile(home / "results" / "report.html")
    assert "About" in sheet_names("~/results/results.xlsx")


def test_the_womens_file_is_found_in_a_zip_of_several(home):
    with zipfile.ZipFile(home / "download.zip", "w") as archive:
        archive.write(home / "women.dta", "ZZIR81FL.DTA")
        archive.writestr("ZZHR81FL.DTA", "")
    assert sf.read_survey("~/download.zip").name.startswith("ZZIR81FL.DTA")
