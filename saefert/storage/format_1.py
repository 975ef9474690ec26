"""Format 1: every draw in full, in arrays known by position, and notes as finished English."""

from typing import Any

import numpy as np
import pandas as pd

from saefert.core.draws import ALL, Draws
from saefert.core.spans import parse_period, year_slice
from saefert.storage import format_2
from saefert.storage.archive import Arrays


def decode(run: dict[str, Any], arrays: Arrays, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """The fields of the result, as today's format would give them."""
    notes = [note | {"code": "format-1"} for note in run["notes"]]
    found = format_2.decode(run | {"notes": notes, "draws": {}, "wording": {}}, arrays, tables)
    if run["kind"] == "estimate":
        _estimate(found["arrays"], found["meta"])
        # Made again from the draws, with today's columns.
        del tables["tfr"], tables["asfr"]
    if run["kind"] in ("education-asfr", "education-tfr"):
        _education(found["arrays"], found["meta"])
    return found


def _estimate(arrays: dict[str, Any], meta: dict[str, Any]) -> None:
    women, years = arrays.pop("women"), parse_period(meta.pop("years"))
    labels = {
        "residence": ("urban", "rural") if len(women) > 1 else (ALL,),
        "area": tuple(meta.pop("areas")),
        "year": tuple(map(str, years.years)),
        "age": tuple(meta.pop("ages")),
    }
    if "tfr" not in arrays:
        arrays["asfr"] = Draws(labels, women, (arrays["asfr"],))
        return
    arrays["tfr"] = Draws(labels, women, (arrays["tfr"][None, :, :, None],))
    periods = tuple(meta.pop("asfr_periods"))
    within = [women[:, :, year_slice(parse_period(p), years)].sum(axis=2) for p in periods]
    by_period = labels | {"year": periods}
    arrays["asfr"] = Draws(by_period, np.stack(within, axis=2), (arrays["asfr"][None],))


def _education(arrays: dict[str, Any], meta: dict[str, Any]) -> None:
    keys = {"country": "countries", "period": "periods", "education": "levels", "age": "ages"}
    labels = {axis: tuple(meta[key]) for axis, key in keys.items() if meta[key]}
    rates = arrays.pop("draws")
    women = np.where(np.isnan(rates[..., 0]), np.nan, arrays["women"])
    arrays["rates"] = Draws(labels, women, (rates,))
    arrays["reported"] = np.broadcast_to(arrays.pop("observed").T, women.T.shape).T.copy()
    if "tfr_noise" in arrays:
        levels = {axis: own for axis, own in labels.items() if axis != "age"}
        arrays["tfr_noise"] = Draws(levels, women.sum(-1), (arrays["tfr_noise"],))
