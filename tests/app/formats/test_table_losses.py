"""Every row and column of every table is either used, or named in the answer."""

import re
from random import Random

import pytest

from app.contract.problems import Invalid, TooLarge
from app.formats.findings import Findings
from app.formats.table.sheet import Sheet
from tests.support.layouts import read, workbook
from tests.support.tables import PLACES, read_flows, read_task, rows_of, written


def read_roadmap(content):
    layout = read(content)
    return layout.document, layout.warnings


def without_remarks(reader):
    def read_request(content):
        answer = reader(content)
        answer.pop("ignored_columns", None)
        return answer, answer.pop("warnings", [])

    return read_request


TABLES = {
    "arcs": (read_roadmap, "From;To;Length;Speed | A;B;4;1 | B;C;5;0.5 | C;D;6;1.5 | D;A;7;0.8"),
    "neighbors": (read_roadmap, "Node;X;Y;Neighbors | A;0;0;B | B;3;4;C D | C;3;9;A | D;7;7;A"),
    "matrix": (read_roadmap, "From/To;A;B;C | A;;4;7 | B;2;;5 | C;3;6;"),
    "task": (without_remarks(read_task), "Vehicle;Start;Goal;Load | v;A;B;yes | w;C;D;no | u;E;F;yes"),
    "flows": (without_remarks(read_flows), "From;To;Trips/h | Dock;Rack;4 | Rack;Süd;5 | Süd;Dock;6"),
    "bare flows": (without_remarks(read_flows), "Dock;Rack;4 | Rack;Süd;5 | Süd;Dock;6"),
    "flow matrix": (without_remarks(read_flows), ";Dock;Rack;Süd | Dock;;4;7 | Rack;2;;5 | Süd;3;6;"),
}
STRAYS = ["", "", "x y", "17", "Total", "#N/A", "# note", "?", *PLACES[:3]]


def damage(rows, rng):
    """One slip of the hand, in place."""
    width, at = max(map(len, rows)), rng.randrange(len(rows) + 1)
    row = rng.choice(rows)
    match rng.randrange(7):
        case 0:
            rows.insert(at, [rng.choice(STRAYS) for _ in range(rng.randint(1, width))])
        case 1:
            position, title = rng.randint(0, width), rng.choice(["", "Zzz", "Remarks", "Unit", "Type"])
            for other in rows:
                other.insert(position, title if other is rows[0] else rng.choice(STRAYS))
        case 2:
            row[rng.randrange(len(row))] = rng.choice(STRAYS)
        case 3:
            rows.insert(at, rows.pop(0))
        case 4:
            row.append(rng.choice(STRAYS))
        case 5:
            rows.insert(at, [rng.choice(["Hall 3", "Total", "# checked"])])
        case 6:
            del row[rng.randint(1, len(row)) :]


def outcome(reader, rows, save):
    try:
        return reader(save(rows))
    except Invalid:
        return None


def unaccounted(reader, rows, save):
    """The rows and columns that no warning names, and in which no cell bears on the result."""
    if (found := outcome(reader, rows, save)) is None:
        return
    result, said = found[0], " ".join(found[1])

    def matters(cells):
        changed = (
            [[other if (r, c) == cell else text for c, text in enumerate(row)] for r, row in enumerate(rows)]
            for cell in cells
            for other in ("", "23")
        )
        return any((outcome(reader, other, save) or [None])[0] != result for other in changed)

    filled = [(r, c) for r, row in enumerate(rows) for c, text in enumerate(row) if text]
    named = {r for r, _ in filled if re.search(rf"row {r + 1}\b", said)}
    for r in {r for r, _ in filled} - named:
        # In a matrix, a name with no numbers says that nothing leaves it.
        is_sink = rows[r][0] in rows[0][1:] and not any(rows[r][1:])
        if not is_sink and not matters(cell for cell in filled if cell[0] == r):
            yield f"row {r + 1}"
    filled = [(r, c) for r, c in filled if r not in named]
    for c in {c for _, c in filled}:
        title = next(rows[r][c] for r, own in filled if own == c)
        is_named = re.search(rf"column {chr(65 + c)}\b|ignored: [^.]*{re.escape(title)}", said)
        if not is_named and not matters(cell for cell in filled if cell[1] == c):
            yield f"column {c + 1}"


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
def test_a_damaged_table_is_refused_or_all_of_it_is_used_or_named(kind):
    reader, table = TABLES[kind]
    accepted = 0
    for seed in range(20):
        rng, rows = Random(seed), rows_of(table)
        for _ in range(rng.randint(1, 2)):
            damage(rows, rng)
        assert list(unaccounted(reader, rows, written)) == [], rows
        accepted += outcome(reader, rows, written) is not None
    assert 3 < accepted < 20


@pytest.mark.parametrize("kind", ["arcs", "task", "flows"])
def test_an_open_quote_never_swallows_rows_unsaid(kind):
    reader, table = TABLES[kind]

    def with_notes(*notes):
        return "\n".join(
            f"{row};{note}"
            for row, note in zip(table.split(" | "), ["Note", *notes, *[""] * 4], strict=False)
        )

    for notes in (['"fragile'], ['"fragile', "", '"ok"']):
        with pytest.raises(Invalid, match="quote in row 2"):
            reader(with_notes(*notes))
    assert "left open? See: row 2" in " ".join(reader(with_notes('"fragile', '12"'))[1])
    assert reader(with_notes('"two\nlines" '))[0] == reader(with_notes())[0]


def test_a_formula_with_no_value_is_refused_where_a_blank_would_have_a_meaning():
    with pytest.raises(Invalid, match=r"'goal' in row 2 .* never calculated"):
        read_task(workbook(Task=[("vehicle", "start", "goal"), ("v1", "a", '="b"')]))
    rows = [("from", "to", "weight"), ("Dock", "Rack", 2), ("Total", None, "=SUM(C2:C2)")]
    assert len(read_flows(workbook(Flows=rows))["flows"]) == 1


def test_other_sheets_and_far_columns_are_named():
    arcs = [["from", "to"], ["a", "b", "beside", *[None] * 70, "far"]]
    said = " ".join(read(workbook(new=arcs, old=arcs), sheet="new").warnings)
    assert all(name in said for name in ("ignored: old", "column C of sheet 'new'", "column BV of"))
    task = read_task(workbook(Notes=[["Read me"]], Task=rows_of("vehicle;start;goal | v;a;b")))
    assert task["warnings"] == ["Other sheets were ignored: Notes."]


def test_too_many_rows_are_refused_before_all_are_read():
    rows = iter([["a", "b"]] * 50_000)
    with pytest.raises(TooLarge, match="more than 100 rows"):
        Sheet(None, lambda: rows).rows(0, 100, Findings())
    assert len(list(rows)) > 45_000
    with pytest.raises(TooLarge, match="more than 10,000 rows"):
        read_flows("from,to\n" + "Dock,Rack\n" * 10_001)
