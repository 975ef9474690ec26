"""Tables as an Excel workbook (ECMA-376), written a column at a time.

Libraries that write a cell at a time take longer over a table of rates by area, year and age than
the model takes to fit it. Text is always stored as text, never as a formula.
"""

import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from string import ascii_uppercase
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from saefert.core.pipeline import piped
from saefert.report.words import digits_for, printable
from saefert.storage.spreadsheet import harmless

#: Excel's limit, less the heading.
MOST_ROWS = 2**20 - 1
_LONGEST_TEXT = 32_767
_CHUNK = 4000

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"

_WRAP = 'applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>'
# A quote prefix keeps "=1+1" as text even after someone has edited its cell.
_STYLES = {
    "plain": "/>",
    "quoted": 'quotePrefix="1"/>',
    "heading": 'fontId="1" fillId="2" quotePrefix="1" applyFont="1" applyFill="1"/>',
    "prose": f'quotePrefix="1" {_WRAP}',
    **{str(d): f'numFmtId="{164 + d}" applyNumberFormat="1"/>' for d in (1, 2, 3, 4)},
}
_STYLE = {name: n for n, name in enumerate(_STYLES)}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table under a frozen row of headings. ``prose`` gives widths at which its text wraps."""

    name: str
    table: pd.DataFrame
    prose: Sequence[int] = ()

    def corner(self, fixed: str = "") -> str:
        """The address of its last cell."""
        return f"{fixed}{_letters(self.table.shape[1] - 1)}{fixed}{len(self.table) + 1}"


def sheet_names(names: Sequence[str]) -> list[str]:
    """Names that Excel accepts: short, unlike each other, and free of a few characters."""
    taken: dict[str, str] = {"history": ""}
    for name in names:
        plain = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name) or "table"
        options = (plain[:31] if n == 1 else f"{plain[:27]}_{n}" for n in count(1))
        free = next(option for option in options if option.casefold() not in taken)
        taken[free.casefold()] = free
    return list(taken.values())[1:]


def write_xlsx(sheets: Sequence[Sheet], path: Path) -> None:
    """Write the sheets, whose names come from ``sheet_names``."""
    strings: dict[str, int] = {}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def write(name: str, parts: Iterator[str] | Sequence[str]) -> None:
            with archive.open(name, "w") as file:
                file.write(_XML.encode())
                piped(file.write, map(str.encode, parts))

        for name, text in _package(sheets).items():
            write(name, [text])
        for n, sheet in enumerate(sheets, 1):
            write(f"xl/worksheets/sheet{n}.xml", _worksheet(sheet, strings))
        items = "".join(f'<si><t xml:space="preserve">{_escaped(s)}</t></si>' for s in strings)
        write("xl/sharedStrings.xml", [f"<sst {_MAIN}>{items}</sst>"])


def _worksheet(sheet: Sheet, strings: dict[str, int]) -> Iterator[str]:
    table = sheet.table
    letters = [_letters(n) for n in range(table.shape[1])]
    corner = sheet.corner()
    widths = sheet.prose or [_width(name, column) for name, column in table.items()]
    yield (
        f'<worksheet {_MAIN}><dimension ref="A1:{corner}"/><sheetViews>'
        '<sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" '
        'state="frozen"/></sheetView></sheetViews><cols>'
    )
    for n, width in enumerate(widths, 1):
        yield f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
    yield '</cols><sheetData><row r="1">'
    for letter, name in zip(letters, table.columns, strict=True):
        yield f'<c r="{letter}1{_text(str(name), "heading", strings)}'
    yield "</row>"
    columns = [_cells(column, strings, prose=bool(sheet.prose)) for _, column in table.items()]
    for start in range(0, len(table), _CHUNK):
        row = pa.array(np.arange(start, min(start + _CHUNK, len(table))) + 2).cast(pa.string())
        cells = [
            _join(f'<c r="{letter}', row, column.slice(start, _CHUNK)).fill_null("")
            for letter, column in zip(letters, columns, strict=True)
        ]
        yield "".join(_join('<row r="', row, '">', *cells, "</row>").to_pylist())
    filters = "" if sheet.prose else f'<autoFilter ref="A1:{corner}"/>'
    yield f"</sheetData>{filters}</worksheet>"


def _cells(column: pd.Series, strings: dict[str, int], *, prose: bool) -> pa.Array:
    """Each cell's XML from the end of its address on; null for a blank."""
    if not is_numeric_dtype(column):
        codes, values = pd.factorize(column)
        texts = [
            _text(
                text, "prose" if prose else "plain" if harmless(text) == text else "quoted", strings
            )
            for text in map(str, values)
        ]
        return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    finite = np.isfinite(numbers)
    if is_bool_dtype(column):
        kind = ' t="b"'
    elif (numbers[finite] == numbers[finite].round()).all():
        kind = ""
    else:
        kind = f' s="{_STYLE[str(digits_for(numbers) + 1)]}"'
    cells = _join(f'"{kind}><v>', pa.array(numbers, mask=~finite).cast(pa.string()), "</v></c>")
    for text in ("inf", "-inf"):
        if (infinite := numbers == float(text)).any():
            cells = pc.if_else(infinite, _text(text, "quoted", strings), cells)
    return cells


