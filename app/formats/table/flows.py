"""The flows of a simulation, from rows of from, to and how often, or from a from-to matrix."""

import unicodedata
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace
from functools import partial

from app.contract.problems import Invalid
from app.formats.findings import Findings, excerpt, listing
from app.formats.options import FlowOptions
from app.formats.table.cells import cell_at, cell_text, is_blank, is_number
from app.formats.table.columns import Table, column_report
from app.formats.table.header import Column, Header, find_header, known_titles
from app.formats.table.kinds import FLOWS
from app.formats.table.mapping import ask_for_mapping, require_mapped, require_units_used
from app.formats.table.matrix import Matrix, matrix_or_header, read_grid, spellings
from app.formats.table.measures import Measured
from app.formats.table.requests import choose_sheet, read_request
from app.formats.table.sheet import Sheet, require_at_most
from app.formats.table.titles import Meaning
from app.formats.table.units import PERIODS, RATES, frequency_in
from app.formats.values import Record, bad_layout

_AMOUNTS = ("per_hour", "weight")
_NEEDED = "header with columns for `from` and `to`, and is no matrix of the roadmap's nodes and stations"


class _Places:
    """The names of a roadmap's nodes and stations."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = {unicodedata.normalize("NFC", name): name for name in names}
        self._spellings = spellings(self._names)
        self.folded = {
            unicodedata.normalize(form, name).casefold() for name in names for form in ("NFC", "NFD")
        }

    def named(self, name: str, what: str, in_any_case: bool = False) -> str:
        similar = self._spellings.get(name.casefold())
        if name in self._names or (similar and in_any_case):
            return self._names.get(name) or self._names[similar or name]
        hint = f" Is it '{excerpt(similar)}'?" if similar else ""
        raise Invalid("unknown_node", f"{what}: The roadmap has no node or station '{excerpt(name)}'.{hint}")


def read_flow_table(content: bytes, options: FlowOptions, names: Collection[str]) -> Record:
    """The field `flows` of a simulation. `names` are those of the roadmap's nodes and stations."""
    places = _Places(names)

    def score(sheet: Sheet) -> int:
        if not _layout(sheet, options, places.folded):
            return 0
        known = sum(cell_text(cell).casefold() in places.folded for _, row in sheet.top for cell in row)
        return 1 + known + known_titles(sheet, FLOWS, options.mapped)

    return read_request(content, options, FLOWS, score, partial(_read, options, places), "invalid_flow")


def _read(
    options: FlowOptions, places: _Places, sheets: Sequence[Sheet], findings: Findings
) -> tuple[Record, list[Record]]:
    layouts = {sheet: _layout(sheet, options, places.folded) for sheet in sheets}
    sheet, layout = choose_sheet(layouts, options, _NEEDED, findings)
    if sheet.delimiter in ("\t", "|"):
        # What is pasted from a spreadsheet does not show its country, and 1.200 trips are as likely as 1.2.
        sheet = replace(sheet, usual_mark=None)
    if isinstance(layout, Matrix):
        flows, columns = _read_matrix(sheet, layout, options, places, findings)
    else:
        flows, columns = _read_rows(sheet, layout, options, places, findings)
    require_units_used(options, columns)
    if not any(flow.get("per_hour") or flow.get("weight") for flow in flows):
        raise bad_layout("The table has no flow above 0.")
    return {"flows": flows}, columns


def _layout(sheet: Sheet, options: FlowOptions, known: Container[str]) -> Header | Matrix | None:
    """Rows need no header. Stations may be called `Source` and `Sink`, so two known names come first."""
    lines = [(number, row) for number, row in sheet.top if sum(map(bool, map(cell_text, row))) > 1]
    if not lines:
        return None
    left = min(next(p for p, cell in enumerate(row) if cell_text(cell)) for _, row in lines)
    number, first = lines[0]
    *ends, amount = (cell_at(first, left + offset) for offset in range(3))
    hits = sum(cell_text(end).casefold() in known for end in ends)
    could_be_amount = is_blank(amount) or is_number(amount)
    columns = [Column(position, "", None) for position in range(left)]
    columns += [Column(left + offset, f, Meaning(f)) for offset, f in enumerate(("from", "to", "weight"))]
    untitled = Header(FLOWS, columns, [(number - 1, ())])
    if hits == 2 and could_be_amount:
        return untitled
    titled = matrix_or_header(sheet, find_header(sheet, FLOWS, options.mapped), known)
    # A first row with a slip in it is still a flow, and its refusal then names the slip.
    is_flow = all(map(cell_text, ends)) and (hits == 2 or is_number(amount) or (hits and could_be_amount))
    is_no_matrix = isinstance(titled, Matrix) and (hits == 2 or (hits and titled.number > number))
    return untitled if is_flow and (titled is None or is_no_matrix) else titled


