"""The arcs of a roadmap, from a table with one in each row or from a matrix of lengths."""

import re
from collections.abc import Collection, Sequence

from app.formats.draft import LayoutDraft
from app.formats.findings import arc_name, excerpt
from app.formats.table.cells import cell_direction, cell_load, cell_text, is_any, is_blank
from app.formats.table.columns import Table, column_report
from app.formats.table.header import Column
from app.formats.table.kinds import ARCS
from app.formats.table.matrix import Matrix, read_grid
from app.formats.table.nodes import Numbers, locate, split_list
from app.formats.table.sheet import Sheet
from app.formats.table.titles import Meaning, stated_unit
from app.formats.table.units import is_unit
from app.formats.values import Record, bad_layout

_LIMITS = ("length", "max_speed", "max_acceleration", "max_deceleration")
_SEPARATOR = re.compile(r"[,;|]")
_FACES_BACK: dict[str | None, bool] = {"backward": True, "forward": False}


def add_arcs(table: Table, draft: LayoutDraft) -> None:
    numbers, ways, rules = table.numbers(draft.options), _ways(table), _rules(table, draft)
    ends = {end: table.names(end, required=True) for end in ARCS.keys}
    nodes = {name: {"id": name} for pair in zip(*ends.values(), strict=True) for name in pair}
    _refuse_lists(table, ends["to"], set(ends["from"]), nodes)
    for end, names in ends.items():
        locate(nodes, names, table, numbers, f"{end}_")
    for index, (source, target, way) in enumerate(zip(*ends.values(), ways, strict=True)):
        pair = (target, source) if way == "backward" else (source, target)
        fields = _limits(table, numbers, index) | {
            name: own[index] for name, own in rules.items() if own[index]
        }
        is_reversed = fields.get("backwards", False)
        draft.add_arc(pair[0], pair[1], two_way=way == "both" and not is_reversed, **fields)
        if way == "both" and is_reversed:
            # A vehicle that has reversed in drives out forwards.
            draft.add_arc(target, source, **fields | {"backwards": False})
    draft.nodes += nodes.values()
    draft.columns += table.report()
    draft.findings.add_each(
        "These titles are also names of nodes. If the table has no header, its first arc was lost",
        (title for end in ends if (title := table.columns[end].title) in nodes),
    )


def require_lengths(table: Table, draft: LayoutDraft) -> None:
    """An arc with neither a length nor coordinates counts as 1 m, which is right only if all do."""
    placed = {node["id"] for node in draft.nodes if "x" in node or "y" in node}
    unmeasured = [
        (arc["from"], arc["to"])
        for arc in draft.arcs
        if "length" not in arc
        and arc["from"] != arc["to"]
        and not placed.issuperset((arc["from"], arc["to"]))
    ]
    if unmeasured and (placed or any("length" in arc for arc in draft.arcs)):
        ends = zip(*(table.names(key) for key in table.header.kind.keys), strict=True)
        lengths = table.cells("length")
        index = next(
            i for i, row in enumerate(ends) if set(row) <= set(unmeasured[0]) and is_blank(lengths[i])
        )
        raise bad_layout(
            f"Arc {excerpt(arc_name(*unmeasured[0]))} in {table.place(index)} has no length, "
            "and not both of its nodes have coordinates. Give it one or the other."
        )
    if unmeasured:
        draft.findings.add("The table gives neither lengths nor coordinates, so each arc counts as 1 m")


def add_matrix(sheet: Sheet, matrix: Matrix, draft: LayoutDraft) -> list[Column]:
    """Returns its columns, as the caller has mapped them."""
    columns, corner = matrix.columns(draft.options.mapped, ["length"]), matrix.corner
    meaning = Meaning("length", corner if is_unit(corner) else stated_unit(corner, "length"))
    grid = read_grid(sheet, matrix, columns[matrix.side].meaning or meaning, draft.options, draft.findings)
    for entry in grid.entries:
        draft.add_arc(entry.source, entry.target, length=entry.value)
    names = dict.fromkeys([*grid.top, *grid.side])
    draft.nodes += [{"id": name} for name in names]
    draft.columns.append(column_report(sheet, corner, "length", grid.measured.unit))
    draft.columns += [column_report(sheet, title) for title in grid.ignored]
    draft.findings.add(
        f"The table was read as a matrix: each number but 0 is the length of an arc {matrix.way}"
    )
    draft.findings.add_each(
        "These nodes are only on the matrix's top, or only on its side", sorted({*grid.top} ^ {*grid.side})
    )
    if len(names) > 3 and len(draft.arcs) == len(names) * (len(names) - 1):
        draft.findings.add(
            "The matrix joins every two nodes. If it holds the lengths of whole routes, it does not show "
            "which lanes they share, and nothing keeps vehicles apart there"
        )
    return columns


