"""Tables as people lay them out: their titles, units, headers and sheets."""

import io

import openpyxl
import pytest

from app.contract.problems import Invalid
from app.formats.table.words import WORDS, entries, letters
from tests.support.layouts import arcs_of, nodes_of, read, refusal, saved, warned, workbook
from tests.support.tables import as_csv, lengths, read_task, rows_of


def book_of(table):
    return openpyxl.load_workbook(io.BytesIO(workbook(arcs=rows_of(table))))


# Each is a two-way lane of 4.5 m between A and B, at 0.5 m/s.
LANES = [
    "From Station;To Station;Length in mm;Max. speed m/min;Two way? | A;B;4500;30;Y",
    "Node 1;Node 2;Distance_cm;speedLimit;Direction | A;B;450;0.5;both",
    "Point A;Point B;Path length [ft];Speed (km/h);One way | A;B;14.76378;1.8;",
    "Startknoten;Zielknoten;Streckenlänge in Metern;Höchstgeschwindigkeit;Einbahn | A;B;4,5;0,5;nein",
    "Point de départ;Point d'arrivée;Longueur en mm;Vitesse maximale;Double sens | A;B;4500;0,5;oui",
    "Origen;Destino;Distancia (m);Velocidad máxima;Doble sentido | A;B;4,5;0,5;Sí",
    "Strecke;Von;Nach;Strecke (m);Tempo;Richtung | 1;A;B;4,5;0,5;beide",
    "Details;;Values;; | From;To;Length in mm;Speed (m/min);Two way | A;B;4500;30;x",
    "Predecessor;Successor;Feet;Speed;Lane type | A;B;14.76378;0.5;two-way",
    ";;Width;Driving;; | From;To;mm;Length;Speed;Direction | A;B;900;4.5;0.5;Bi",
    "From;To;Type;Length;Speed;Beidseitig befahrbar | A;B;curve;4.5;0.5;ja",
    "From;To;Arrival;Length;Speed;Two way | A;B;late;4.5;0.5;x",
    "Da;A;Lunghezza;Velocità;Senso unico | A;B;4,5;0,5;no",
    "Van;Naar;Afstand;Snelheid (km/u);Tweerichting | A;B;4,5;1,8;ja",
    "起始站点;目标站点;距离\uff08毫米\uff09;最大速度(米/分钟);方向 | A;B;4500;30;双向",
    "출발;도착;거리(mm);속도;양방향 | A;B;4500;0.5;예",
    "起点 From;终点 To;长度 Length (mm);Speed;Two way | A;B;4500;0.5;✓",
    "起点;终点;长度;速度;双向 | From;To;Length (mm);Speed;Two way | A;B;4500;0.5;1",
    "From;To;Length;Speed;Two way | -;-;[mm];[m/min];y/n | A;B;4500;30;x",
    ";;mm;mm/s; | From;To;Length;Speed;Two way | A;B;4500;500;x",
    "Node;;Length;Speed; | From;To;mm;max;Two way | A;B;4500;0.5;x",
    "From;;;To;;;Speed;Two way | Node;X;Y;Node;X;Y;; | ;mm;mm;;mm;mm;m/min; | A;0;0;B;4500;0;30;x",
    "Hall 3 | All lengths in mm | From;To;Length;Speed;Two way | A;B;4500;0.5;x",
    "From;To;Length;Speed | A;B;4500 mm;30m/min | B;A;4,5 m;1,8 km/h",
    "From;To;Length;Unit;Speed;Unit | A;B;4500;mm;30;m/min | B;A;4.5;m;0.5;m/s",
    'From;To;Length;Speed | A;B;14\' 9.16536";0.5 | B;A;177.16536";0.5',
    "From;To;Length;Speed | A;B;4.5;0.5 | B;A;4.5;0.5 | Total length:;;9;",
    "From;To;Length;Speed;Direction | A;B;4.5;0.5;-> | A;B;4.5;0.5;<-",
    "From;To;From name;Length;Speed;Two way;Direction;Unit | A;B;Dock;4.5;0.5;x;north;Sales",
    "From;To;Length (m);Speed [m/min];Two way | ;;m;[m/min]; | A;B;4.5;30;x",
    "From;To;Length m;Speed in m/s;Two way | ;;m;m/s; | A;B;4.5;0.5;x",
    ";;m;; | From;To;Length (m);Speed;Two way | A;B;4.5;0.5;x",
    "From;To;Length (m) [meters];Unit;Speed;Two way | A;B;4.5;m;0.5;x",
    "From;To;Length in;Speed;Two way | ;;mm;; | A;B;4500;0.5;x",
    "Note;From;To;Length;Speed;Two way | # new;A;B;4.5;0.5;x | ;# A;C;9;1;x",
    "Hall 3 | From;To;Millimeters;Speed;Two way | A;B;4500;0.5;x",
    "From;To;Length;Speed;Two way;Load;Reverse;Vehicles;Zone | A;B;4.5;0.5;x;1500 kg;0.3;2;Cold",
    "Node;X (mm);Y (mm) | A;0;0 | B;0;4500 |  | From;To;Speed;Two way | A;B;0.5;x",
]


