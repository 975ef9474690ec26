"""What each report says, read from its HTML with no script run."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.notes import Note
from saefert.report import build
from saefert.storage.results import Saveable


class Reading(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.pieces, self.values = [], [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).replace("\N{EN DASH}", "-").split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        self.values += [v for name, v in attributes if re.fullmatch("c?[xy][12]?|d|width", name)]

    def handle_data(self, data):
        if self.tags[-1:] not in (["script"], ["style"]):
            self.pieces.append(data)


def report(result, folder):
    return Reading(sf.write_report(result, folder))


def with_tfr(fit, values):
    return replace(fit, arrays=fit.arrays | {"tfr": replace(fit.arrays["tfr"], factors=(values,))})


def test_the_headline_comes_first_and_holds_the_national_rate(fit, folder):
    nation = fit.tfr("national", "2019-2021", "all").iloc[0]
    sentence = (
        f"In 2019-2021 the total fertility rate was {nation['estimate']:.2f} births per woman "
        f"(90% interval {nation['lower']:.2f} to {nation['upper']:.2f})."
    )
    assert sentence in Reading(folder / "report.html").text[:400]


@pytest.mark.parametrize(
    ("factor", "words"), [(0.5, "is down from"), (2, "is up from"), (None, "no clear change")]
)
def test_a_change_is_claimed_only_if_its_interval_excludes_zero(area_fit, tmp_path, factor, words):
    tfr = area_fit.arrays["tfr"].values.copy()
    tfr[:, :, 6:] = tfr[:, :, :3, :, ::-1] * (factor or 1)
    changed = with_tfr(area_fit, tfr)
    assert words in report(changed, tmp_path).text[:500]


def test_a_step_made_by_a_benchmark_is_not_called_a_change(area_fit, tmp_path):
    official = pd.DataFrame(
        {"period": area_fit.tfr()["period"].unique()[-3:], "estimate": [6, 4, 2]}
    )
    partly = report(area_fit.benchmark(official[-1:]), tmp_path).text
    assert "was 2.00 births per woman" in partly and "is not a change in fertility" in partly
    assert "down from" not in partly and "Probability of a fall" not in partly
    wholly = report(area_fit.benchmark(official), tmp_path).text
    assert "down from 6.00 in 2013-2015" in wholly and "is not a change" not in wholly


def test_the_page_is_whole_without_scripts_or_a_network(fit, folder, awkward):
    page = Reading(folder / "report.html")
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert not {"b", "u", "img"} & set(page.tags)
    assert set(awkward) <= set(page.pieces)
    for row in fit.tfr("area", "2019-2021", "all").itertuples():
        assert f"{row.lower:.2f} to {row.upper:.2f}" in page.pieces
    assert "no cluster in 1 area (District 12)" in page.text


def test_areas_too_uncertain_are_named_and_left_out_of_the_headline(area_fit, tmp_path):
    tfr = area_fit.arrays["tfr"].values.copy()
    tfr[:, 8] *= 3 * np.random.default_rng(1).lognormal(0, 0.6, tfr.shape[-1])
    noisy = with_tfr(area_fit, tfr)
    text = report(noisy, tmp_path).text
    assert "District 09" not in text[: text.index("National TFR")]
    assert "District 09" in re.search(r"that is the TFR of \d+ areas?: .*?\. ", text)[0]


def test_a_fit_that_did_not_converge_says_so_before_its_title(area_fit, tmp_path):
    record = replace(area_fit, diagnostics={"tfr": {"converged": False}})
    text = report(record, tmp_path).text
    assert text.index("Do not publish") < text.index("In 2019-2021")
    assert "Do not publish" not in report(area_fit, tmp_path).text


def test_every_kind_shows_its_method_and_every_note(results, tmp_path):
    extra = tuple(
        Note(kind, "test", f"<b>{kind} {n}</b>") for kind in ("warning", "choice") for n in "abcde"
    )
    for name, result in results.items():
        notes = result.notes + extra
        page = report(replace(result, notes=notes), tmp_path / name)
        assert {note.message for note in notes} <= set(page.pieces), name
        assert result.description in page.pieces, name
        assert "figure" in page.tags and "b" not in page.tags, name
        assert not re.search(r"\bnan\b|\binf\b", " ".join([page.text, *page.values])), name


def test_the_interval_is_named_as_it_was_asked_for(area_fit, tmp_path):
    text = report(area_fit, tmp_path).text
    assert "80% interval" in text and "90% interval" not in text


def test_a_decomposition_of_published_rates_by_hand(tmp_path):
    # Urban: (2 - 3) * 0.5 = -0.5; rural: (5 - 6) * 0.5 = -0.5; shares: 0.2 * (2.5 - 5.5) = -0.6.
    rows = [(2000, "urban", 3, 0.4), (2000, "rural", 6, 0.6), (2000, "all", 4.8, 1)]
    rows += [(2020, "urban", 2, 0.6), (2020, "rural", 5, 0.4), (2020, "all", 3.2, 1)]
    table = pd.DataFrame(rows, columns=["time", "residence", "tfr", "share"])
    text = report(sf.decompose_table(table, by="residence"), tmp_path).text.replace("\u2212", "-")
    assert "fell by 1.60 births per woman. " in text
    assert "account for -1.00, changes in the groups' sizes for -0.60" in text

    two = pd.concat([table.assign(country="A"), table.assign(country="B", tfr=table["tfr"] / 2)])
    text = report(sf.decompose_table(two, by="residence"), tmp_path).text.replace("\u2212", "-")
    assert "from -1.60 (A) to -0.80 (B)" in text


@pytest.mark.parametrize(
    ("by", "periods"),
    [
        ((), None),
        ((), range(2012, 2022)),
        (("residence", "education"), range(2012, 2022)),
        ("residence", ["1990-1992", "2019-2021"]),
        ("residence", ["60 months"]),
        ("cluster", ["2021"]),
    ],
)
def test_direct_estimates_of_any_shape(surveys, tmp_path, by, periods):
    rates = sf.direct_rates(surveys[1], by=by, periods=periods and list(periods))
    page = report(rates, tmp_path)
    for row in rates.tfr().dropna(subset="estimate").itertuples():
        assert (f"({row.estimate:.2f})" if row.flag else f"{row.estimate:.2f}") in page.pieces
    assert not re.search(r"\bnan\b|\binf\b", " ".join([page.text, *page.values]))


def test_trends_of_one_survey_unsmoothed(surveys, tmp_path):
    trends = sf.pooled_trends(surveys[1], smooth=False, periods=["2013-2016", "2017-2020"])
    latest = trends.tfr().iloc[-1]
    assert f"In 2017-2020 the total fertility rate was {latest['estimate']:.2f}" in (
        report(trends, tmp_path).text
    )


def test_areas_with_no_shapes_or_regions_in_one_year(simulation, tmp_path):
    names = list(simulation.boundaries["district"])
    areas = sf.read_areas(neighbours=pd.DataFrame({"area": names[1:], "neighbour": names[:-1]}))
    survey = sf.read_survey(simulation.women).locate(areas, column="sdist")
    fit = sf.fit_area(survey, areas, years="2019-2021", draws=50)
    page = report(fit, tmp_path)
    assert "use" not in page.tags and set(names) <= set(page.pieces)
    assert not (tmp_path / "estimates.gpkg").exists()
    with pytest.raises(sf.InputError, match="`boundaries`"):
        sf.figures.rate_maps(fit)


def test_a_population_table(tmp_path):
    table = pd.DataFrame(
        {"area": ["A", "A", "B", "B"] * 2, "residence": ["urban", "rural"] * 4, "age": "15-19"}
    ).assign(year=[2010] * 4 + [2020] * 4, women=[1, 1, 1, 1, 100, 300, 400, 1200])
    text = report(Saveable("population", {"population": table}, {}, {}, (), ()), tmp_path).text
    assert "2,000 women in 2 areas in 2020, of whom 25.0% are urban" in text


def test_an_unknown_kind_gets_a_page_and_a_long_table_says_that_it_is_cut(tmp_path):
    tables = {"empty": pd.DataFrame(), "long": pd.DataFrame({"x": np.arange(1500) / 7})}
    record = Saveable(
        "new-kind", tables, {"a": {"b": [1, 2]}}, {}, (), (), meta={"headline": "Hi."}
    )
    text = report(record, tmp_path).text
    assert text.startswith("New kind New kind Hi.")
    assert "The first 1,000 of 1,500 rows" in text and "a: b 1, 2" in text


def test_the_command_rebuilds_the_same_report(results, cli, tmp_path):
    for name, result in results.items():
        first = sf.write_report(result, tmp_path / name)
        written = {file: (first.parent / file).read_bytes() for file in build.FILES[:2]}
        first.unlink()
        assert cli("report", first.parent).exit_code == 0
        assert {file: (first.parent / file).read_bytes() for file in written} == written, name


def test_an_edited_report_is_kept(results, cli, tmp_path):
    path = sf.write_report(results["direct"], tmp_path)
    path.write_text("mine")
    assert "report.edited-1.html" in cli("report", tmp_path, "--title", "Ours").output
    assert (tmp_path / "report.edited-1.html").read_text() == "mine"
    assert Reading(path).text.startswith("Ours")


def test_a_full_disk_leaves_the_earlier_report(results, cli, tmp_path, monkeypatch):
    sf.write_report(results["direct"], tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(build, "render", full)
    assert cli("report", tmp_path, "--title", "New").exit_code == 2
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_mistakes_are_named(results, cli, tmp_path):
    outcome = cli("report", tmp_path)
    assert outcome.exit_code == 2 and "run.json" in outcome.output
    with pytest.raises(sf.InputError, match="Say where"):
        sf.write_report(results["direct"])
    with pytest.raises(sf.InputError, match="DataFrame is not a result"):
        sf.write_report(results["direct"].tfr(), tmp_path)
