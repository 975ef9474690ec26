"""The reports that judge something: a survey's data, or a model's predictions."""

import re

import numpy as np
import pandas as pd

from saefert.core.result import Result
from saefert.core.text import Text, say
from saefert.languages.wording import tr, worded
from saefert.report import words
from saefert.report.charts.model import Curves, Panel, Series
from saefert.report.charts.scales import DISTINCT
from saefert.report.charts.validation import validation_curves
from saefert.report.grid import grid
from saefert.report.page import Card, Page, tables_but

_SCORES = ["bias", "abs_bias", "rmse", "coverage", "interval_score"]
_READING = say(
    "Bias near zero, a low root mean squared error (RMSE) and a low interval score are better. "
    "Coverage is the share of values that fell inside their intervals, and should be near the "
    "intervals' probability."
)
_BY_SOURCE = say(
    "A bias above zero means that the source recorded fewer births than the others foretold. The "
    "pattern error is what remains over its places once their common level is taken out."
)
_HEAPED = say("Peaks at ages that end in 0 or 5 suggest that ages were guessed.")
_DISPLACED = say(
    "Each year's births over those expected at the average rates. A peak six years before the "
    "survey, and a dip after it, suggest that births were moved back."
)


def survey_check_page(result: Result) -> Page:
    """The findings, what was recognised, and the counts in which heaping would show."""
    # A table keeps its sentences as plain English, and ``meta`` keeps how each was made.
    said = {str(text): worded(text) for text in result.meta.values() if isinstance(text, Text)}
    tables, options = dict(result.all_tables), result.options
    for name, keys in {
        "findings": ("check", "expected"),
        "recognised": ("column", "found"),
    }.items():
        tables[name] = tables[name].replace(dict.fromkeys(keys, said)) if said else tables[name]
    found = map(_with_labels, tables["recognised"]["role"], tables["recognised"]["found"])
    tables["recognised"] = tables["recognised"].assign(found=list(found))
    findings = tables["findings"].sort_values("flagged", ascending=False, kind="stable")
    shown = findings.copy()
    shown["value"] = [words.number(v, words.digits_of([v])) for v in findings["value"]]
    ages = _curve(tables["ages"], "age", "women", tr("Women by age"), _HEAPED)
    years = _curve(tables["years"], "year", "relative_rate", tr("Fertility by year"), _DISPLACED)
    areas = [grid(tr("Sample by area"), tables["areas"], options)] if "areas" in tables else []
    return Page(
        title=tr("The quality of a survey's data"),
        sections={
            tr("Findings"): [grid(tr("Checks"), shown, options, flagged=findings["flagged"])],
            tr("What was recognised"): [grid(tr("Columns"), tables["recognised"], options)],
            tr("Ages and dates"): [ages, years],
            tr("Areas"): areas,
        },
        more=tables_but(result, "findings", "recognised", "areas"),
    )


def validation_page(result: Result) -> Page:
    """The scores of each model, and each held-out estimate."""
    scores, options = result.all_tables["scores"], result.options
    intervals, total = words.intervals(options), options["target"] == "tfr"
    counts = ["model", "folds", *["failed"] * bool(scores["failed"].any())]
    folds = result.all_tables["folds"]
    keys = [
        name for name in ("model", "source", "area", "period", "age", "education") if name in folds
    ]
    # The folds hold the logarithms of rates per woman.
    per = 1 if total else 1000
    rates = per * np.exp(folds[["direct", "estimate", "lower", "upper"]].astype(float))
    unit = words.small(words.PER_WOMAN if total else words.PER_THOUSAND)
    predictions = pd.concat([folds[keys], rates, folds[["covered", "status"]]], axis="columns")
    title = tr("Scores of log {measure}", measure=words.heading(options["target"]))
    summary = grid(title, scores[counts + _SCORES], options, caption=_READING)
    each = result.all_tables.get("source_scores")
    sources = [] if each is None else [grid(tr("Each source"), each, options, caption=_BY_SOURCE)]
    inside = tr("inside their {intervals}; RMSE", intervals=intervals) + " "
    return Page(
        title=tr("Cross-validation of small-area models"),
        subtitle=tr("How well each model predicts direct TFRs that it has not seen.")
        if total
        else tr("How well each model predicts direct ASFRs that it has not seen."),
        cards=[
            Card(str(row.model), words.percent(row.coverage), inside + words.number(row.rmse, 3))
            for row in scores.itertuples()
        ],
        sections={
            tr("Scores"): [summary, *sources, validation_curves(result)],
            tr("Predictions"): [
                grid(tr("Held-out rates ({unit})", unit=unit), predictions, options)
            ],
        },
        more=tables_but(result, "folds", "source_scores"),
    )


def education_check_page(result: Result) -> Page:
    """The scores of each check of an education model."""
    scores = result.all_tables["scores"]
    shown = scores[["check", "model", "case", "target", "held_out", "values", *_SCORES]]
    surveys = scores[(scores["check"] == "surveys") & (scores["target"] == "survey")]
    held = [
        tr("{share} for model {model}", share=words.percent(row.coverage), model=row.model)
        for row in surveys.itertuples()
    ]
    headline = ""
    if held:
        headline = tr(
            "Of the rates of surveys that were left out, the share inside their {intervals} was "
            "{shares}.",
            intervals=words.intervals(result.options),
            shares=words.listed(held),
        )
    return Page(
        title=tr("Checks of the education models"),
        headline=headline,
        sections={tr("Scores"): [grid(tr("Each check"), shown, result.options, caption=_READING)]},
        more=result.all_tables,
    )


def _with_labels(role: str, found: str) -> str:
    """With saefert's own labels, such as "urban, rural", in words."""
    if role not in ("residence", "education", "contraception"):
        return found
    return re.sub(r"\w[\w+ ]*[\w+]", lambda label: words.value(role, label[0]), found)


def _curve(table: pd.DataFrame, along: str, value: str, title: str, caption: str) -> Curves:
    line = Series.of(table, table[along], "", DISTINCT[0], value=value)
    unit, panels = tr("{measure}, unweighted", measure=words.heading(value)), [Panel("", [line])]
    return Curves(
        title=title, unit=unit, across=words.heading(along), panels=panels, caption=caption
    )
