"""The part of a fit's report that says which estimates to doubt."""

import pandas as pd

from saefert.core.text import counted, some
from saefert.estimates.fit import Fit
from saefert.estimates.grounds import without_data
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fit_data import direct, period_of
from saefert.report.grid import Grid, grid
from saefert.report.page import Block


def reliability_section(fit: Fit, latest: pd.DataFrame) -> list[Block]:
    """``latest`` is the areas' TFR in the last block."""
    when, flagged = words.span(period_of(fit)), latest["area"][latest["too_uncertain"]]
    text = tr(
        "The coefficient of variation (CV) is an estimate's standard error as a share of the "
        "estimate. One with a CV over {limit:.0%} is marked as too uncertain to publish on its "
        "own: it is hatched on maps and bracketed in tables.",
        limit=CV_LIMIT,
    )
    if "not_surveyed" in latest:
        text += " " + tr("So is every estimate for a place that was not surveyed.")
    if flagged.empty:
        text += " " + tr("No area's TFR for {period} is so marked.", period=when)
    else:
        names = (
            words.listed([*flagged[:60], tr("others")]) if len(flagged) > 60 else some(flagged, 60)
        )
        text += " " + tr(
            "For {period}, that is the TFR of {areas}: {names}.",
            period=when,
            areas=counted(len(flagged), "area"),
            names=names,
        )
    marks = ("not-surveyed", "areas-not-told-apart")
    shown: list[Block] = [text, *(n.message for n in fit.notes if n.code in marks)]
    shown += [_predicted(fit), _conflicts(fit), _counts(fit)]
    if fit.areas.shapes is not None:
        shown.append(fit_maps.uncertainty_maps(fit))
        if period_of(fit) in set(direct(fit, "tfr", "area")["period"]):
            shown.append(fit_maps.method_maps({tr("Model"): fit}))
        if "sample" in fit.all_tables:
            shown.append(fit_maps.sample_maps(fit))
    return shown


def _predicted(fit: Fit) -> str | None:
    if not (lacking := without_data(fit)).any():
        return None
    if lacking.all():
        return tr(
            "No source tells of single areas. Each area's estimate is predicted from the larger "
            "places around it, and real areas differ more than these estimates do."
        )
    return tr(
        "No source tells of {areas} alone ({names}). The estimates there are "
        "predictions from other places."
        if "sources" in fit.tables
        else "The survey has no cluster in {areas} ({names}). The estimates there are "
        "predictions from other areas.",
        areas=counted(lacking.sum(), "area"),
        names=some(pd.Index(fit.areas.names)[lacking], 60),
    )


def _conflicts(fit: Fit) -> Grid | None:
    if not fit.surface.in_conflict:
        return None
    table = fit.tables["area_checks"].query("conflict")[["area", "ratio"]]
    caption = tr(
        "The ratio is the births in the sample over those that the estimate implies. Such an area "
        "may be unlike its neighbours, and its estimate drawn too far towards them; or its "
        "clusters may be misplaced."
    )
    return grid(tr("Areas whose births conflict with their estimate"), table, {}, caption=caption)


def _counts(fit: Fit) -> Grid:
    """How many of the latest block's estimates are flagged, by measure and kind of place."""
    tfr, asfr = (fit.all_tables[name] for name in ("tfr", "asfr"))
    tfr, asfr = (table[table["period"] == period_of(fit)] for table in (tfr, asfr))
    ages = asfr.assign(measure=asfr["age"].map(words.aged))
    rows = pd.concat([tfr.assign(measure=words.heading("tfr")), ages]).query("level != 'national'")
    place = rows["level"].map({"area": tr("Areas"), "region": tr("Regions")})
    place += rows["residence"].map({name: words.of_women(name) for name in fit.surface.residences})
    counts = rows.groupby(["measure", place], sort=False)["too_uncertain"].agg(
        lambda flags: words.out_of(flags.sum(), len(flags))
    )
    table = counts.unstack().reindex(index=rows["measure"].unique(), columns=place.unique())
    title = tr("Estimates too uncertain to publish, {period}", period=words.span(period_of(fit)))
    return grid(title, table.reset_index(), {})
