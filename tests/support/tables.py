"""Tables written on one line: `;` parts the cells, and ` | ` the rows."""

import csv
import io

from app.formats.options import FlowOptions, TableOptions
from app.formats.table.flows import read_flow_table
from app.formats.table.task import read_task_table
from tests.support.layouts import arcs_of, as_bytes

PLACES = ["Dock", "Rack", "Line 1", "Süd", "Source", "Sink", "1", "2", "3,4"]


def rows_of(table):
    return [row.split(";") for row in table.split(" | ")]


def written(rows, delimiter=";"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def as_csv(table, delimiter=";"):
    return written(rows_of(table), delimiter)


def lengths(layout):
    return {"".join(ends): round(arc.length, 6) for ends, arc in arcs_of(layout).items()}


def read_task(content, **options):
    return read_task_table(as_bytes(content), TableOptions(**options))


def read_flows(content, places=PLACES, **options):
    return read_flow_table(as_bytes(content), FlowOptions(**options), places)
