"""The options that say how to read a survey, for every command that takes one."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from saefert.cli.common import FILE, NONE, OrNone, stack
from saefert.core.errors import InputError
from saefert.core.text import counted

if TYPE_CHECKING:
    from saefert.survey.survey import Survey

_OPTIONS = stack(
    click.option("--births", type=OrNone(FILE), multiple=True, metavar="FILE",
                 help="A file with a row for each birth. Repeat it for each survey, in order, "
                      'with "none" for one that holds its own.'),
    click.option("--column", "roles", multiple=True, metavar="ROLE=NAME",
                 help="The column that plays a role: id, cluster, stratum, weight, interview, "
                      "born, birth, region, residence, education, contraception, mother, site, "
                      "factor, sample or round. Repeatable."),
    click.option("--ages", metavar="15-44",
                 help="The ages that the survey covers.  [default: 15-49]"),
    click.option("--regroup", multiple=True, metavar="COLUMN:LABEL=CODES",
                 help="Group a column's codes, as in educat:low=9-11 or "
                      '"v106:low=0,1;high=2,3". Repeatable.'),
    click.option("--sample", "samples", multiple=True, metavar="NAME",
                 help="Which survey to read, in a file that holds several."),
    click.option("--calendar", metavar="NAME",
                 help="gregorian, ethiopian, nepali, afghan or thai.  [default: by the country]"),
    click.option("--history", "histories", multiple=True, metavar="WINDOW",
                 help='How far back births are listed: since 2016 or 2016-07, "60 months" before '
                      "each interview, full, or auto. Give it once, or for each file in order.  "
                      "[default: auto, as the births show]"),
)  # fmt: skip


@dataclass(frozen=True)
class SurveyReading:
    """What the user said about reading surveys."""

    births: tuple[Path | None, ...]
    columns: dict[str, str]
    ages: str | None
    regroup: dict[str, dict[str, list[str]]]
    samples: tuple[str, ...]
    calendar: str | None
    histories: tuple[str, ...] = ()
    #: All the command's survey files, if it takes several. It may read them one at a time.
    files: tuple[Path, ...] = ()

    def read(self, path: Path) -> "Survey":
        """The one survey of a command."""
        from saefert.survey.read.surveys import read_survey

        if len(self.samples) > 1:
            raise InputError("This command reads one survey. Pass --sample once.")
        [births] = self._births_of([path])
        sample = self.samples[0] if self.samples else None
        return read_survey(path, births=births, sample=sample, **self._options(path))

    def read_all(self, paths: Sequence[Path]) -> list["Survey"]:
        """The surveys of several files. A file that holds several gives them all."""
        from saefert.survey.read.surveys import read_surveys

        if self.samples and len(paths) > 1:
            raise InputError("--sample chooses among the surveys of one file. Give only that file.")
        return [
            survey
            for path, births in zip(paths, self._births_of(paths), strict=True)
            for survey in read_surveys(
                path, births=births, samples=self.samples, **self._options(path)
            )
        ]

    def _options(self, path: Path) -> dict[str, Any]:
        shared = {name: getattr(self, name) for name in ("columns", "ages", "regroup", "calendar")}
        return shared | {"history": self._history_of(path)}

    def _history_of(self, path: Path) -> str | None:
        if len(self.histories) <= 1:
            return next(iter(self.histories), None)
        if len(self.histories) != len(self.files):
            raise InputError(
                f"--history is given {len(self.histories)} times for "
                f"{counted(len(self.files) or 1, 'file')}. Give it once, or once for each in order."
            )
        return self.histories[self.files.index(path)]

    def _births_of(self, paths: Sequence[Path]) -> Sequence[Path | None]:
        if self.births and len(self.births) != len(paths):
            raise InputError(
                f"There are {counted(len(self.births), '--births file')} for "
                f"{counted(len(paths), 'survey')}. Give one for each survey, in the same order."
            )
        return self.births or [None] * len(paths)


def survey_options(command: Callable[..., Any]) -> Any:
    """Add the options, and hand them to the command as the one keyword ``reading``."""

    @functools.wraps(command)
    def gathered(*arguments: Any, **options: Any) -> Any:
        reading = SurveyReading(
            births=tuple(None if file == NONE else file for file in options.pop("births")),
            columns=parse_columns(options.pop("roles")),
            ages=options.pop("ages"),
            regroup=parse_groups(options.pop("regroup")),
            samples=options.pop("samples"),
            calendar=options.pop("calendar"),
            histories=options.pop("histories"),
            files=options.get("files", ()),
        )
        return command(*arguments, reading=reading, **options)

    return _OPTIONS(gathered)


def parse_columns(pairs: Sequence[str]) -> dict[str, str]:
    """The column of each role, from the values of ``--column``."""
    columns: dict[str, str] = {}
    for pair in pairs:
        role, _, name = (part.strip() for part in pair.partition("="))
        if not role or not name:
            raise InputError(f'--column "{pair}" must be ROLE=NAME, such as weight=v005.')
        if columns.setdefault(role.lower(), name) != name:
            raise InputError(
                f"--column names {role} twice. If it has several parts, join them with commas."
            )
    return columns


def parse_groups(rules: Sequence[str]) -> dict[str, dict[str, list[str]]]:
    """The groups of each column's codes, from the values of ``--regroup``."""
    regroup: dict[str, dict[str, list[str]]] = {}
    for rule in rules:
        column, _, groups = (part.strip() for part in rule.partition(":"))
        for group in groups.rstrip(";").split(";"):
            label, _, codes = (part.strip() for part in group.rpartition("="))
            members = [code.strip() for code in codes.split(",") if code.strip()]
            if not column or not label or not members:
                raise InputError(
                    f'--regroup "{rule}" must be COLUMN:LABEL=CODES, such as v106:low=0,1.'
                )
            regroup.setdefault(column, {}).setdefault(label, []).extend(members)
    return regroup
