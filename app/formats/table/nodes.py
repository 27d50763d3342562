"""Tables of nodes: their places, what they are for, their zones, and perhaps their neighbors."""

import math
import re
from collections.abc import Container, Mapping, Sequence
from typing import Any

from app.formats.draft import LayoutDraft
from app.formats.findings import excerpt
from app.formats.table.cells import cell_name, cell_number, is_blank
from app.formats.table.columns import Table
from app.formats.table.kinds import NODE_FLAGS
from app.formats.values import Record, bad_layout

_SAME_COORDINATE = 1e-3
# A name may hold any of these itself, as MovingAI's `3,4` does.
_SEPARATORS = (r"[;|\n]", r"[,;|\n]", r"[;|\s]", r"[,;|/\s]")

Numbers = Mapping[str, Sequence[float | None]]


def add_nodes(table: Table, nodes: dict[str, Record], draft: LayoutDraft) -> None:
    names = table.names("node")
    for name, station in zip(names, table.names("station"), strict=True):
        node = nodes.setdefault(name, {"id": name})
        node["stations"] = [*node.get("stations", ()), *([station] if station else [])]
    for flag in NODE_FLAGS:
        for name, is_set in zip(names, table.flags(flag), strict=True):
            if is_set:
                nodes[name][flag] = True
    locate(nodes, names, table, table.numbers(draft.options), "")
    _add_zones(table, names, draft)
    draft.columns += table.report()


def add_neighbors(table: Table, draft: LayoutDraft) -> None:
    """Each row is a node, with an arc to each of its neighbors."""
    nodes: dict[str, Record] = {}
    add_nodes(table, nodes, draft)
    draft.nodes += nodes.values()
    for index, (name, cells) in enumerate(zip(table.names("node"), table.lists("neighbors"), strict=True)):
        what = table.describe("neighbors", index)
        for cell in cells:
            for neighbor in _neighbors(cell_name(cell, what), nodes, what):
                draft.add_arc(name, neighbor)


def split_list(text: str, separator: str = _SEPARATORS[1]) -> list[str]:
    return list(filter(None, map(str.strip, re.split(separator, text))))


def locate(
    nodes: Mapping[str, Record], names: Sequence[str], table: Table, numbers: Numbers, prefix: str
) -> None:
    """Gives the node of each row its coordinates and level. All rows must agree."""
    levels = [level or None for level in table.names(f"{prefix}level")]
    for key, values in (
        ("x", numbers.get(f"{prefix}x", ())),
        ("y", numbers.get(f"{prefix}y", ())),
        ("level", levels),
    ):
        for index, value in enumerate(values):
            known: Any = value is None or nodes[names[index]].setdefault(key, value)
            if value is None or known == value:
                continue
            if isinstance(value, str) or not math.isclose(known, value, abs_tol=_SAME_COORDINATE):
                raise bad_layout(
                    f"R{table.place(index)[1:]} gives node '{excerpt(names[index])}' the {key} "
                    f"{excerpt(str(value))}, but another row gave it {excerpt(str(known))}."
                )


def _neighbors(text: str, nodes: Container[str], what: str) -> list[str]:
    """Split in the first way that gives only nodes. A program may have written `['a', 'b']`."""
    bare = re.sub(r"""[][(){}'"]""", "", text)
    readings = [[text], *(split_list(own, separator) for own in (text, bare) for separator in _SEPARATORS)]
    unknown = [[name for name in names if name not in nodes] for names in readings]
    if all(unknown):
        name = min((names[0] for names in unknown[1:3]), key=len)
        raise bad_layout(f"{what} lists '{excerpt(name)}', which has no row of its own.")
    return readings[unknown.index([])]


def _add_zones(table: Table, names: Sequence[str], draft: LayoutDraft) -> None:
    """A node may be in several. The rows that give a zone's capacity must agree."""
    zones = {zone["id"]: zone for zone in draft.zones}
    earlier = set(zones)
    for index, (listed, cell) in enumerate(zip(table.names("zone"), table.cells("capacity"), strict=True)):
        what = "" if is_blank(cell) else table.describe("capacity", index)
        capacity = cell_number(cell, None, what)
        for name in [] if is_blank(listed) else split_list(listed):
            zone = zones.setdefault(name, {"id": name, "nodes": []})
            zone["nodes"].append(names[index])
            if capacity is None:
                continue
            if zone.setdefault("capacity", int(capacity) if capacity.is_integer() else capacity) != capacity:
                raise bad_layout(
                    f"{what} is {capacity:g}, but another row gave zone '{excerpt(name)}' "
                    f"{zone['capacity']:g}."
                )
        if capacity is not None and is_blank(listed):
            draft.findings.add("Capacities of nodes that are in no zone were ignored", table.place(index))
    draft.zones = list(zones.values())
    draft.findings.add_each(
        "Zones with no capacity hold one vehicle at a time. If they are only names of areas, have their "
        "column ignored with the option column",
        (name for name, zone in zones.items() if "capacity" not in zone and name not in earlier),
    )