@pytest.mark.parametrize("table", LANES)
def test_a_lane_is_read_however_it_is_written_and_saved(table):
    for content in (*(as_csv(table, delimiter) for delimiter in ",;\t|"), workbook(arcs=rows_of(table))):
        found = {ends: (arc.length, arc.max_speed) for ends, arc in arcs_of(read(content)).items()}
        assert found == dict.fromkeys([("A", "B"), ("B", "A")], pytest.approx((4.5, 0.5)))


def test_no_word_of_a_title_has_two_meanings():
    meanings = {(letters(word), key) for key, words in WORDS["titles"].items() for word in entries(words)}
    assert len(dict(meanings)) == len(meanings)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("From;To;Length in ells | A;B;4", "'ells'"),
        ("From;To;Length | ;;ells | A;B;4", "'ells'"),
        ("From;To;Length | A;B;4 ells", "'Length' in row 2 has the unit 'ells'"),
        ("From;To;Length (m) | ;;ft | A;B;4", "two units, 'm' and 'ft'"),
        (";;ft | From;To;Length (m) | A;B;4", "two units"),
        ("From;To;Length mm (m) | A;B;4", "two units"),
        ("From;To;Length (m);Unit | A;B;4;mm", "two units"),
        ("Unit: mm | Lengths in ft | From;To;Length | A;B;4", "two units"),
        ("From;To | A;#REF!", "'To' in row 2 is #REF!"),
        ("From;To;Load | A;B;empty | B;A;heavy", "'Load' in row 3 must be loaded"),
        ("From;To | A;B,C | B;A | C;A", "lists several nodes: 'B,C'"),
        ("Node;Neighbors | 1;2,9 | 2;1", "row 2 lists '9'"),
        ("Node;Next;Zone;Capacity | A;B;z;1 | B;A;z;2", "another row gave zone 'z' 1"),
        ("From/To;A;B | A;0;#DIV/0! | B;4;0", "'B' in row 2 is #DIV/0!"),
        ("From/To;A;B | A;0;far | B;4;0", "'B' in row 2 must be a number, not 'far'"),
        ("From;To;Speed (%) | A;B;40", "'%'"),
        ("From;To;Length (m/s) | A;B;4", "not a known unit of length"),
        ("From;To;Length | A;B;4500 mm | B;A;4500", "row 3 has no unit"),
        ("From;To;x1 (mm);y1;x2;y2 | A;B;1;1;4000;1", "no unit: y1; x2; y2"),
        ("From;To;Length | A;B;40 | B;C; | C;A;60", "Arc B → C in row 3 has no length"),
        ("From;To;Two way;One way | A;B;yes;yes", "contradicts"),
        ("From;To;Direction | A;B;both | B;C;uphill", "'uphill'"),
        ("Hall 3 | Alku;Loppu;Pituus | Station A;Station B;4", "titles are: Alku; Loppu; Pituus"),
        ("From/To;A;B | A;0;4 | B;-1;0", "'A' in row 3 is -1"),
    ],
)
def test_what_is_doubtful_is_refused_by_name(table, cause):
    assert cause in refusal(as_csv(table))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("From;To;Pituus | A;B;4", ("each arc counts as 1 m",)),
        ("Hall 3, measured in mm by laser | From;To;Length | A;B;450", ("mentions mm", "Length")),
        ("Unit: mm | From;To;Length (m) | A;B;4", ("another unit", "m, not mm")),
        ("From;To;Length (m) | A;B;4 | B;A;4000 mm", ("another unit", "m, mm")),
        ("From;To;Length | A;B;4500", ("Are they in mm", "unit=length=mm")),
        ("From;To;Vehicle type | A;B;tug | B;A;Tug", ("different vehicle types", "tug; Tug")),
        ("From/To;A;B;B | A;0;4;5 | B;4;0;", ("twice on the matrix's top", "B")),
        ("Vehicle;Start;Goal | v1;A;B", ("may be a task", "Vehicle")),
        ("From/To;A;B;Cc | A;0;4;2 | B;4;0; | C;2;;", ("only on the matrix's top", "C; Cc")),
        ("Start;End | End;Dock", ("first arc was lost", "End")),
    ],
)
def test_what_may_be_misread_gets_a_warning(table, words):
    assert warned(read(as_csv(table)), *words)


