"""A task from a table with one vehicle in each row."""

from collections.abc import Sequence
from functools import partial

from app.formats.findings import Findings, excerpt, listing
from app.formats.options import TableOptions
from app.formats.table.cells import cell_at, cell_load, cell_text
from app.formats.table.columns import Table
from app.formats.table.header import find_header, known_titles
from app.formats.table.kinds import TASK
from app.formats.table.mapping import ask_for_mapping, require_mapped
from app.formats.table.requests import choose_sheet, read_request
from app.formats.table.sheet import Sheet
from app.formats.values import Record, bad_layout

_IS_LOADED: dict[str | None, bool] = {"loaded": True, "unloaded": False}


def read_task_table(content: bytes, options: TableOptions) -> Record:
    """The fields of a task. A table with no starts means the stored vehicles."""
    score = partial(known_titles, kind=TASK, mapped=options.mapped)
    return read_request(content, options, TASK, score, partial(_read, options), "invalid_task")


def _read(options: TableOptions, sheets: Sequence[Sheet], findings: Findings) -> tuple[Record, list[Record]]:
    headers = {sheet: find_header(sheet, TASK, options.mapped) for sheet in sheets}
    sheet, header = choose_sheet(headers, options, "header with columns for `vehicle` and `goal`", findings)
    require_mapped(options.mapped, header.columns)
    sheet.report_notes(header.rows[0][0], findings)
    table = Table(sheet, header, findings)
    _require_whole(table)
    vehicles, seen = table.names("vehicle"), set()
    for index, vehicle in enumerate(vehicles):
        if vehicle in seen:
            raise bad_layout(f"Vehicle '{excerpt(vehicle)}' comes a second time in {table.place(index)}.")
        seen.add(vehicle)
    has_starts = any(table.names("start"))
    columns: dict[str, Sequence[object]] = {
        "starts": table.names("start", required=has_starts),
        "goals": table.names("goal"),
        "types": table.names("type"),
        "loaded": table.flags("loaded", lambda cell: _IS_LOADED.get(cell_load(cell))),
    }
    task = {
        field: {
            vehicle: value for vehicle, value in zip(vehicles, values, strict=True) if value not in ("", None)
        }
        for field, values in columns.items()
    }
    return {field: values for field, values in task.items() if values or field == "goals"}, table.report()


def _require_whole(table: Table) -> None:
    """What would make it another task is refused, since a program may never look at a warning."""
    places = [table.columns[field].position for field in ("start", "goal") if field in table.columns]
    for number, row in table.keyless:
        if any(cell_text(cell_at(row, position)) for position in places):
            raise bad_layout(f"The start or goal in {table.sheet.place(number)} has no vehicle.")
    if not len(table):
        raise bad_layout("The table has no vehicles.")
    unknown = [column.title for column in table.header.columns if column.title and not column.meaning]
    if unknown and "start" not in table.columns:
        cause = (
            f"The table has no column for `start`, unless it is one of: {listing(unknown)}. "
            "If it is not, map those to `ignore`."
        )
        raise ask_for_mapping(cause, (column.title for column in table.header.columns))
