"""Numbers, plurals and reports in the real languages."""

import html
import json
import re
import shutil

import pandas as pd
import pytest

import saefert as sf
from saefert.core.text import counted, from_json, say, to_json
from saefert.languages.wording import speaking, worded
from saefert.storage.results import Saveable
from tests.promises import interface
from tests.promises.make import RELEASES


def plain(text):
    return re.sub("[\xa0\u202f]", " ", text)


def page(folder):
    return plain((folder / "report.html").read_text("utf-8"))


@pytest.fixture(scope="module")
def women():
    return sf.simulate_survey(clusters=40, women_per_cluster=30, districts=6, regions=2).women


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        ("en", "2021 12,345.68 0.5 20% v1.2,a"),
        ("fr", "2021 12 345,68 0,5 20 % v1.2,a"),
        ("es", "2021 12.345,68 0,5 20 % v1.2,a"),
        ("pt", "2021 12 345,68 0,5 20% v1.2,a"),
    ],
)
def test_numbers_take_the_signs_of_the_language_and_years_and_names_do_not(code, wanted):
    text = say("{a} {b:,.2f} {c} {d:.0%} {e}", a=2021, b=12345.678, c=0.5, d=0.2, e="v1.2,a")
    with speaking(code):
        assert plain(worded(text)) == wanted


@pytest.mark.parametrize(
    ("code", "wanted"),
    [("fr", "0 femme, 1 femme, 2 000 femmes"), ("es", "0 mujeres, 1 mujer, 2.000 mujeres")],
)
def test_plurals_follow_the_language_inside_a_saved_text(code, wanted):
    none, one, many = (counted(n, "woman", "women") for n in (0, 1, 2000))
    saved = json.dumps(to_json(none + ", " + one + ", " + many))
    with speaking(code):
        assert plain(worded(from_json(json.loads(saved)))) == wanted


def test_a_sentence_that_no_catalogue_has_stays_wholly_english():
    with speaking("fr"):
        assert (
            worded(say("Never {x:.1f} {n}.", x=1.5, n=counted(2, "area"))) == "Never 1.5 2 areas."
        )


def test_the_flag_changes_the_report_and_no_table(women, cli, tmp_path):
    women.to_csv(tmp_path / "women.csv", index=False)
    for code in ("en", "fr"):
        done = cli("direct", tmp_path / "women.csv", "--language", code, "--out", tmp_path / code)
        assert done.exit_code == 0
    english, french = tmp_path / "en", tmp_path / "fr"
    assert (english / "tfr.csv").read_bytes() == (french / "tfr.csv").read_bytes()
    rate = f"{pd.read_csv(french / 'tfr.csv')['estimate'][0]:.2f}".replace(".", ",")
    assert f"de fécondité était de {rate} enfants par femme" in page(french)
    assert '<html lang="fr">' in page(french)

    assert cli("report", english, "--language", "fr").exit_code == 0
    assert page(english) == page(french)
    assert cli("report", english, "--language", "de").exit_code == 2
    with pytest.raises(sf.InputError, match="Choose from en, es, fr"):
        sf.write_report(english, language="../fr")
    assert page(english) == page(french)


def test_each_command_that_writes_a_report_takes_a_language():
    flags = interface.flags()
    commands = [flag.removesuffix(" --no-report") for flag in flags if "--no-report" in flag]
    assert len(commands) > 10 and all(f"{command} --language" in flags for command in commands)


def test_a_users_own_words_are_not_translated(women, tmp_path):
    labels = ["urban", "Trends", "{lower} to 1.5"]
    own = women.assign(kind=[labels[n % 3] for n in range(len(women))])
    rates = sf.direct_rates(sf.read_survey(own), by=["kind", "residence"])
    sf.write_report(rates, tmp_path, title="Method", language="fr")
    assert "<h1>Method</h1>" in page(tmp_path)
    for label in labels:
        assert f"<td>{label}</td><td>urbain</td>" in page(tmp_path)


def test_a_result_in_format_1_keeps_its_english_notes(tmp_path):
    folder = shutil.copytree(RELEASES / "3eb2c8a" / "area", tmp_path / "old")
    sf.write_report(folder, language="pt")
    assert "a taxa de fecundidade total foi de" in page(folder)
    notes = [note.message for note in sf.load(folder).notes]
    assert notes and all(note in html.unescape(page(folder)) for note in notes)


@pytest.mark.parametrize("code", ["fr", "es"])
def test_a_browser_sorts_numbers_with_decimal_commas(browser, tmp_path, code):
    values = [1200.5, 3.25, -2.5, 3.5, 999.75, -1100.25]
    chances = [0.99, 1, 0.01, 0, 0.5, 0.2]
    table = pd.DataFrame({"name": list("abcdef"), "estimate": values, "probability": chances})
    browser.get(sf.write_report(Saveable("other", {"t": table}), tmp_path, language=code).as_uri())
    for column, order in ((1, "fcbdea"), (2, "dcfeab")):
        browser.find_elements("css selector", "th")[column].click()
        cells = browser.find_elements("css selector", "td:first-child")
        assert "".join(cell.text for cell in cells) == order
