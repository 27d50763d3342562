"""What the tables that become requests share: tasks and flows."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from app.contract.problems import Invalid
from app.formats.findings import Findings, listing
from app.formats.options import TableOptions
from app.formats.table.cells import UNCALCULATED
from app.formats.table.delimited import Score, csv_sheet, decode_table
from app.formats.table.header import likely_titles
from app.formats.table.mapping import ask_for_mapping, offering_columns
from app.formats.table.sheet import Sheet
from app.formats.table.titles import Kind
from app.formats.table.workbook import is_workbook, workbook_sheets
from app.formats.values import Record

Layout = TypeVar("Layout")

Reader = Callable[[Sequence[Sheet], Findings], tuple[Record, Sequence[Record]]]
"""Gives the request's fields, and how each column was read."""


def read_request(
    content: bytes, options: TableOptions, kind: Kind, score: Score, read: Reader, code: str
) -> Record:
    """The fields, with `warnings` and `ignored_columns` if there are any. A refusal has this `code`."""
    findings = Findings()
    try:
        if is_workbook(content):
            # A blank has a meaning here, so a formula with no value must not pass for one.
            sheets = workbook_sheets(content, UNCALCULATED)
        else:
            sheets = [csv_sheet(decode_table(content, options.encoding, score, findings), score)]
        with offering_columns(sheets, [kind], options.mapped):
            fields, columns = read(sheets, findings)
    except Invalid as problem:
        if problem.code == "invalid_layout":
            problem.code = code
        raise
    remarks = {
        "warnings": findings.as_warnings(),
        "ignored_columns": [column["title"] for column in columns if column["field"] is None],
    }
    return fields | {name: texts for name, texts in remarks.items() if texts}


def choose_sheet(
    layouts: Mapping[Sheet, Layout | None], options: TableOptions, needed: str, findings: Findings
) -> tuple[Sheet, Layout]:
    """The one sheet that has a layout, or the one named. `needed` says what the others lack."""
    found = [(sheet, layout) for sheet, layout in layouts.items() if layout]
    if not found:
        titles = (title for sheet in layouts for title in likely_titles(sheet))
        raise ask_for_mapping(f"The table has no {needed}.", titles)
    chosen = [pair for pair in found if options.sheet is None or pair[0].name in (options.sheet, None)]
    if len(chosen) != 1:
        names = listing([str(sheet.name) for sheet, _ in found])
        raise Invalid("sheet_required", f"Choose a sheet with the option sheet: {names}.")
    others = (str(sheet.name) for sheet in layouts if sheet is not chosen[0][0] and sheet.top)
    findings.add_each("Other sheets were ignored", others)
    return chosen[0]
