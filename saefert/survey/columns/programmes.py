"""The columns of the survey programmes' files, and the files that are not a women's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from saefert.core.errors import InputError
from saefert.tables.files import TableFile

#: What ``--column ROLE=NAME`` may name, and what each is.
ROLES = {
    "id": "the woman's identifier",
    "cluster": "the sampling cluster",
    "stratum": "the sampling stratum",
    "weight": "the sampling weight",
    "interview": "the date of the interview",
    "born": "the woman's date of birth",
    "birth": "the dates of her children's births",
    "region": "the region",
    "residence": "urban or rural residence",
    "education": "the level of education",
    "contraception": "the use of modern contraception",
    "mother": "the mother's identifier in the births file",
    "site": "the number that joins the GPS file",
    "factor": "the all-women factor",
    "sample": "the survey, in a file that holds several",
    "round": "the round, in a file of rounds that are to be pooled",
}


@dataclass(frozen=True)
class Programme:
    """A programme's usual columns.

    ``columns`` lists each role's candidates, best first; commas join the parts of one, and ``*``
    stands for a number. ``labels`` serves the codes that a file does not label.
    """

    name: str
    columns: Mapping[str, tuple[str, ...]]
    labels: Mapping[str, Mapping[int, str]] = field(default_factory=dict)


_RESIDENCE = {1: "urban", 2: "rural"}
_EDUCATION = {0: "no education", 1: "primary", 2: "secondary", 3: "higher"}
_WEALTH = {1: "poorest", 2: "poorer", 3: "middle", 4: "richer", 5: "richest"}
_METHOD = {0: "no method", 1: "folkloric method", 2: "traditional method", 3: "modern method"}

DHS = Programme(
    "DHS",
    {
        "id": ("caseid", "v001,v002,v003"),
        "cluster": ("v021", "v001"),
        "site": ("v001",),
        "stratum": ("v022",),
        "weight": ("v005",),
        "interview": ("v008",),
        "born": ("v011",),
        "birth": ("b3_*", "b3"),
        "region": ("v024", "v101"),
        "residence": ("v025", "v102"),
        "education": ("v106",),
        "contraception": ("v313",),
        "factor": ("awfactt",),
        "sample": ("v000",),
        "ever married": ("v020",),
        "children": ("v201",),
        "marital": ("v502", "v501"),
        "year": ("v007",),
    },
    {
        "v025": _RESIDENCE,
        "v102": _RESIDENCE,
        "v106": _EDUCATION | {8: "missing", 9: "missing"},
        "v149": {8: "missing", 9: "missing"},
        "v190": _WEALTH,
        "v313": _METHOD | {8: "missing", 9: "missing"},
    },
)

MICS = Programme(
    "MICS",
    {
        "id": ("HH1,HH2,LN", "WM1,WM2,WM3"),
        "cluster": ("PSU", "HH1", "WM1"),
        "site": ("HH1", "WM1"),
        "stratum": ("stratum", "strata"),
        "weight": ("wmweight",),
        "interview": ("WDOI", "cmcdoiw"),
        "born": ("WDOB",),
        "birth": ("BH4C", "CCDOB"),
        "region": ("HH7",),
        "residence": ("HH6",),
        "education": ("welevel",),
        "result": ("WM17", "WM7"),
        "children": ("CEB",),
        "marital": ("MSTATUS", "MA1"),
        "year": ("WM6Y", "HH5Y"),
    },
    {"hh6": _RESIDENCE, "welevel": {9: "missing"}, "windex5": _WEALTH},
)

#: IPUMS gives the dates of a local calendar columns of their own.
_IPUMS_CALENDARS = ("", "_ET", "_NP", "_AF")

IPUMS = Programme(
    "IPUMS",
    {
        "id": ("IDHSPID", "CASEID"),
        "cluster": ("PSU", "IDHSPSU", "CLUSTERNO"),
        "site": ("CLUSTERNO",),
        "stratum": ("STRATA", "IDHSSTRATA"),
        "weight": ("PERWEIGHT",),
        "interview": tuple(f"INTDATECMC{country}" for country in _IPUMS_CALENDARS),
        "born": tuple(f"DOBCMC{country}" for country in _IPUMS_CALENDARS),
        "birth": tuple(f"KIDDOBCMC{country}_*" for country in _IPUMS_CALENDARS),
        "residence": ("URBAN",),
        "education": ("EDUCLVL",),
        "contraception": ("FPTYPNOW",),
        "factor": ("AWFACTT",),
        "sample": ("SAMPLE", "COUNTRY,YEAR", "YEAR"),
        "children": ("CHEB",),
        "marital": ("MARSTAT", "CURRMARR"),
        "year": ("YEAR",),
    },
    {
        "urban": _RESIDENCE,
        "educlvl": _EDUCATION | {8: "missing", 9: "missing"},
        "wealthq": _WEALTH | {8: "missing"},
        "fptypnow": {
            0: "no method",
            10: "folkloric or traditional method",
            11: "folkloric method",
            12: "traditional method",
            20: "modern method",
            98: "missing",
            99: "NIU (not in universe)",
        },
    },
)

#: Any other survey. A column that is named like a role needs no ``--column``.
OWN = Programme(
    "own",
    {role: (role,) for role in ROLES if role not in ("site", "factor", "sample", "round")}
    | {"birth": ("birth_*", "birth"), "factor": ("awfactt",)}
    | {"marital": ("marital", "marital_status", "marstat", "mstatus", "v502", "v501")},
)

_SIGNS = ("weight", "interview", "born")

#: Columns that give a file away: what it is, why it will not do, and what to give instead.
_OTHER_FILES = (
    ("mv005", "v005", "a DHS couples' file (CR)", "holds only women with a partner", "IR"),
    ("mv005", "", "a DHS men's file (MR)", "has no birth histories", "IR"),
    ("mv001", "", "a DHS men's file (MR)", "has no birth histories", "IR"),
    ("mcaseid", "", "a DHS men's file (MR)", "has no birth histories", "IR"),
    ("hv001", "", "a DHS household file (HR or PR)", "has no birth histories", "IR"),
    ("bidx", "v005", "a DHS births file (BR or KR)", "lacks the childless women", "IR"),
    ("b3", "v005", "a DHS births file (BR or KR)", "lacks the childless women", "IR"),
    ("kiddobcmc", "", "an IPUMS extract of births", "lacks the childless women", "IPUMS"),
    ("bh4c", "", "a MICS births file (bh.sav)", "lacks the childless women", "MICS"),
    ("ccdob", "hh1", "a MICS births file (bh.sav)", "lacks the childless women", "MICS"),
    ("mnweight", "", "a MICS men's file (mn.sav)", "has no birth histories", "MICS"),
)
_INSTEAD = {
    "IR": "Give the women's file, which has IR in its name, such as MDIR81DT.ZIP.",
    "IPUMS": "Make an extract whose unit of analysis is women.",
    "MICS": "Give wm.sav, with --births bh.sav.",
}


def usual_names() -> list[str]:
    """Every programme's column names, by which a header is told from a title."""
    return [
        part
        for layout in (DHS, MICS, IPUMS, OWN)
        for candidates in layout.columns.values()
        for candidate in candidates
        for part in candidate.split(",")
    ]


def recognise(file: TableFile) -> Programme:
    """The programme whose columns the file has. A file of births, men or households is refused."""
    for sign, also, kind, fault, instead in _OTHER_FILES:
        # A women's file may have had household columns merged into it.
        merged = sign in ("hv001", "b3", "bidx") and (file.find("b3_01") or file.find("b3_1"))
        if file.find(sign) and (not also or file.find(also)) and not merged:
            raise InputError(f"{file.name} is {kind}, which {fault}. {_INSTEAD[instead]}")

    def signs(layout: Programme) -> int:
        return sum(any(map(file.find, layout.columns[role])) for role in _SIGNS)

    best = max((DHS, MICS, IPUMS), key=signs)
    return best if signs(best) >= max(signs(OWN), 1) else OWN