def _read_rows(
    sheet: Sheet, header: Header, options: FlowOptions, places: _Places, findings: Findings
) -> tuple[list[Record], list[Record]]:
    require_mapped(options.mapped, header.columns)
    has_titles = bool(header.rows[0][1])
    sheet.report_notes(header.rows[0][0] + (not has_titles), findings)
    table = Table(sheet, header, findings)
    ends = {end: table.names(end, required=True) for end in FLOWS.keys}
    numbers = table.numbers(options)
    titled = next((field for field in _AMOUNTS if field in numbers), None)
    if titled is None or (not has_titles and all(value is None for value in numbers[titled])):
        _require_no_amounts(table)
        field, amounts = "weight", [1.0] * len(table)
    else:
        field, divisor = _amount_field(titled, table.measured[titled], options, findings)
        amounts = [
            _amount(table, titled, index, value) / divisor for index, value in enumerate(numbers[titled])
        ]
    flows = []
    for index, amount in enumerate(amounts):
        flow: Record = {end: places.named(ends[end][index], table.describe(end, index)) for end in ends}
        if amount and flow["from"] == flow["to"]:
            raise bad_layout(f"R{table.place(index)[1:]} starts and ends on '{excerpt(flow['to'])}'.")
        flows.append(flow | {field: amount} | _stays(table, numbers, index))
    return flows, table.report()


def _read_matrix(
    sheet: Sheet, matrix: Matrix, options: FlowOptions, places: _Places, findings: Findings
) -> tuple[list[Record], list[Record]]:
    columns = matrix.columns(options.mapped, _AMOUNTS)
    require_mapped(options.mapped, columns)
    texts = [matrix.corner, *sheet.notes(matrix.number), sheet.name or ""]
    first, *others = list(filter(None, map(frequency_in, texts))) or [""]
    meaning = columns[matrix.side].meaning or Meaning("weight", first, repeats=tuple(others))
    grid = read_grid(sheet, matrix, meaning, options, findings)
    require_at_most(FLOWS.most_rows, len(grid.entries))
    field, divisor = _amount_field(meaning.field, grid.measured, options, findings)
    said = "trips an hour" if field == "per_hour" else "the weight of a flow"
    advice = "" if field == "per_hour" else ". For rates, give the option hours"
    findings.add(f"The table was read as a matrix: each number is {said} {matrix.way}{advice}")
    used = {entry.source if matrix.is_turned else entry.target for entry in grid.entries}
    findings.add_each("Columns with no flow were ignored", (name for name in grid.top if name not in used))
    flows = [
        {
            "from": places.named(source, place, in_any_case=matrix.is_turned),
            "to": places.named(target, place, in_any_case=not matrix.is_turned),
            field: value / divisor,
        }
        for source, target, value, place in grid.entries
    ]
    own = column_report(sheet, matrix.corner, meaning.field, grid.measured.unit)
    return flows, [own, *(column_report(sheet, title) for title in grid.ignored)]


def _amount_field(
    titled: str, measured: Measured, options: FlowOptions, findings: Findings
) -> tuple[str, float]:
    """Whether the numbers are rates or weights, and what they must be divided by."""
    symbols = set(measured.symbols)
    if len(symbols) > 1 and not symbols <= RATES:
        raise bad_layout(f"The flows are in units that cannot be compared: {measured.unit}.")
    if symbols <= RATES or (titled == "per_hour" and symbols == {"trips"}):
        return "per_hour", 1
    if options.hours and "%" not in symbols:
        return "per_hour", options.hours
    if titled == "per_hour":
        raise bad_layout(
            f"The flows are in {measured.unit}, which gives no rate an hour without the option hours."
        )
    if symbols <= PERIODS:
        findings.add(
            f"The flows are in {measured.unit}, and were read as weights. For rates, say how many hours are "
            "worked in that time with the option hours"
        )
    return "weight", 1


def _amount(table: Table, field: str, index: int, value: float | None) -> float:
    if value is None:
        raise bad_layout(f"{table.describe(field, index)} is empty. Write a number, or 0 for no flow.")
    if value < 0:
        raise bad_layout(f"{table.describe(field, index)} is {value:g}, but must be 0 or more.")
    return value


def _stays(table: Table, numbers: Mapping[str, Sequence[float | None]], index: int) -> Record:
    stays = {field: numbers[field][index] for field in ("pick_seconds", "drop_seconds") if field in numbers}
    return {field: _amount(table, field, index, value) for field, value in stays.items() if value is not None}


def _require_no_amounts(table: Table) -> None:
    """Flows count alike only if no column can be what says how often."""
    unread = [column for column in table.header.columns if not column.meaning]
    titles = [
        column.title or table.sheet.column(column.position)
        for column in unread
        if any(map(is_number, table.cells_of(column))) and (column.title or column.position)
    ]
    if titles:
        raise ask_for_mapping(
            f"The table has no column for `per_hour` or `weight`, unless it is one of: {listing(titles)}. "
            "If it is not, map those to `ignore`.",
            (column.title for column in table.header.columns),
        )
