"""The TOML file of ``--sources``: ``[[survey]]`` and ``[[counts]]`` tables, keyed by the flags."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from saefert.cli.common import NONE
from saefert.cli.source_entries import CountsEntry, SurveyEntry
from saefert.cli.survey_options import SurveyReading, parse_columns, parse_groups
from saefert.core.errors import InputError
from saefert.core.names import suggestion

_KEYS = {
    "survey": ("file", "name", "gps", "survey-area", "region-column", "births", "column", "ages",
               "regroup", "sample", "calendar", "history"),
    "counts": ("file", "name", "kind", "column", "region-column"),
}  # fmt: skip
# As the library spells them.
_ALSO = {"columns": "column", "surveys": "survey"}


def read_source_list(
    path: Path, reading: SurveyReading, survey_area: str | None
) -> tuple[list[SurveyEntry], list[CountsEntry]]:
    """The file's entries. The flags, ``reading`` and ``survey_area``, fill in what one lacks."""
    surveys, counts = [], []
    for kind, tables in _known(_load(path), tuple(_KEYS), path.name).items():
        for number, table in enumerate(tables if isinstance(tables, list) else [tables], start=1):
            place = f"{path.name}, [[{kind}]] {number}"
            if not isinstance(table, dict):
                raise InputError(
                    f'{path.name}: "{kind}" must be a table. Write [[{kind}]] on a line, and '
                    'file = "..." under it.'
                )
            entry = _Entry(_known(table, _KEYS[kind], place), place, path.parent)
            if kind == "survey":
                surveys.append(entry.survey(reading, survey_area))
            else:
                counts.append(entry.counts())
    if not surveys and not counts:
        raise InputError(f"{path.name} lists no source. Add [[survey]] or [[counts]] tables.")
    return surveys, counts


def _load(path: Path) -> dict[str, Any]:
    content = path.read_bytes()
    # Windows' editors mark their encoding in the first bytes.
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not a text file in UTF-8. Save it as one.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} cannot be read as TOML: {error}. Put text in quotes, and write paths "
            "with / instead of \\."
        ) from None


def _known(table: dict[str, Any], keys: tuple[str, ...], place: str) -> dict[str, Any]:
    known = {}
    for given, value in table.items():
        key = given.lower().replace("_", "-").removeprefix("--")
        key = _ALSO.get(key, key)
        if key not in keys:
            raise InputError(
                f'{place}: "{given}" is not a key{suggestion(key, keys)}. '
                f"Choose from {', '.join(keys)}."
            )
        if key in known:
            raise InputError(f'{place}: "{key}" is given twice. Keep one.')
        known[key] = value
    return known


@dataclass(frozen=True)
class _Entry:
    values: dict[str, Any]
    place: str
    folder: Path

    def survey(self, flags: SurveyReading, survey_area: str | None) -> SurveyEntry:
        file, history, sample = self._file(), self._text("history"), self._text("sample")
        reading = replace(
            flags,
            births=(self._path("births"),),
            columns=flags.columns | self._columns(),
            ages=self._text("ages") or flags.ages,
            regroup=flags.regroup | parse_groups(self._texts("regroup")),
            samples=(sample,) if sample else (),
            calendar=self._text("calendar") or flags.calendar,
            histories=(history,) if history else flags.histories,
        )
        if {"gps", "survey-area", "region-column"} & set(self.values):
            survey_area = self._text("survey-area")
        elif survey_area is None:
            raise InputError(
                f'{self.place} does not say how to place {file.name}. Add gps = "FILE", '
                'survey-area = "COLUMN", or gps = "none" to enter it by its regions.'
            )
        name = self._text("name")
        return SurveyEntry(file, reading, self._path("gps"), survey_area, self._region(), name)

    def counts(self) -> CountsEntry:
        kind, name = self._text("kind"), self._text("name")
        return CountsEntry(self._file(), self._columns(), kind, self._region(), name)

    def _file(self) -> Path:
        if (file := self._path("file")) is None:
            raise InputError(f'{self.place} names no file. Add file = "...".')
        return file

    def _path(self, key: str) -> Path | None:
        if (text := self._text(key)) is None or text.lower() == NONE:
            return None
        if not (path := self._beside(text)).exists():
            raise InputError(
                f'{self.place}: {key} = "{text}" does not exist. A path starts from the folder '
                f"of that list, so it was looked for at {path}."
            )
        return path

    def _beside(self, text: str) -> Path:
        return self.folder / Path(text.replace("\\", "/")).expanduser()

    def _region(self) -> str | Path | None:
        text = self._text("region-column")
        return self._beside(text) if text and self._beside(text).is_file() else text

    def _columns(self) -> dict[str, str]:
        if not isinstance(roles := self.values.get("column"), dict):
            return parse_columns(self._texts("column"))
        named = replace(self, values=roles)
        return parse_columns([f"{role}={','.join(named._texts(role))}" for role in roles])

    def _text(self, key: str) -> str | None:
        if len(texts := self._texts(key)) > 1:
            raise InputError(f'{self.place}: "{key}" takes one value. Give each its own table.')
        return texts[0] if texts else None

    def _texts(self, key: str) -> list[str]:
        given = self.values.get(key, [])
        listed = given if isinstance(given, list) else [given]
        if any(type(value) not in (str, int) or value == "" for value in listed):
            raise InputError(f'{self.place}: "{key}" must be text in quotes, as for its flag.')
        return [str(value).strip() for value in listed]