def _refuse_lists(
    table: Table, targets: Sequence[str], sources: Collection[str], nodes: Collection[str]
) -> None:
    """`1,3` is no node of its own if nothing leaves it, and 1 and 3 are nodes."""
    for index, name in enumerate(targets):
        parts = () if name in sources else _SEPARATOR.split(name)
        if len(parts) > 1 and all(part.strip() in nodes for part in parts):
            raise bad_layout(
                f"{table.describe('to', index)} lists several nodes: '{excerpt(name)}'. Give each a row, "
                "or map the two columns to `node` and `neighbors` with the option column."
            )


def _rules(table: Table, draft: LayoutDraft) -> dict[str, Sequence[object]]:
    """By field, who may drive each row's arc and how. The vehicle types that are named join the draft."""
    rules: dict[str, Sequence[object]] = {}
    if "backwards" in table.columns:
        rules["backwards"] = table.flags("backwards", lambda cell: _FACES_BACK.get(cell_direction(cell)))
    if "load" in table.columns:
        rules["load"] = list(map(cell_load, table.cells("load")))
        for index, cell in enumerate(table.cells("load")):
            if not (rules["load"][index] or is_any(cell)):
                what = table.describe("load", index)
                raise bad_layout(f"{what} must be loaded, unloaded or any, not '{excerpt(cell_text(cell))}'.")
    if "vehicle_types" in table.columns:
        types = [[] if is_any(text) else split_list(text) for text in table.names("vehicle_types")]
        draft.vehicle_types += [{"id": name} for name in dict.fromkeys(name for own in types for name in own)]
        rules["vehicle_types"] = types
    return rules


def _ways(table: Table) -> list[str]:
    """For each row: `both`, `forward` or `backward`."""
    both: dict[str | None, bool] = {"both": True, "forward": False}
    single = {way: not is_both for way, is_both in both.items()}
    two_way = table.flags("two_way", lambda cell: both.get(cell_direction(cell)))
    one_way = table.flags("one_way", lambda cell: single.get(cell_direction(cell)))
    # People mark the exceptions, so a blank is the opposite of its column's title.
    unmarked = "both" if "one_way" in table.columns and "two_way" not in table.columns else "forward"
    ways = []
    for index, (two, one, cell) in enumerate(zip(two_way, one_way, table.cells("direction"), strict=True)):
        way = None if is_blank(cell) else cell_direction(cell)
        if way is None and not is_blank(cell):
            what = table.describe("direction", index)
            raise bad_layout(f"{what} must be both, forward or backward, not '{excerpt(cell_text(cell))}'.")
        claims = {two, None if one is None else not one} - {None}
        if len(claims) > 1:
            raise bad_layout(f"{table.describe('two_way', index)} contradicts the column for one_way.")
        if claims and (True in claims or way != "backward"):
            way = "both" if True in claims else "forward"
        ways.append(way or unmarked)
    return ways


def _limits(table: Table, numbers: Numbers, index: int) -> Record:
    fields = {
        field: value for field in _LIMITS if field in numbers and (value := numbers[field][index]) is not None
    }
    # Braking is often written as a negative acceleration.
    if "max_deceleration" in fields:
        fields["max_deceleration"] = abs(fields["max_deceleration"])
    for field, value in fields.items():
        if value < 0 or (value == 0 and field != "length"):
            raise bad_layout(
                f"{field} in {table.place(index)} is {value:g}. Leave it empty, or make it positive."
            )
    return fields
