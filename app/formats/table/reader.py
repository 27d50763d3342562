"""A roadmap from tables: one of arcs, of neighbors or a from-to matrix, and perhaps others of nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence

from app.contract.problems import Invalid
from app.formats.draft import LayoutDraft
from app.formats.findings import Findings, excerpt, listing
from app.formats.options import ImportOptions
from app.formats.table.arcs import add_arcs, add_matrix, require_lengths
from app.formats.table.cells import cell_text
from app.formats.table.columns import Table, column_report
from app.formats.table.header import (
    IGNORE,
    Column,
    Header,
    Mapped,
    find_header,
    known_titles,
    likely_titles,
    mapped_meaning,
)
from app.formats.table.kinds import ARCS, NEIGHBORS, NODES, TASK
from app.formats.table.mapping import (
    ask_for_mapping,
    offering_columns,
    require_mapped,
    require_units_used,
    table_titles,
)
from app.formats.table.matrix import Matrix, matrix_or_header
from app.formats.table.nodes import add_neighbors, add_nodes
from app.formats.table.sheet import Sheet
from app.formats.table.titles import has_concept


def layout_score(sheet: Sheet, options: ImportOptions) -> int:
    mapped = _mapped(options)
    titles = known_titles(sheet, ARCS, mapped) or known_titles(sheet, NEIGHBORS, mapped)
    return titles or int(matrix_or_header(sheet, None) is not None)


def read_tables(sheets: Sequence[Sheet], draft: LayoutDraft) -> None:
    mapped = _mapped(draft.options)
    with offering_columns(sheets, (ARCS, NEIGHBORS, NODES), mapped):
        require_mapped(mapped, _read(sheets, mapped, draft))
        require_units_used(draft.options, draft.columns)
    named = {"nodes": draft.nodes, "vehicle types": draft.vehicle_types, "zones": draft.zones}
    for kind, elements in named.items():
        spellings = Counter(element["id"].casefold() for element in elements)
        draft.findings.add_each(
            f"Names that differ only in letter case are different {kind}",
            (element["id"] for element in elements if spellings[element["id"].casefold()] > 1),
        )


def _mapped(options: ImportOptions) -> Mapped:
    """Whoever maps `Neighbors` to `to` has a table of neighbors."""
    is_listed = any(field == "to" and has_concept(title, "neighbors") for field, title in options.mapped)
    renamed = {"from": "node", "to": "neighbors"} if is_listed and not _has_arc_fields(options.mapped) else {}
    return [(renamed.get(field, field), title) for field, title in options.mapped]


def _has_arc_fields(mapped: Mapped) -> bool:
    return any(field in ARCS.fields and field not in ARCS.keys for field, _ in mapped)


def _read(sheets: Sequence[Sheet], mapped: Mapped, draft: LayoutDraft) -> list[Column]:
    """Returns the columns of all tables."""
    found = _find_layouts(sheets, mapped)
    sheet = _choose_sheet(sheets, found, draft.options)
    layout, others = found[sheet], [other for other in sheets if other not in found]
    draft.findings.add_each(
        "Other sheets of arcs were ignored", (str(other.name) for other in found if other is not sheet)
    )
    if isinstance(layout, Matrix):
        return [*add_matrix(sheet, layout, draft), *_add_node_tables(others, mapped, draft)]
    table = Table(sheet, layout, draft.findings)
    (add_arcs if layout.kind is ARCS else add_neighbors)(table, draft)
    columns = [*layout.columns, *_add_node_tables(others, mapped, draft, sheet.above(layout.rows[0][0]))]
    require_lengths(table, draft)
    if "length" not in table.columns and (task := find_header(sheet, TASK, ())):
        vehicles = next(column.title for column in task.columns if column.field == "vehicle")
        draft.findings.add(
            "The table was read as arcs, but may be a task. It has a column of vehicles", vehicles
        )
    return columns


def _find_layouts(sheets: Sequence[Sheet], mapped: Mapped) -> dict[Sheet, Header | Matrix]:
    """Lists of neighbors count only where there are no arcs, or where the caller asks for them."""
    neighbors = {sheet: header for sheet in sheets if (header := find_header(sheet, NEIGHBORS, mapped))}
    if neighbors and any(field == "neighbors" for field, _ in mapped):
        return dict(neighbors)
    found = {
        sheet: layout
        for sheet in sheets
        if (layout := matrix_or_header(sheet, find_header(sheet, ARCS, mapped) or neighbors.get(sheet)))
    }
    return {sheet: layout for sheet, layout in found.items() if layout is not neighbors.get(sheet)} or found


def _choose_sheet(
    sheets: Sequence[Sheet], found: Mapping[Sheet, Header | Matrix], options: ImportOptions
) -> Sheet:
    if not found:
        is_guess = options.format is None and [sheet.name for sheet in sheets] == [None]
        raise ask_for_mapping(
            "The table has no header with columns for `from` and `to`, or for `node` and `neighbors`, and is "
            "no matrix of numbers with the same names along its top and its side.",
            (title for sheet in sheets for title in likely_titles(sheet)),
            "unknown_format" if is_guess else "invalid_layout",
        )
    # A matrix beside a list of arcs is taken to be worked out from it.
    lists = [sheet for sheet, layout in found.items() if isinstance(layout, Header)] or list(found)
    named = [sheet for sheet in found if sheet.name in (options.sheet, None)]
    if named or (options.sheet is None and len(lists) == 1):
        return (named or lists)[0]
    names = listing([str(sheet.name) for sheet in found])
    raise Invalid("sheet_required", f"Choose a sheet of arcs with the option sheet: {names}.")


def _add_node_tables(
    sheets: Sequence[Sheet], mapped: Mapped, draft: LayoutDraft, above: Sheet | None = None
) -> list[Column]:
    """Returns their columns. A table of nodes may also stand `above` that of the arcs."""
    nodes, wanted = {node["id"]: node for node in draft.nodes}, draft.options.node_sheet
    if wanted is not None and wanted not in (sheet.name for sheet in sheets):
        raise Invalid(
            "sheet_required", f"The option node_sheet names no sheet of nodes: '{excerpt(wanted)}'."
        )
    columns: list[Column] = []
    for sheet in [*sheets, *([above] if above else [])]:
        header = find_header(sheet, NODES, mapped) if wanted in (None, sheet.name) else None
        own = Findings()  # They count only if the table is about these nodes.
        table = header and Table(sheet, header, own, nodes)
        if header and table and any(cell_text(cell) in nodes for cell in table.cells("node")):
            add_nodes(table, nodes, draft)
            draft.findings.absorb(own)
            sheet.report_notes(header.rows[0][0], draft.findings)
            columns += header.columns
        else:
            columns += _pass_over(sheet, sheet is above, mapped, draft)
    if any(column.field == "x" for column in columns):
        draft.findings.add_each(
            "These nodes have no coordinates", (name for name in nodes if "x" not in nodes[name])
        )
    draft.nodes = list(nodes.values())
    return columns


def _pass_over(sheet: Sheet, is_above: bool, mapped: Mapped, draft: LayoutDraft) -> list[Column]:
    """Names what is not read. Its titles are reported, so that they can be mapped."""
    if is_above and sheet.top:
        sheet.report_notes(sheet.top[-1][0] + 1, draft.findings)
    elif sheet.top:
        draft.findings.add(
            "Sheets with neither arcs nor the name, x and y of their nodes were ignored", str(sheet.name)
        )
    titles, ignored = table_titles(sheet), [pair for pair in mapped if pair[0] == IGNORE]
    draft.columns += [column_report(sheet, title) for title in titles]
    return [Column(position, title, mapped_meaning(title, ignored)) for position, title in enumerate(titles)]
