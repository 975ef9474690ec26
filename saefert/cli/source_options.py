"""The arguments and options that name the evidence: surveys, their places, and counts."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from saefert.cli.common import FILE, NONE, OrNone, stack
from saefert.cli.geography_options import MAP, Geography, area_options
from saefert.cli.source_entries import CountsEntry, SurveyEntry
from saefert.cli.survey_options import SurveyReading, survey_options
from saefert.core.errors import InputError
from saefert.core.notes import input_files
from saefert.core.text import counted

if TYPE_CHECKING:
    from saefert.geography.areas import Areas
    from saefert.sources.gathering import GivenSource

_T = TypeVar("_T")

_OPTIONS = stack(
    click.option("--gps", type=OrNone(MAP), multiple=True, metavar="FILE",
                 help="The clusters' coordinates: a DHS GPS file, or a table. Repeat it for each "
                      'survey, in order, with "none" for one that has only its regions.'),
    click.option("--survey-area", multiple=True, metavar="COLUMN",
                 help="Instead of --gps: the survey's column that names the area. Give it once "
                      "for all surveys without coordinates, or for each survey in order."),
    click.option("--counts", type=FILE, multiple=True, metavar="FILE",
                 help="A census, a register or tallies: a table of area, year, age, births, and "
                      "women or exposure. Repeatable."),
    click.option("--sources", type=FILE, metavar="FILE.toml",
                 help="A list of [[survey]] and [[counts]] tables, each with its own options."),
)  # fmt: skip


@dataclass(frozen=True)
class SourceEntries:
    """The evidence that a command was given, before any of it is read."""

    surveys: tuple[SurveyEntry, ...]
    counts: tuple[CountsEntry, ...]
    listed_in: Path | None = None

    @property
    def one_survey(self) -> bool:
        """Whether it is just one survey, placed in the areas: what every model takes."""
        return len(self.surveys) == 1 and not self.counts and not self.surveys[0].by_region

    def read(
        self, geography: Geography, check: Callable[[list["GivenSource"]], object] | None = None
    ) -> tuple[list["GivenSource"], "Areas"]:
        """The surveys, located unless they enter by region, then the counts; and the areas.

        ``check`` may refuse the sources before the map is read and the clusters are placed.
        """
        from saefert.sources.gathering import gather

        read = []
        for entry in self.surveys:
            with self._naming(entry.file):
                read.append(entry.read())
        # Before any is placed: another country's survey would only fail to lie on the map.
        surveys, tables = gather([read, [entry.read() for entry in self.counts]])
        if check is not None:
            check([*surveys, *tables])
        areas = geography.read_areas()
        for at, entry in enumerate(self.surveys):
            with self._naming(entry.file):
                surveys[at] = entry.place(surveys[at], areas)
        surveys, tables = gather([surveys, tables])
        listing = input_files("sources", self.listed_in)
        if surveys:
            surveys[0] = replace(surveys[0], sources=(*surveys[0].sources, *listing))
        else:
            tables[0] = replace(tables[0], files=(*tables[0].files, *listing))
        return [*surveys, *tables], areas

    @contextmanager
    def _naming(self, file: Path) -> Iterator[None]:
        """Among several surveys, say which one an error is of."""
        try:
            yield
        except InputError as error:
            if len(self.surveys) == 1:
                raise
            raise InputError(f"In the survey {file}: {error.args[0]}") from error


def source_options(command: Callable[..., Any]) -> Any:
    """Add the surveys as arguments, and the options of surveys, areas and counts.

    The command gets them as the two keywords ``sources`` and ``geography``.
    """

    @functools.wraps(command)
    def gathered(*arguments: Any, **options: Any) -> Any:
        names = ("files", "reading", "gps", "survey_area", "counts", "sources")
        sources = _sources(*map(options.pop, names))
        return command(*arguments, sources=sources, **options)

    argument = click.argument("files", type=FILE, nargs=-1, metavar="[SURVEY]...")
    return stack(argument, survey_options, area_options, _OPTIONS)(gathered)


def _sources(
    files: tuple[Path, ...],
    reading: SurveyReading,
    gps: tuple[Path | str, ...],
    survey_area: tuple[str, ...],
    counts: tuple[Path, ...],
    listed_in: Path | None,
) -> SourceEntries:
    surveys = _surveys(files, reading, gps, survey_area)
    listed: list[CountsEntry] = []
    if listed_in is not None:
        from saefert.cli.source_list import read_source_list

        for_all = replace(reading, histories=reading.histories * (len(reading.histories) == 1))
        column = survey_area[0] if len(survey_area) == 1 else None
        more, listed = read_source_list(listed_in, for_all, column)
        surveys += more
    if not surveys and not counts and not listed:
        raise click.UsageError("Give a survey's file, a table with --counts, or --sources.")
    if len(survey_area) == 1 and surveys and not any(entry.survey_area for entry in surveys):
        raise InputError("Place the clusters in one way: pass either --gps or --survey-area.")
    # With no survey, --column can only be meant for the counts.
    columns = {} if surveys else reading.columns
    if not surveys:
        _refuse_survey_flags(reading, survey_area)
        listed = [replace(entry, columns=columns | entry.columns) for entry in listed]
    tables = (*(CountsEntry(file, columns) for file in counts), *listed)
    return SourceEntries(tuple(surveys), tables, listed_in)


def _surveys(
    files: tuple[Path, ...],
    reading: SurveyReading,
    gps: tuple[Path | str, ...],
    survey_area: tuple[str, ...],
) -> list[SurveyEntry]:
    """The surveys on the command line, each with its share of the repeated flags."""
    if len(files) == 1 and reading.samples:
        files *= len(reading.samples)
    count = len(files)
    samples = _in_order("--sample", reading.samples, count)
    births = _in_order("--births", reading.births, count)
    points = _in_order("--gps", gps, count)
    histories = _in_order("--history", reading.histories, count, once=True)
    columns = _in_order("--survey-area", survey_area, count, once=True)
    if files and not gps and not survey_area:
        each = f" Give it for each of the {count} surveys, in order." * (count > 1)
        raise InputError(
            "Place the clusters in one way: pass either --gps or --survey-area. "
            f"With --gps none, a survey enters by its regions.{each}"
        )
    entries = []
    for at, file in enumerate(files):
        own = replace(
            reading,
            births=(births[at],),
            samples=tuple(filter(None, [samples[at]])),
            histories=tuple(filter(None, [histories[at]])),
        )
        point = Path(given) if (given := points[at]) else None
        column = None if point and len(survey_area) == 1 else columns[at]
        entries.append(SurveyEntry(file, own, point, column))
    return entries


def _in_order(flag: str, given: Sequence[_T], count: int, *, once: bool = False) -> list[_T | None]:
    """A flag's value for each of ``count`` surveys. With ``once``, one value serves them all."""
    if not given or (once and len(given) == 1):
        given = [*given] * count
    elif len(given) != count:
        remedy = (
            f'Give it {"once, or " * once}once for each survey, in the same order, with "none" '
            "for a survey that it does not apply to."
            if count
            else "It serves the surveys on the command line: in --sources, give each its own."
        )
        times, surveys = counted(len(given), "time"), counted(count, "survey")
        raise InputError(f"{flag} is given {times} for {surveys}. {remedy}")
    return [None if value == NONE else value for value in given] or [None] * count


def _refuse_survey_flags(reading: SurveyReading, survey_area: tuple[str, ...]) -> None:
    flags = {
        "--ages": reading.ages,
        "--regroup": reading.regroup,
        "--calendar": reading.calendar,
        "--history": reading.histories,
        "--survey-area": survey_area,
    }
    if flag := next((flag for flag, given in flags.items() if given), None):
        raise InputError(f"{flag} is for surveys, and none is given. Leave it out.")
