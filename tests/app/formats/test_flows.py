"""A simulation's flows, from tables as people keep them."""

import pytest

from app.contract.problems import Invalid
from tests.support.layouts import workbook
from tests.support.tables import as_csv, read_flows, rows_of


def amounts(content, field, **options):
    return {(flow["from"], flow["to"]): flow[field] for flow in read_flows(content, **options)["flows"]}


@pytest.mark.parametrize(
    ("field", "table"),
    [
        ("weight", "from;to;weight | Dock;Süd;12.5 | Rack;Dock;3"),
        ("weight", "Dock;Süd;12,5 | Rack;Dock;3"),
        ("weight", "Flows |  | ;Dock;Süd;12.5 | ;Rack;Dock;3"),
        ("weight", "Pickup;Drop-off;Pallets per day | Dock;Süd;12.5 | Rack;Dock;3"),
        ("weight", ";Dock;Süd | Dock;;12.5 | Rack;3;0"),
        ("per_hour", "from;to;per_hour | Dock;Süd;12.5 | Rack;Dock;3"),
        ("per_hour", "Flow 2026 | Von;Nach;Fahrten/h;Notes | Dock;Süd;12,5;x | Rack;Dock;3; | Summe;;15,5;"),
        ("per_hour", "Source;Sink;Weight;Rate (1/h) | Dock;Süd;800;12.5 | Rack;Dock;20;3"),
        ("per_hour", "From;To;Trips per hour | ;;1/h | Dock;Süd;12.5 | Rack;Dock;3"),
        ("per_hour", "From;To;Trips | Dock;Süd;12.5/h | Rack;Dock;0.05 per min"),
        ("per_hour", "Trips per hour;DOCK;SÜD;Remarks | Dock;;12.5;ramp | Rack;3;; | Total;3;12.5;"),
        ("per_hour", "Pallets/h, 2026 | To/From;Dock;Rack | Süd;12.5; | Dock;;3"),
    ],
)
def test_flows_are_read_however_they_are_written_and_saved(field, table):
    for content in (*(as_csv(table, delimiter) for delimiter in ",;\t|"), workbook(flows=rows_of(table))):
        assert amounts(content, field) == pytest.approx({("Dock", "Süd"): 12.5, ("Rack", "Dock"): 3})


def test_known_names_are_never_taken_for_titles_or_for_a_matrix():
    assert amounts("Source,Sink\nSink,Dock", "weight") == {("Source", "Sink"): 1, ("Sink", "Dock"): 1}
    assert amounts("Dock,1,2\n1,2,5\n2,Dock,3", "weight") == {
        ("Dock", "1"): 2,
        ("1", "2"): 5,
        ("2", "Dock"): 3,
    }
    assert amounts(",1,2\n1,,5\n2,3,", "weight") == {("1", "2"): 5, ("2", "1"): 3}
    assert amounts("From/To;3,4;1\n3,4;;2,5\n1;;", "weight") == {("3,4", "1"): 2.5}
    assert amounts("3,4\tDock\t2", "weight") == {("3,4", "Dock"): 2}


def test_the_hours_of_a_shift_are_never_guessed():
    table = as_csv("From;To;Trips per shift | Dock;Rack;80")
    assert "option hours" in read_flows(table)["warnings"][0]
    assert amounts(table, "per_hour", hours=8) == {("Dock", "Rack"): 10}
    assert amounts(as_csv("From;To;Trips/h | Dock;Rack;80"), "per_hour", hours=8) == {("Dock", "Rack"): 80}


def test_a_flow_may_have_its_own_stays():
    table = as_csv("From;To;Per hour;Pick time (min);drop_seconds | Dock;Rack;4;0,5;20 | Rack;Dock;2;;")
    assert read_flows(table) == {
        "flows": [
            {"from": "Dock", "to": "Rack", "per_hour": 4, "pick_seconds": 30, "drop_seconds": 20},
            {"from": "Rack", "to": "Dock", "per_hour": 2},
        ]
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("From;To;Weight\nDock;Rack;1.200\nRack;Dock;300", "row 2 is '1.200'"),
        ("Dock\tRack\t1.200", "row 1 is '1.200'"),
        ("From,To,Weight\nDock,Rack,\nRack,Dock,3", "'Weight' in row 2 is empty"),
        ("Dock,Rack\nRack,Dock,3", "row 1 is empty"),
        ("Dock,Rack,1,5", "Row 1 has more cells"),
        ("Dock,Rack,x\nRack,1,2\n1,2,5\n2,1,3", "row 1 must be a number"),
        ("Dock,Rack,-1", "0 or more"),
        ("Dock,Rack,0", "no flow above 0"),
        ("Dock,Dock,1", "Row 1 starts and ends"),
        ("dock,Rack,1\nRack,Dock,2", "row 1: The roadmap has no node or station 'dock'. Is it 'Dock'"),
        ("From,To,Määrä\nDock,Rack,5", "unless it is one of: Määrä"),
        ("From,To,Weight (kg)\nDock,Rack,500", "'kg'"),
        ("From,To,Trips per hour\n,,per day\nDock,Rack,5", "1/day"),
        ("From,To,Trips\nDock,Rack,5/h\nRack,Dock,5/day", "cannot be compared"),
        (",Dock,Rakc\nDock,,5\nRack,3,", "'Rakc'"),
    ],
)
def test_doubtful_flows_are_refused_by_name(content, cause):
    with pytest.raises(Invalid, match=cause):
        read_flows(content)