@pytest.mark.parametrize("first", ["start;end", "X;Y", "Node 1;Node 2", "m;mm", "Total;Sum", "a;b"])
def test_names_that_look_like_titles_are_still_names(first):
    assert tuple(first.split(";")) in arcs_of(read(as_csv(f"from;to;length | {first};")))


def test_a_cross_means_no_among_ticks():
    assert lengths(read(as_csv("From;To;Two way | A;B;✓ | B;C;x"))).keys() == {"AB", "BA", "BC"}


def test_the_summary_says_how_each_column_was_read_and_a_mapping_wins():
    table = as_csv("From;To;Length;Pituus_mm;Speed | A;B;7;4500;fast")
    layout = read(table, column=["length=pituus_mm", "ignore=Speed"])
    assert [(column["field"], column["unit"]) for column in layout.columns] == [
        ("from", None),
        ("to", None),
        (None, None),
        ("length", "mm"),
        (None, None),
    ]
    assert lengths(layout) == {"AB": 4.5}
    assert "maps length to 'Matka'" in refusal(table, column=["length=Matka", "ignore=Speed"])
    assert "no field 'lenght'" in refusal(table, column=["lenght=Length"])


@pytest.mark.parametrize(
    ("format", "value"),
    [('0" mm"', 4500), (r"#,##0\ \c\m", 450), ('0.0,"m"', 4500), ("[Red]0.0_);(0.0)", 4.5)],
)
def test_a_number_format_gives_the_unit(format, value):
    book = book_of("From;To;Length | A;B;")
    book.active["C2"], book.active["C2"].number_format = value, format
    assert lengths(read(saved(book))) == {"AB": 4.5}


def test_merged_cells_stand_for_all_that_they_cover():
    book = book_of("Node;;Length (mm) | From;To; | Hall 1 | A;B;4000 | ;C; | B;C;5000")
    for cells in ("A1:B1", "C1:C2", "A3:C3", "A4:A5", "C4:C5"):
        book.active.merge_cells(cells)
    assert lengths(read(saved(book))) == {"AB": 4, "AC": 4, "BC": 5}


def test_a_sheet_of_nodes_is_joined_by_the_column_that_the_arcs_use():
    nodes = rows_of("ID;Name;X (cm);Y (cm);Floor;Station | 1;A;0;0;G;Dock | 2;B;300;400;G;")
    layout = read(workbook(Notes=[["Read me"]], Nodes=nodes, Arcs=rows_of("From;To | A;B")))
    assert lengths(layout) == {"AB": 5}
    assert (nodes_of(layout)["A"].level, nodes_of(layout)["A"].stations) == ("G", ["Dock"])
    assert warned(layout, "Sheets", "Notes")
    assert "Arc A → C in row 3" in refusal(workbook(Nodes=nodes, Arcs=rows_of("From;To | A;B | A;C")))


