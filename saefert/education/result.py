"""Joint draws of fertility by country, period and education, and the tables made from them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval
from saefert.core.names import match_names
from saefert.core.notes import InputFile, Note
from saefert.core.summary import summarise
from saefert.core.text import counted
from saefert.education.aggregates import Measure, Place, members
from saefert.education.inputs.levels import ALL
from saefert.storage.results import Saveable

Level = Literal["country", "region"]

_LABELS = ("countries", "regions", "periods", "levels", "ages")
_ARRAYS = ("draws", "women", "observed", "reported", "tfr_noise")


def _nothing_left_out() -> pd.DataFrame:
    return pd.DataFrame({"country": [], "period": [], "reason": []}, dtype=str)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EducationRates:
    """The result of an education model. Every table is formed draw by draw.

    A model of total rates has no ``ages``, and its arrays no age axis. ``observed``, ``reported``,
    ``basis`` and ``tfr_noise`` are for saefert's own use, and are not a stable interface.
    """

    model: str
    #: The method in plain words.
    description: str = ""
    countries: tuple[str, ...]
    #: The region of each country, or nothing.
    regions: tuple[str, ...] = ()
    periods: tuple[str, ...]
    #: From the least education to the most.
    levels: tuple[str, ...]
    ages: tuple[str, ...] = ()
    #: (country, period, education, [age], draw), per woman; NaN where a period was left out.
    draws: np.ndarray
    #: (country, period, education, [age])
    women: np.ndarray
    #: (country, period): whether the inputs had a rate there, or the model filled it.
    observed: np.ndarray
    #: (country, period, education, age): the same for each rate, where the model tells it.
    reported: np.ndarray | None = None
    #: What an observed period rests on: "survey", or "initial" for a table of initial rates.
    basis: str = "survey"
    #: (country, period, education, draw), added to five times the sum of the age-specific rates.
    tfr_noise: np.ndarray | None = None
    #: country, period, reason
    left_out: pd.DataFrame = field(default_factory=_nothing_left_out)
    #: The model's own further tables, saved under their names.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: Holds at least "interval".
    options: dict[str, Any]
    diagnostics: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()

    def __repr__(self) -> str:
        estimated = self._estimated
        lines = [
            f"{'Age-specific' if self.ages else 'Total'} fertility by education, "
            f"model {self.model}",
            f"{counted(len(self.countries), 'country', 'countries')}, "
            f"{self.periods[0]} to {self.periods[-1]}, {counted(self.draws.shape[-1], 'draw')}",
            f"Levels: {', '.join(self.levels)}",
            f"{(estimated & ~self.observed).sum():,} of "
            f"{counted(int(estimated.sum()), 'country-period')} filled by the model",
        ]
        return "\n".join(lines + [f"{note.kind.title()}: {note.text}" for note in self.notes])

    def tfr(self, *, level: Level = "country", interval: float | None = None) -> pd.DataFrame:
        """Children per woman, by country (or region), period and education."""
        return self._table("tfr", level, interval)

    def asfr(self, *, level: Level = "country", interval: float | None = None) -> pd.DataFrame:
        """Births per 1,000 woman-years, by country (or region), period, education and age."""
        return self._table("asfr", level, interval)

    def differences(
        self,
        between: Literal["education", "period"],
        *,
        measure: Measure = "tfr",
        reference: str | None = None,
        level: Level = "country",
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Each level of education (or period) minus ``reference``, by default the first.

        ``probability`` is the posterior probability that the difference is above zero. A
        region's change between two periods is over the countries that are estimated in both.
        """
        _require("between", between, ("education", "period"))
        labels = self.periods if between == "period" else (*self.levels, ALL)
        base = 0
        if reference is not None:
            base = match_names(
                [reference], labels, what=between, source="reference", against="the result"
            )[0]
        return self._table(measure, level, interval, (between, labels[base]))

    def _table(
        self,
        measure: Measure,
        level: Level,
        interval: float | None,
        contrast: tuple[str, str] | None = None,
    ) -> pd.DataFrame:
        _require("measure", measure, ("tfr", "asfr"))
        _require("level", level, ("country", "region"))
        if measure == "asfr" and not self.ages:
            raise InputError("This result holds total rates only. Use tfr(), or fit_asfr().")
        interval = self.options["interval"] if interval is None else interval
        check_interval(interval)
        axes = {"period": self.periods, "education": (*self.levels, ALL)}
        axes |= {"age": self.ages} if measure == "asfr" else {}
        names, marks, parts = [], [], []
        base = self.periods.index(contrast[1]) if contrast and contrast[0] == "period" else None
        for name, draws, mark in self._places(measure, level, base):
            if contrast and base is None:
                reference = [axes["education"].index(contrast[1])]
                draws = draws - draws[:, reference]
                mark = mark & mark[:, reference] if level == "country" else mark
            extra = {"probability": (draws > 0).mean(-1)} if contrast else {}
            parts.append(summarise(draws, interval) | extra)
            names.append(name)
            marks.append(mark)
        index = pd.MultiIndex.from_product([names, *axes.values()], names=[level, *axes])
        table = index.to_frame(index=False)
        if contrast:
            table["reference"] = contrast[1]
        for key in parts[0]:
            table[key] = np.ravel([part[key] for part in parts]).astype(float)
        if level == "country":
            table["basis"] = np.where(np.ravel(marks), self.basis, "filled")
        else:
            table["countries"] = np.repeat(np.ravel(marks), len(table) // np.size(marks))
        keep = table["estimate"].notna()
        if contrast:
            keep &= table[contrast[0]] != contrast[1]
        return table[keep].reset_index(drop=True)

    @property
    def _estimated(self) -> np.ndarray:
        return ~np.isnan(self.draws[..., 0]).reshape(*self.observed.shape, -1).all(-1)

    def _places(
        self, measure: Measure, level: Level, base: int | None
    ) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Each place's name, its draws less those of the period ``base`` if one is given, and
        which of its rates have data (a country) or each period's count of countries (a region)."""
        everywhere = Place(self.draws, self.women, self.tfr_noise)
        if level == "country":
            for c, name in enumerate(self.countries):
                draws = everywhere[c].measured(measure)
                observed = np.broadcast_to(self._evidence(c, measure), draws.shape[:-1])
                if base is not None:
                    draws, observed = draws - draws[base], observed & observed[base]
                yield name, draws, observed
            return
        for name, within in members(self.regions).items():
            region, included = everywhere[within], self._estimated[within]
            if base is not None:
                # A country that enters or leaves would otherwise pass for a change in fertility.
                included = included & included[:, [base]]
            draws = region.pooled(included).measured(measure)
            if base is not None:
                draws -= region[:, base : base + 1].pooled(included).measured(measure)
            yield name, draws, included.sum(0)

    def _evidence(self, country: int, measure: Measure) -> np.ndarray:
        """(period, education, [age]): whether the inputs had any rate that is part of this one."""
        if self.reported is None:
            return self.observed[country].reshape(-1, *[1] * (1 + (measure == "asfr")))
        own = self.reported[country]
        own = np.concatenate([own, own.any(1, keepdims=True)], axis=1)
        return own if measure == "asfr" else own.max(2)

    def to_record(self) -> Saveable:
        """Everything that a folder of results holds."""
        measures: tuple[Measure, ...] = ("tfr", "asfr") if self.ages else ("tfr",)
        tables: dict[str, pd.DataFrame] = {}
        for measure in measures:
            tables[measure] = self._table(measure, "country", None)
            tables[f"regional_{measure}"] = self._table(measure, "region", None)
            tables[f"{measure}_level_differences"] = self.differences("education", measure=measure)
            tables[f"{measure}_period_differences"] = self.differences("period", measure=measure)
        meta = {"model": self.model, "basis": self.basis, "model_tables": list(self.tables)}
        meta["description"] = self.description
        return Saveable(
            kind=f"education-{measures[-1]}",
            tables=tables | {"left_out": self.left_out} | self.tables,
            options=self.options,
            diagnostics=self.diagnostics,
            notes=self.notes,
            sources=self.sources,
            arrays={n: getattr(self, n) for n in _ARRAYS if getattr(self, n) is not None},
            meta=meta | {name: list(getattr(self, name)) for name in _LABELS},
        )

    @classmethod
    def from_record(cls, record: Saveable) -> "EducationRates":
        """The result that ``to_record`` described."""
        parts: dict[str, Any] = {name: tuple(record.meta[name]) for name in _LABELS}
        parts |= {name: record.arrays[name] for name in _ARRAYS if name in record.arrays}
        return cls(
            model=record.meta["model"],
            description=record.meta["description"],
            basis=record.meta["basis"],
            left_out=record.tables["left_out"],
            tables={name: record.tables[name] for name in record.meta["model_tables"]},
            options=record.options,
            diagnostics=record.diagnostics,
            notes=record.notes,
            sources=record.sources,
            **parts,
        )

    def save(self, folder: str | Path) -> None:
        """Write the tables, the draws and ``run.json``; ``saefert.load`` opens them again."""
        self.to_record().save(folder)


def _require(name: str, value: str, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f'{name}="{value}" is not known. Use {" or ".join(allowed)}.')
