"""From a survey's files to a ``Survey``."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.spans import Span, parse_ages, partial_ages_notes
from saefert.core.text import say
from saefert.survey.columns.characteristics import CHARACTERISTICS, describe_women
from saefert.survey.columns.coding import decoded
from saefert.survey.columns.factors import DOMAIN_FACTORS, is_ever_married
from saefert.survey.columns.numbered import check_whole_series
from saefert.survey.columns.programmes import MICS, ROLES, recognise
from saefert.survey.columns.regrouping import Regrouping
from saefert.survey.columns.roles import (
    Columns,
    candidates,
    date_columns,
    first_usable,
    lacking,
    named_roles,
    roles_in,
)
from saefert.survey.columns.variables import Variables
from saefert.survey.history.settle import settle_reach
from saefert.survey.read import completeness, opening
from saefert.survey.read.births import Births, births_in_columns, births_in_file, usable_births
from saefert.survey.read.calendars import survey_shift
from saefert.survey.read.design import DESIGN_ROLES, sample_design
from saefert.survey.read.rounds import find_rounds, reuses_sites
from saefert.survey.read.selection import about_selection
from saefert.survey.read.women import ages_covered, usable_women
from saefert.survey.survey import Survey
from saefert.tables.files import Table, TableFile
from saefert.tables.formats.archives import unpacking_once
from saefert.tables.origin import notes_of

ColumnNames = Mapping[str, str | Sequence[str] | None]
Ages = str | tuple[int, int] | tuple[Span, ...]


@unpacking_once()
def read_survey(
    source: Table,
    *,
    births: Table | None = None,
    columns: ColumnNames | None = None,
    ages: Ages | None = None,
    regroup: Mapping[str, Regrouping] | None = None,
    sample: str | int | None = None,
    calendar: str | None = None,
    history: str | int | None = None,
) -> Survey:
    """Read a women's file: DHS, MICS, IPUMS, or any other with ``columns``.

    Args:
        source: A .dta, .sav, .csv, .parquet or .xlsx file, a zip of one, or a DataFrame.
        births: A table with a row for each birth, if the women's file does not hold them.
        columns: The column of each role that is not the programme's usual one, such as
            ``{"weight": "wt", "id": ["hh", "line"]}``. None says that a role has no column.
        ages: The ages that the survey covers, such as "15-44". The default is 15-49.
        regroup: For some columns, groups of their codes, as in ``Survey.regroup``.
        sample: Which survey to read, in a file that holds several.
        calendar: "gregorian", "ethiopian", "nepali", "afghan" or "thai". By default, a DHS
            file's country tells.
        history: How far back the births are listed: since a year or month (2016, "2016-07"), in
            the months before each interview ("60 months"), or "full". By default, the births tell.

    Returns:
        The birth histories. Their ``notes`` say what was chosen for you.

    Raises:
        InputError: If the file cannot be read, lacks a column that is needed, or holds several
            surveys and no ``sample`` is chosen.

    Examples:
        >>> sf.read_survey(simulation.women).year
        2021
    """
    files = _Files.open(source, births, columns)
    first, *others = files.samples(() if sample is None else [sample])
    if others:
        raise InputError(
            f"{files.variables.file.name} holds {len(others) + 1} surveys. Choose one with "
            f"--sample: {opening.listed([first, *others])}."
        )
    return files.survey(first, ages, regroup, calendar, history)


@unpacking_once()
def read_surveys(
    source: Table,
    *,
    births: Table | None = None,
    columns: ColumnNames | None = None,
    ages: Ages | None = None,
    regroup: Mapping[str, Regrouping] | None = None,
    samples: Sequence[str | int] = (),
    calendar: str | None = None,
    history: str | int | None = None,
) -> list[Survey]:
    """Read each survey of a file that may hold several, or the ``samples`` named."""
    files = _Files.open(source, births, columns)
    return [
        files.survey(sample, ages, regroup, calendar, history) for sample in files.samples(samples)
    ]


@dataclass(frozen=True, eq=False)
class _Files:
    """The columns read from a women's file. Which candidate plays a role may differ by survey."""

    frame: pd.DataFrame
    variables: Variables
    named: Mapping[str, str]
    options: Mapping[str, list[Columns]]
    births: TableFile | None
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]

    @classmethod
    def open(cls, source: Table, births: Table | None, columns: ColumnNames | None) -> "_Files":
        named = named_roles(columns)
        file = opening.open_file(source, "survey", named)
        layout = recognise(file)
        notes = []
        if births is None and layout is MICS and (births := opening.births_beside(file)):
            text = say(
                "{name}: its births were taken from {births}.", name=file.name, births=births.name
            )
            notes.append(choice("births-beside", text))
        roles = (
            {*ROLES, *layout.columns} - {"mother"} - ({"birth"} if births is not None else set())
        )
        options = {role: candidates(file, layout, named, role) for role in sorted(roles)}
        needed = ["interview", "born", "weight", "cluster", "birth" if births is None else "id"]
        if gaps := [role for role in needed if not options[role] and named.get(role) != ""]:
            raise lacking(file, layout, gaps)

        wanted = [column for found in options.values() for option in found for column in option]
        with ThreadPoolExecutor(1) as beside:
            # The checksum of a large file takes as long as reading it.
            checksum = beside.submit(input_files, "survey", source)
            frame = file.read([*wanted, *filter(None, map(file.find, DOMAIN_FACTORS))])
        worded = {
            c for role in (*CHARACTERISTICS, "sample") for found in options[role] for c in found
        }
        numbers = decoded(frame, file, set(frame.columns) - worded)
        frame = frame.assign(**numbers)
        sample = first_usable(frame, options["sample"], "sample")
        # Birth columns and identifiers are most of the memory, and are not asked for again.
        bulky = {c for role in ("birth", "id") for found in options.get(role, ()) for c in found}
        held = {column: frame[column].copy() for column in frame if column not in bulky}
        told = {"sample": sample} if sample else {}
        return cls(
            frame,
            Variables(file, layout, told, held=held, decoded=frozenset(numbers)),
            named,
            options,
            None if births is None else opening.open_file(births, "births table", named),
            tuple(notes),
            (*checksum.result(), *input_files("births", births)),
        )

    def samples(self, wanted: Sequence[str | int]) -> list[opening.Sample]:
        found = opening.samples_in(self.frame, self.variables)
        return opening.chosen_samples(found, wanted, self.variables.file.name)

    def survey(
        self,
        sample: opening.Sample,
        ages: Ages | None,
        regroup: Mapping[str, Regrouping] | None,
        calendar: str | None,
        history: str | int | None,
    ) -> Survey:
        whole = len(sample.rows) == len(self.frame)
        frame = self.frame if whole else self.frame.iloc[sample.rows]
        roles = roles_in(frame, self.options, self.variables.layout, self.named)
        variables = replace(self.variables, roles=roles)
        name = variables.file.name
        name = name if whole else say("{part} in {name}", part=sample.label, name=name)

        women, faults, notes = usable_women(frame, variables)
        rows = women["row"].to_numpy()
        births = self._births(frame, variables)
        mother, birth, lost, left_out = usable_births(births, women, len(frame))
        shift, moved = survey_shift(variables, women, name, calendar)
        women[["interview", "born"]] += shift
        reach, reached = settle_reach(history, women, mother, birth + shift, shift=shift, name=name)
        # Histories of recent years are not meant to add up to the children ever born.
        checked = {role: roles[role] for role in roles if reach.full or role != "children"}
        rounds = find_rounds(frame, variables, women, self.named)
        counts, doubted = completeness.about_rows(
            frame, replace(variables, roles=checked), births, women, rounds
        )

        of_design = [c for role in DESIGN_ROLES for c in roles.get(role, ())]
        design = frame[list(dict.fromkeys(of_design))].iloc[women.index]
        cluster, clusters, designed = sample_design(design, variables, self.named, rounds)
        women = women.reset_index(drop=True)
        women.insert(0, "cluster", cluster)
        groups, covered = ages_covered(women, name) if ages is None else (parse_ages(ages), [])
        ever_married = is_ever_married(variables, rows)
        notes += [*doubted, *left_out, *moved, *reached, *covered, *partial_ages_notes(groups)]
        notes += completeness.about_sample(women, mother, birth, name)
        notes += about_selection(variables, women, mother, birth, name, ever_married)
        for column, new in (regroup or {}).items():
            variables, note = variables.regroup(column, new, rows)
            notes.append(note)
        columns, described = describe_women(variables, women)
        # Only now, as reading the dates adds to the notes of the frame.
        read = (*notes_of(frame), *self.notes)
        return Survey(
            women=women.assign(**columns),
            clusters=clusters,
            mother=mother,
            birth=birth + shift,
            ages=groups,
            name=name,
            variables=variables,
            ever_married=ever_married,
            faults=faults | lost | counts,
            notes=tuple(dict.fromkeys([*read, *designed, *births.notes, *notes, *described])),
            sources=self.sources,
            sites_reused="site" not in self.named and reuses_sites(variables, rows, rounds),
            history=reach,
        )

    def _births(self, frame: pd.DataFrame, variables: Variables) -> Births:
        file, layout, roles = variables.file, variables.layout, variables.roles
        if self.births is None:
            check_whole_series(file, roles["birth"], self.named.get("birth", ""))
            return births_in_columns(frame, roles["birth"], layout, date_columns(roles))
        if "id" not in roles:
            raise lacking(file, layout, ["id"])
        return births_in_file(self.births, layout, self.named, frame, roles)