def test_the_last_node_above_a_narrower_table_of_arcs_is_no_part_of_its_header():
    for gap in ("", " | "):
        assert lengths(read(as_csv(f"Node;X;Y | A;0;0 | B;3;4{gap} | From;To | A;B"))) == {"AB": 5}


def test_sheets_of_nodes_that_disagree_need_a_choice():
    old, new = (rows_of(f"Node;X;Y | A;0;0 | B;{x};0") for x in (3, 4))
    content = workbook(old=old, new=new, arcs=rows_of("From;To | A;B"))
    assert "gives node 'B' the x 4" in refusal(content)
    assert lengths(read(content, node_sheet="new")) == {"AB": 4}


@pytest.mark.parametrize(
    "table",
    [
        ";A;B;C | A;0;4; | B;;-;5 | C;;;",
        "FROM/TO;a;b;c;Remarks | A;0;4;;ramp | B;;;5; | C;;;;",
        "From/To;A;B;C;Notes;Total | A;;4;;;4 | B;;;5;;5 | C;;;;;0 | Measured by Bob",
        "To \\ From;A;B;C | A;;; | B;4;; | C;;5;",
        "Distances in cm | ;;To;; | ;;A;B;C;Total | From;A;;400;;400 | ;B;;;500;500 | ;Total;;400;500;900",
    ],
)
def test_a_matrix_runs_from_its_rows_to_its_columns_unless_its_corner_says_otherwise(table):
    assert lengths(read(as_csv(table))) == {"AB": 4, "BC": 5}


def test_a_list_whose_first_row_could_head_a_matrix_is_a_list():
    assert lengths(read(as_csv("From;To;Length | Dock;1;2 | 1;2;5 | 2;Dock;3"))) == {
        "Dock1": 2,
        "12": 5,
        "2Dock": 3,
    }


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("From;To;Length | A;B;4500", {"unit": ["length=mm"]}),
        ("From;To;Length (m) | ;;ft | A;B;4500", {"unit": ["Length (m)=mm"]}),
        ("From;To;Length (ells) | A;B;4500", {"column": ["length=Length (ells) (mm)"]}),
        ("From;To;x1;y1;x2;y2 | A;B;0;0;0;450", {"unit": ["coordinates=cm"]}),
        (";A;B | A;;4500 | B;;", {"unit": ["length=mm"]}),
        ("From/To;A;B;Area | A;;4500;9 | B;;;9", {"column": ["length=From/To (mm)", "ignore=Area"]}),
    ],
)
def test_the_caller_gives_any_column_its_unit(table, options):
    assert lengths(read(as_csv(table), **options)) == {"AB": 4.5}
    assert "names 'Width'" in refusal(
        as_csv(table), **options | {"unit": [*options.get("unit", ()), "Width=m"]}
    )


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ('node,x,y,neighbors\n1,0,0,2\n2,3,4,"1,3"\n3,3,9,', []),
        ('node,x,y,neighbors\n1,0,0,2\n2,3,4,"1,3"\n3,3,9,', ["from=node", "to=neighbors"]),
        ("node,x,y,neighbors\n1,0,0,2\n2,3,4,1,3\n3,3,9", []),
        ("ID;Connected to;X;Y\n1;2;0;0\n2;1 3;3;4\n3;-;3;9\nTotal;;6;13", []),
        ("Node;X;Y;Naapurit\n1;0;0;['2']\n2;3;4;['1', '3']\n3;3;9;[]", ["neighbors=Naapurit"]),
        ("Node;Neighbor 1;Neighbor 2;Neighbor 3;X;Y\n1;2;;;0;0\n2;1;;3;3;4\n3;;;;3;9", []),
    ],
)
def test_a_table_of_nodes_lists_their_neighbors(content, columns):
    layout = read(content, column=columns)
    assert (list(nodes_of(layout)), lengths(layout)) == (["1", "2", "3"], {"12": 5, "21": 5, "23": 5})


