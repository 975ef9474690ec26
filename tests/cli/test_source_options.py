"""How the command line pairs surveys with their options, by flags and by ``--sources``."""

import click
import pytest

import saefert as sf
from saefert.cli.source_options import source_options
from saefert.core.spans import Span

MAP = "--boundaries districts.gpkg --area-column district --region-column region"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    late = sf.simulate_survey(clusters=24, districts=6, regions=2, seed=3)
    late.write(folder)
    late.earlier(5).write_sample(folder / "old")
    late.census(2018).to_csv(folder / "count.csv", index=False)
    return folder


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@click.command()
@source_options
def command(sources, geography):
    return sources.read(geography)[0]


def read(line):
    return command.main(f"{line} {MAP}".split(), standalone_mode=False)


def test_flags_follow_the_order_of_the_surveys():
    line = "old/women.dta women.dta --gps none --gps gps.csv --counts count.csv"
    old, new, census = read(f"{line} --history 2005 --history full --births none --births NONE")
    assert (old.name, new.name) == ("women.dta (2016)", "women.dta (2021)")
    assert ("area" in old.clusters, "lon" in new.clusters) == (False, True)
    assert (old.history.full, new.history.full, census.kind) == (False, True, "census")


def test_estimate_hands_every_source_to_the_model(cli, monkeypatch, tmp_path):
    def refuse(sources, areas, **options):
        raise sf.InputError(" + ".join(source.name for source in sources))

    monkeypatch.setattr("saefert.models.years.fitted_years", lambda *_: Span(2010, 2021))
    monkeypatch.setattr("saefert.models.unit.fit.fit_unit", refuse)
    line = f"women.dta --gps none --counts count.csv {MAP}"
    assert "women.dta + count.csv" in cli("estimate", *line.split(), "--out", tmp_path).output


def test_counts_need_no_survey():
    [table] = read("--counts count.csv --column area=none --column region=area")
    assert set(table.cells["area"]) == {""}


def test_one_gps_file_for_two_surveys_is_doubted():
    with pytest.warns(sf.SaefertWarning):
        _, new = read("old/women.dta women.dta --gps gps.csv --gps gps.csv")
    assert new.notes[-1].code == "gps-shared"


def test_a_list_adds_to_the_command_line(folder):
    (folder / "old/all.toml").write_text(
        '[[survey]]\nfile = "women.dta"\nname = "DHS 2016"\nregion_column = "region"\n'
        'history = 2005\ncolumn = {weight = "none"}\n'
        '[[counts]]\nfile = "../count.csv"\nkind = "register"\nname = "Civil"\n',
        encoding="utf-8-sig",
    )
    new, old, counts = read("women.dta --gps gps.csv --sources old/all.toml --ages 15-44")
    assert [s.name for s in (new, old, counts)] == ["women.dta", "DHS 2016", "Civil"]
    assert (old.year, len(old.ages), old.history.full) == (2016, 6, False)
    assert (set(old.women["weight"]), len(old.division.names)) == ({1}, 2)
    assert counts.kind == "register"
    assert new.sources[-1].name == "all.toml"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Give a survey"),
        ("women.dta", "--gps none"),
        ("women.dta old/women.dta --gps gps.csv", "--gps is given 1 time for 2 surveys"),
        ("--counts count.csv --gps gps.csv", "--gps is given 1 time for 0 surveys"),
        ("women.dta old/women.dta --survey-area x --births gps.csv", "--births is given 1 time"),
        ("women.dta --gps gps.csv --survey-area v024", "in one way"),
        ("women.dta women.dta --gps gps.csv --gps none", "women.dta is given twice"),
        ("women.dta old/women.dta --gps gps.csv --gps none --survey-area x", "In the survey old"),
        ("--counts count.csv --calendar thai", "--calendar is for surveys"),
        ("--counts count.csv --model area", "--model area takes one survey"),
        ("women.dta --gps none --model area", "--model area takes one survey"),
    ],
)
def test_flags_that_do_not_fit(cli, tmp_path, line, cause):
    run = cli("estimate", *f"{line} {MAP}".split(), "--out", tmp_path)
    assert run.exit_code == 2
    assert cause in " ".join(run.output.split())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            '[[survey]]\nfile = "women.dta"\ngsp = "gps.csv"',
            r'\[\[survey\]\] 1: "gsp" is not a key',
        ),
        ('[[survey]]\nfile = "women.dta"', 'gps = "none"'),
        ('[[counts]]\nfile = "lost.csv"', "does not exist"),
        ('[[counts]]\nkind = "census"', "names no file"),
        ('[[count]]\nfile = "count.csv"', 'did you mean "counts"'),
        ("[[counts]]\nfile = count.csv", "line 2"),
        ('[[survey]]\nfile = "women.dta"\ngps = false', "must be text"),
        ("", "lists no source"),
    ],
)
def test_a_faulty_list(folder, text, cause):
    (folder / "bad.toml").write_text(text)
    with pytest.raises(sf.InputError, match=cause):
        read("--sources bad.toml")
