"""Which column gives each field, where the titles alone do not settle it."""

from collections.abc import Callable, Container, Sequence

from app.formats.findings import excerpt
from app.formats.table import cells
from app.formats.table.header import MAPPED, Column, Header
from app.formats.table.titles import has_concept
from app.formats.table.units import find_unit
from app.formats.values import bad_layout

_CELL_TESTS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("charger", "no_stop", "no_turn", "goal_only"), cells.is_flag),
    "backwards": lambda text: cells.is_flag(text) or cells.cell_direction(text) in ("forward", "backward"),
    "load": lambda text: cells.cell_load(text) or cells.is_any(text),
    "vehicle_types": lambda text: not cells.is_flag(text),
    "zone": lambda text: not cells.is_flag(text) or cells.is_number(text),
    "capacity": cells.is_number,
}
"""For the fields whose titles are also used for other things: `Load` may be what a floor bears."""


def choose_columns(
    header: Header, texts: Callable[[Column], set[str]], nodes: Container[str]
) -> dict[str, Column]:
    """By field. `texts` gives a column's distinct cells.

    Of several columns that could name a node, the one that has most of these `nodes` does.
    """

    def rank(column: Column) -> tuple[bool, int, bool, int, bool]:
        hits = sum(name in nodes for name in texts(column)) if column in keys else 0
        is_frequency = (
            column.field == "weight" and column.meaning and find_unit(column.meaning.unit, "frequency")
        )
        return (
            not _is_mapped(column),
            -hits,
            not is_frequency,
            _looseness(column),
            column.title.lower() not in ("from", "to"),
        )

    chosen, keys = {}, titled(header, "node")
    for field in header.kind.fields:
        rivals = sorted((column for column in titled(header, field) if _fits(column, texts)), key=rank)
        if field == "unit" or not rivals:
            continue
        if field not in ("node", "neighbors") and len(rivals) > 1 and rank(rivals[0]) == rank(rivals[1]):
            first, second = (excerpt(column.title) for column in rivals[:2])
            raise bad_layout(
                f"The columns '{first}' and '{second}' both give {field}. Choose with the option column."
            )
        chosen[field] = rivals[0]
    for column in keys:
        if column != chosen["node"] and has_concept(column.title, "station"):
            chosen.setdefault("station", column)
    if "zone" not in chosen:
        chosen.pop("capacity", None)
    # Beside a rate, a weight is more likely that of the load.
    if "per_hour" in chosen and "weight" in chosen:
        del chosen["per_hour" if rank(chosen["weight"])[0] < rank(chosen["per_hour"])[0] else "weight"]
    return chosen


def titled(header: Header, field: str) -> Sequence[Column]:
    return [column for column in header.columns if column.field == field]


def _fits(column: Column, texts: Callable[[Column], set[str]]) -> bool:
    """Whether its cells are what its title promises. If most are, the rest are refused when they are read."""
    if column.field == "direction":
        # `Direction` may as well be a bearing, and `Type` anything.
        found = {cells.cell_direction(text) for text in texts(column) if text}
        return any(found) and not (has_concept(column.title, "type") and found - {"both", "forward"})
    if column.field not in _CELL_TESTS or _is_mapped(column):
        return True
    filled = [text for text in texts(column) if not cells.is_blank(text)]
    if column.field == "vehicle_types" and not has_concept(column.title, "type"):
        # `Vehicles` may count them.
        return not any(cells.is_number(text) or cells.is_flag(text) for text in filled)
    return 2 * sum(bool(_CELL_TESTS[column.field](text)) for text in filled) >= len(filled)


def _looseness(column: Column) -> int:
    return column.meaning.looseness if column.meaning else 0


def _is_mapped(column: Column) -> bool:
    return _looseness(column) == MAPPED