def test_a_workbook_describes_a_plant():
    arcs = "From;To;Two way;Reverse;Vehicle types;Load"
    arcs += " | A;B;x;;all; | B;C;x;yes;forklift, tug;any | C;A;;;tug;empty"
    nodes = "Node;No stop;Goal only;No turn;Charger;Zone;Capacity;X;Y"
    nodes += " | A;;;;yes;;;0;0 | B;x;;x;;dock;2;4;0 | C;;x;;;dock, bay;;4;3"
    layout = read(workbook(Arcs=rows_of(arcs), Nodes=rows_of(nodes)))
    assert {"".join(ends): (a.backwards, a.vehicle_types, a.load) for ends, a in arcs_of(layout).items()} == {
        "AB": (False, [], None),
        "BA": (False, [], None),
        "BC": (True, ["forklift", "tug"], None),
        "CB": (False, ["forklift", "tug"], None),
        "CA": (False, ["tug"], "unloaded"),
    }
    flags = ("no_stop", "goal_only", "no_turn", "charger")
    assert {node.id: [flag for flag in flags if getattr(node, flag)] for node in layout.document.nodes} == {
        "A": ["charger"],
        "B": ["no_stop", "no_turn"],
        "C": ["goal_only"],
    }
    assert [(z.id, z.nodes, z.capacity) for z in layout.document.zones] == [
        ("dock", ["B", "C"], 2),
        ("bay", ["C"], 1),
    ]
    assert warned(layout, "one vehicle at a time", "bay")


def test_the_titles_of_an_unread_sheet_are_reported_and_can_be_mapped():
    content = workbook(Arcs=rows_of("From;To | A;B"), Pisteet=rows_of("Nimi;Itä;Pohj | A;0;0 | B;3;4"))
    assert [c["title"] for c in read(content).columns if not c["field"]] == ["Nimi", "Itä", "Pohj"]
    assert lengths(read(content, column=["node=Nimi", "x=Itä", "y=Pohj"])) == {"AB": 5}


def test_a_matrix_may_have_exponents():
    assert lengths(read(as_csv("From/To;A;B | A;0E+00;4.5E+00 | B;3E+00;"))) == {"AB": 4.5, "BA": 3}


def test_a_wide_matrix_of_numbered_nodes_is_read_whole():
    rows = [[None, *range(70)], *([a, *(2 if b == a + 1 else None for b in range(70))] for a in range(70))]
    assert lengths(read(workbook(chart=rows))) == {f"{a}{a + 1}": 2 for a in range(69)}


def task_of(table, **options):
    return read_task(as_csv(table), **options)


def test_a_task_has_a_vehicle_in_each_row():
    assert task_of("AGV No.;Current position;Destination;Type;Loaded | 1;A;B;tug;yes | 2;C;;;") == {
        "starts": {"1": "A", "2": "C"},
        "goals": {"1": "B"},
        "types": {"1": "tug"},
        "loaded": {"1": True},
    }
    assert task_of("Vehicle;Goal;Load | v;B;loaded | w;C;empty")["loaded"] == {"v": True, "w": False}
    assert task_of("Auto;Goal | v;B", column=["vehicle=Auto"]) == {"goals": {"v": "B"}}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Vehicle;Start;Goal | v;A;B | v;C;D", "second time in row 3"),
        ("Vehicle;Start;Goal | v;A;B | w;;D", "Row 3 has no 'Start'"),
        ("Vehicle;Start;Goal | v;A;B | ;C;", "row 3 has no vehicle"),
        ("Vehicle;Strat;Goal | v;A;B", "unless it is one of: Strat"),
    ],
)
def test_a_doubtful_task_is_refused(table, cause):
    with pytest.raises(Invalid, match=cause):
        task_of(table)