def _text(text: str, style: str, strings: dict[str, int]) -> str:
    return f'" t="s" s="{_STYLE[style]}"><v>{strings.setdefault(text, len(strings))}</v></c>'


def _join(*parts: str | pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _escaped(text: str) -> str:
    # Excel reads _x0041_ as the letter A, unless its first underscore is itself so written.
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(printable(text[:_LONGEST_TEXT])))


def _letters(position: int) -> str:
    higher, last = divmod(position, 26)
    return (_letters(higher - 1) if higher else "") + ascii_uppercase[last]


def _width(name: object, column: pd.Series) -> int:
    texts = [] if is_numeric_dtype(column) else column.unique()
    return min(max([9, len(str(name)) + 2, *(len(str(text)) for text in texts)]) + 2, 60)


def _package(sheets: Sequence[Sheet]) -> dict[str, str]:
    """The parts that say what the other parts are."""
    parts = [("worksheet", f"worksheets/sheet{n + 1}.xml") for n in range(len(sheets))]
    parts += [("styles", "styles.xml"), ("sharedStrings", "sharedStrings.xml")]
    types = "".join(
        f'<Override PartName="/xl/{file}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, file in [("sheet.main", "workbook.xml"), *parts]
    )
    listed = "".join(
        f'<sheet name={quoteattr(sheet.name)} sheetId="{n}" r:id="rId{n}"/>'
        for n, sheet in enumerate(sheets, 1)
    )
    filters = "".join(
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{n}" hidden="1">'
        f"'{escape(sheet.name)}'!$A$1:{sheet.corner('$')}</definedName>"
        for n, sheet in enumerate(sheets)
        if not sheet.prose
    )
    filters = filters and f"<definedNames>{filters}</definedNames>"
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{listed}</sheets>{filters}</workbook>",
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _stylesheet(),
    }


def _relations(parts: Sequence[tuple[str, str]]) -> str:
    items = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{file}"/>'
        for n, (kind, file) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{items}</Relationships>'


def _stylesheet() -> str:
    font = '<sz val="11"/>{}<name val="Calibri"/></font>'
    formats = "".join(
        f'<numFmt numFmtId="{164 + d}" formatCode="0.{"0" * d}"/>' for d in (1, 2, 3, 4)
    )
    return (
        f'<styleSheet {_MAIN}><numFmts count="4">{formats}</numFmts><fonts count="2">'
        + "<font>" + font.format("") + "<font><b/>" + font.format('<color rgb="FFFFFFFF"/>')
        + '</fonts><fills count="3"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill><fill><patternFill patternType="solid">'
        '<fgColor rgb="FF12355B"/></patternFill></fill></fills><borders count="1"><border><left/>'
        '<right/><top/><bottom/><diagonal/></border></borders><cellStyleXfs count="1">'
        '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(_STYLES)}">'
        + "".join(f'<xf xfId="0" {style}' for style in _STYLES.values())
        + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/>'
        "</cellStyles></styleSheet>"
    )  # fmt: skip
