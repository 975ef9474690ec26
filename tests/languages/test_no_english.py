"""In a made-up language with no Latin letter, any English left has bypassed the catalogue."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
from matplotlib.text import Text

import saefert as sf
from saefert.report.page import named_options
from tests.browser import cut_off
from tests.promises import runs

# Columns of the user's own names, or of the names of models and their terms, which are typed.
NAMES = (
    "area",
    "region",
    "country",
    "survey",
    "quality",
    "model",
    "hyperparameter",
    "parameter",
    "source",
)
OWN_WORDS = ("national", "All countries", "Unknown", "residence", "education", "the survey")
CODES = (
    r'"\w+"',  # a column's name
    r"Region \d",  # a simulated place
    r"\S*[_.]\w*[a-z]\w*|\b[a-z]+\d\w*",  # a file, or a variable of a survey
    r"--[a-z-]+",
    r"saefert( [\w.]+\d)?|DHS|SHA-256 \w+",
)


class Shown(HTMLParser):
    """The words of a page, but for those that it marks as not to be translated."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.closing = [], None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("script", "style") or given.get("translate") == "no":
            self.closing = self.closing or tag
        self.texts += [given.get(name, "") for name in ("aria-label", "title", "placeholder")]

    def handle_endtag(self, tag):
        self.closing = None if tag == self.closing else self.closing

    def handle_data(self, data):
        self.texts += [data] * (self.closing is None)


def english(texts, result):
    """The texts that have a Latin word or a decimal point."""
    names = {source.name for source in result.sources}
    for option in ("by", "covariates", "model", "scale"):
        names |= set(np.atleast_1d(result.options.get(option, ())))
    for table in result.all_tables.values():
        names |= {str(name) for key in NAMES if key in table for name in table[key].unique()}
    names = sorted(filter(None, names - set(OWN_WORDS)), key=len, reverse=True)
    allowed = re.compile("|".join([*(rf"\b{re.escape(n)}(?!\w)" for n in names), *CODES]))
    return sorted({t for t in set(texts) if re.search(r"[A-Za-z]{2}|\d\.\d", allowed.sub("", t))})


def make(name, root):
    if name != "several":
        return runs.run(name, root, root / name)
    country = sf.simulate_survey(districts=6, regions=3, clusters=60, women_per_cluster=25)
    country.census(2018).to_csv(root / "census.csv", index=False)
    country.register("2016-2020").to_csv(root / "register.csv", index=False)
    areas = sf.read_areas(root / "districts.gpkg", area="district", region="region")
    latest = sf.read_survey(root / "women.dta").locate(areas, gps=root / "gps.csv")
    sources = [
        sf.read_survey(country.earlier(10).women),
        latest,
        root / "census.csv",
        root / "register.csv",
    ]
    fit = sf.fit_unit(sources, areas, years="2009-2023", by="education", draws=20)
    fit.tables["area_checks"].loc[0, "conflict"] = True
    return replace(fit).save(root / name)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The folder of a run of some kind, which is made when it is first asked for."""
    root = tmp_path_factory.mktemp("runs")
    runs.write_inputs(root)

    def folder(name):
        if not (root / name).exists():
            make(name, root)
        return root / name

    return folder


@pytest.mark.parametrize("name", [*runs.RUNS, "several"])
def test_the_page_and_the_workbook_of_a_saved_result(name, saved, pseudo):
    page = sf.write_report(saved(name), language=pseudo)
    result, texts = sf.load(page.parent), Shown(page.read_text("utf-8")).texts
    sheet = openpyxl.load_workbook(page.parent / "results.xlsx", read_only=True).worksheets[0]
    typed = [value for _, value in named_options(result)]
    texts += [sheet.title, *(cell for row in sheet.values for cell in row if cell not in typed)]
    # The labels that name the sheets and their columns, which stay as in the CSV files.
    sheets = rf"(?<= )({'|'.join(result.all_tables)})$|^(lower, upper|projected)$"
    left = english([re.sub(sheets, "", text) for text in texts], result)
    assert not left, "\n".join(left)


def test_the_controls_in_a_browser(saved, pseudo, browser):
    page = sf.write_report(saved("several"), language=pseudo)
    browser.get(page.as_uri())
    texts = Shown(browser.page_source).texts
    choices = "[value='2023']", "[value=cv]", "[value=urban]", "[value=region]", "[value='7']"
    for choice in ("tbody tr", *choices):
        browser.find_element("css selector", f"#explorer {choice}").click()
        texts += Shown(browser.page_source).texts
    assert browser.get_log("browser") == []
    before = set(Shown(page.read_text("utf-8")).texts)
    added = set(texts) - before
    assert len(added) > 50 and english(added, sf.load(page.parent)) == []


@pytest.mark.parametrize(
    ("name", "code"), [("several", "fr"), ("area", "es"), ("education-check", "pt")]
)
def test_no_text_is_cut_off_on_a_desk_a_phone_or_paper(name, code, saved, browser):
    browser.get(sf.write_report(saved(name), language=code).as_uri())
    assert cut_off(browser) == []


def test_the_figures_that_no_report_draws(saved, pseudo):
    fit = sf.load(saved("unit"))
    for figure in (
        sf.figures.exceedance_maps(fit, 150.5, age="20-24", language=pseudo),
        sf.figures.rate_maps(fit, residence="urban", level="region", language=pseudo),
        sf.figures.stacked_asfr(fit, order_by="education", language=pseudo),
        sf.figures.effects(fit, language=pseudo),
        sf.figures.effects(fit, term="time", language=pseudo),
    ):
        texts = [text.get_text() for text in figure.findobj(Text)]
        assert any(texts) and english(texts, fit) == []


def test_english_is_found_where_it_is(saved):
    page = sf.write_report(saved("direct"))
    found = english(Shown(page.read_text("utf-8")).texts, sf.load(page.parent))
    assert {"Direct estimates of fertility", "urban", "Contents"} <= set(found)
