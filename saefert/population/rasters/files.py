"""What each population raster holds: its age group, its year, and counts or density."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGES, Span, parse_age_group
from saefert.core.text import counted, say, some
from saefert.geography.maps import existing
from saefert.tables.read import Table, name_of, read_table
from saefert.tables.values import labels, numbers, refuse
from spatial.rasters import SUFFIXES

Rasters = Table | Sequence[str | Path]

UNITS = {"counts": say("counts (people in a cell)"), "density": say("density (people per km²)")}

# WorldPop's names: mdg_f_15_2020.tif, mdg_ppp_2020.tif, mdg_pd_2020_1km.tif, mdg_pop_2020_CN.tif.
_SEX_AND_AGE = re.compile(r"(?:^|_)([fmt])_(\d{1,2})(?:_(\d\d))?(?=_|$)")
_MEN = re.compile(r"(?:^|_)(t_m|men|males?)(?:_|$)")
_YEAR = re.compile(r"(?<![a-z\d])(?:19|20)\d\d(?![a-z\d])")
_DENSITY = re.compile(r"(?:^|_)(pd|dens|density)(?:_|$)")
_COUNTS = re.compile(r"(?:^|_)(ppp|counts?)(?:_|$)|^[a-z]{3}_pop_\d{4}_[cu][nc]_")
_LISTS = (".csv", ".tsv", ".txt", ".xlsx", ".xls")


@dataclass(frozen=True)
class RasterFile:
    """A raster of the women of one age group, or of any people if ``age`` is None."""

    path: Path
    age: Span | None
    year: int | None


def list_rasters(source: Rasters) -> tuple[list[RasterFile], list[Note]]:
    """One raster for each year and age, in that order, from files, folders or a table of them."""
    given = [source] if isinstance(source, str | Path | pd.DataFrame) else list(source)
    notes: list[Note] = []
    if len(given) == 1 and (
        isinstance(given[0], pd.DataFrame) or Path(given[0]).suffix.lower() in _LISTS
    ):
        files = _from_table(given[0])
    else:
        files, notes = _from_names([path for entry in given for path in _expand(entry)])
    if not files:
        raise InputError(
            "There is no population raster to read. Give GeoTIFF files of all people, or of women "
            "aged 15 to 49 (such as mdg_f_15_2020.tif)."
        )
    _check_complete(files)
    ages = {file.age for file in files}
    if None not in ages and (lacking := [age for age in AGES if age not in ages]):
        text = say(
            "There is no raster for ages {ages}. A model needs all its ages.", ages=some(lacking, 7)
        )
        notes.append(warning("raster-ages-lacking", text))
    return sorted(files, key=lambda file: (file.year, file.age)), notes


def unit_of(files: Sequence[RasterFile], unit: str | None) -> tuple[str, list[Note]]:
    """Counts or density: as stated, or else as the files' names say. The values cannot tell."""
    if unit is not None:
        if unit not in UNITS:
            raise InputError(f'The unit must be "counts" or "density", not "{unit}".')
        return unit, []
    named = {_named_unit(file.path) for file in files}
    if len(named) > 1 or (found := named.pop()) is None:
        raise InputError(
            f"{some((file.path.name for file in files), 3)}: the values may be people in a cell or "
            "people per km². Say which, with --unit counts or --unit density."
        )
    note = choice(
        "raster-unit",
        "Going by the file name, {name} holds {unit}. If not, pass --unit.",
        name=files[0].path.name,
        unit=UNITS[found],
    )
    return found, [note]


def _words(path: Path) -> str:
    return re.sub(r"[\s\-.]+", "_", path.stem.lower())


def _named_unit(path: Path) -> str | None:
    words = _words(path)
    if _DENSITY.search(words):
        return None if _COUNTS.search(words) else "density"
    return "counts" if _COUNTS.search(words) or _SEX_AND_AGE.search(words) else None


def _expand(source: str | Path) -> list[Path]:
    path = existing(source)
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.glob("[!.]*") if file.suffix.lower() in SUFFIXES)


def _from_names(paths: list[Path]) -> tuple[list[RasterFile], list[Note]]:
    """The rasters of women by age group or, if there are none, those of a wider population."""
    groups = {age.first: age for age in AGES}
    by_age, wider = [], []
    for path in paths:
        words = _words(path)
        years = set(_YEAR.findall(words))
        year = int(years.pop()) if len(years) == 1 else None
        named = _SEX_AND_AGE.search(words)
        if named is None:
            wider += [] if _MEN.search(words) else [RasterFile(path, None, year)]
        elif named[1] != "m" and named.group(2, 3) == ("15", "49"):
            wider.append(RasterFile(path, None, year))
        elif named[1] == "f" and (age := groups.get(int(named[2]))):
            by_age += [RasterFile(path, age, year)] if int(named[3] or age.last) == age.last else []
    files = by_age or wider
    used = {file.path for file in files}
    if not (skipped := [path.name for path in paths if path not in used]):
        return files, []
    note = choice(
        "rasters-passed-over",
        "Passed over {rasters} not of {who}: {shown}.",
        rasters=counted(len(skipped), "raster"),
        who=say("women in a five-year group from 15 to 49")
        if by_age
        else say("women aged 15 to 49"),
        shown=some(skipped, 3),
    )
    return files, [note]


def _from_table(source: Table) -> list[RasterFile]:
    what = "list of rasters"
    table = read_table(source, what=what, required=["file"], optional=["age", "year"])
    folder = Path() if isinstance(source, pd.DataFrame) else Path(source).parent
    paths = [existing(file if "://" in file else folder / file) for file in labels(table, "file")]
    ages: list[Span | None] = [None] * len(table)
    years: list[int | None] = [None] * len(table)
    if "age" in table:
        try:
            ages = [parse_age_group(age) for age in labels(table, "age")]
        except InputError as error:
            raise InputError(f"{name_of(source, what)}: {error}") from error
    if "year" in table:
        values = numbers(table, "year", minimum=1900)
        refuse(table, "year", values % 1 != 0, "is not a year. Give a whole number")
        years = [int(year) for year in values]
    return [RasterFile(*row) for row in zip(paths, ages, years, strict=True)]


def _check_complete(files: list[RasterFile]) -> None:
    """Each year needs each age once, or a sum over them would be wrong."""
    remedy = "Give one raster for each age and year, or a table with columns file, age, year."
    ages, years = {file.age for file in files}, {file.year for file in files}
    if None in years and len(years) > 1:
        odd = (file.path.name for file in files if file.year is None)
        raise InputError(f"{some(odd)}: no year in the name, unlike the others. {remedy}")
    for age, year in product(ages, years):
        same = [file.path.name for file in files if (file.age, file.year) == (age, year)]
        if len(same) > 1:
            raise InputError(f"{some(same)} are for the same ages and year. {remedy}")
        if not same:
            raise InputError(f"There is no raster for ages {age} in {year}. {remedy}")
