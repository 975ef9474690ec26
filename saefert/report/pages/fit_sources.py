"""The part of a fit's report that sets its sources side by side."""

from typing import Any

import pandas as pd

from saefert.estimates.fit import Fit
from saefert.languages.wording import numeral, tr
from saefert.report import words
from saefert.report.charts import fit_sources
from saefert.report.grid import Grid, grid
from saefert.report.page import Block


def sources_section(fit: Fit) -> list[Block]:
    """Nothing for one survey with clusters, whose direct estimates stand in the other charts."""
    if "sources" not in fit.tables:
        return []
    shown: list[Block] = [_listed(fit)]
    if len(fit.years.years) > 1:
        shown.append(fit_sources.source_curves(fit))
    if (errors := fit.source_errors) is not None:
        shown += [_findings(fit, errors), fit_sources.survey_errors(fit)]
    if (table := fit.completeness) is not None:
        if fit.areas.shapes is not None and fit_sources.mapped_completeness(fit):
            shown.append(fit_sources.completeness_maps(fit))
        shown.append(fit_sources.completeness_curves(fit))
        title = tr("Completeness by place and year (%)")
        shown.append(grid(title, table.drop(columns="se"), fit.options, digits=0, folded=True))
    codes = ("taken-as-complete", "omission-unknown", "source-conflict")
    return shown + [note.message for note in fit.notes if note.code in codes]


def _listed(fit: Fit) -> Grid:
    table = fit.tables["sources"]
    years = [
        words.span(f"{first}-{last}" if last > first else first)
        for first, last in zip(table["first_year"], table["last_year"], strict=True)
    ]
    shown = table.assign(years=years)[["source", "kind", "years", "level", "places"]]
    return grid(tr("What each source covers"), shown, fit.options)


def _findings(fit: Fit, errors: pd.DataFrame) -> Grid:
    said = {
        name: words.sentences(*map(_in_words, rows.itertuples()))
        for name, rows in errors.groupby("source", sort=False)
    }
    table = pd.DataFrame({"source": list(said), "found": list(said.values())})
    caption = tr(
        "The estimates in this report are corrected for these errors, also where one is not "
        "clear. In brackets are {intervals}.",
        intervals=words.intervals(fit.options),
    )
    return grid(tr("What each source erred by"), table, fit.options, caption=caption)


def _in_words(row: Any) -> str:
    """One error. It is claimed only if its interval excludes zero."""
    clear, less = not row.lower <= 0 <= row.upper, row.upper < 0
    ends = sorted(-end if less else end for end in (row.lower, row.upper))
    digits = 0 if row.error == "completeness" else 1
    size = tr(
        "{percent} ({interval})",
        percent=numeral(abs(row.estimate) / 100, f".{digits}%"),
        interval=words.between(ends[0], ends[1], digits),
    )
    match row.error:
        case "completeness":
            return tr("It holds {size} of the births that the other sources imply.", size=size)
        case "omitted" if not clear:
            return tr("It omits no clear share of recent births.")
        case "omitted" if less:
            return tr("It has {size} too many recent births.", size=size)
        case "omitted":
            return tr("It omits {size} of recent births.", size=size)
        case "displaced" if not clear:
            return tr("It shows no clear misdating of births.")
        case "displaced" if less:
            return tr("It has {size} too many births five years before it.", size=size)
        case "displaced":
            return tr("It dates {size} of five-year-olds' births too early.", size=size)
    if not clear:
        return ""
    if less:
        return tr("Its rates are {size} too low in all years.", size=size)
    return tr("Its rates are {size} too high in all years.", size=size)
