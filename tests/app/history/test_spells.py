"""History and reports, of vehicles that the service drives."""

import itertools
from datetime import datetime

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually

RING = drawn("a>b>c>d>e>f>a")
FAULT = {"code": "bumper", "detail": "It has touched something."}


def history(hall, **query):
    return hall.api.get(f"{hall.path}/history", params=query).raise_for_status().json()["items"]


def seconds_of(spell):
    return (datetime.fromisoformat(spell["until"]) - datetime.fromisoformat(spell["since"])).total_seconds()


def assert_whole(spells):
    assert all(one["since"] < one["until"] == other["since"] for one, other in itertools.pairwise(spells))
    assert spells[-1]["until"] is None


def test_a_stand_names_its_cause_and_counts_for_the_node_that_was_not_entered(api):
    hall = Controller(api, RING, {"first": "c", "second": "a"}, length=1000)
    hall.send("first", "f")
    hall.once("first", "driving")
    hall.send("second", "e")
    hall.report("second", hall.once("second", "driving")["released"][-1]["sequence"])
    eventually(lambda: hall.call("GET", "report")["waits"])
    hall.drive_until("second", "arrived")

    assert_whole(spells := history(hall, vehicle="second"))
    stands = [spell for spell in spells if spell["node"] == "b" and spell["state"] == "waiting"]
    assert {(*spell["waiting_for"], spell["awaited_node"], spell["goal"]) for spell in stands} == {
        ("first", "c", "e")
    }
    moment = stands[0]["since"]
    assert [spell["state"] for spell in history(hall, vehicle="first", since=moment, until=moment)] == [
        "driving"
    ]
    assert history(hall, vehicle="second", since=moment, until=moment) == stands[:1]

    report = hall.api.get(f"{hall.path}/report", params={"until": spells[-1]["since"]}).json()
    waits = {wait["node"]: wait["seconds"] for wait in report["waits"]}
    assert waits["c"] == pytest.approx(sum(map(seconds_of, stands)), abs=0.051)
    assert report["vehicles"][1]["seconds"] == {
        state: pytest.approx(sum(seconds_of(spell) for spell in spells[:-1] if spell["state"] == state))
        for state in ("idle", "driving", "waiting", "arrived", "blocked")
    }


def test_a_drive_is_one_spell_however_many_reports_it_has(api):
    hall = Controller(api, RING, {"v": "a"}, length=1000)
    hall.send("v", "f")
    hall.drive_until("v", "arrived")
    assert [(spell["state"], spell["node"], spell["placed"]) for spell in history(hall)] == [
        ("idle", "a", True),
        ("waiting", "a", False),
        ("driving", "a", False),
        ("arrived", "f", False),
    ]


def test_a_stand_ends_when_anothers_report_changes_its_cause(api):
    """The junction `x` is no place to stop, so `late` needs it and `y` at once."""
    hall = Controller(api, drawn("a>x>y>z>u>a x>w>a"), {"near": "x", "far": "y", "late": "a"}, length=1000)
    hall.document["nodes"][hall.roadmap.numbers["x"]]["no_stop"] = True
    api.put(hall.path, json=hall.document).raise_for_status()
    goals = {"far": "u", "near": "w", "late": "z"}
    hall.call("POST", "updates", goals=[{"vehicle": name, "node": node} for name, node in goals.items()])

    def cause():
        vehicle, spell = hall.fleet()["late"], history(hall, vehicle="late")[-1]
        return vehicle["horizon"] and vehicle["waiting_for"] == spell["waiting_for"] and spell["waiting_for"]

    assert eventually(cause) == ["far", "near"]
    hall.report("far", hall.once("far", "driving")["released"][0]["sequence"])
    before, after = history(hall, vehicle="late")[-2:]
    assert (before["waiting_for"], after["waiting_for"], after["node"]) == (["far", "near"], ["near"], "a")


def test_history_tells_of_faults_and_placements_and_outlives_a_version_and_a_vehicle(api):
    hall = Controller(api, RING, {"v": "a"}, length=1000)
    hall.send("v", "e")
    hall.once("v", "driving")
    hall.call("PATCH", "vehicles/v", fault=FAULT)
    hall.call("PUT", "closures/spill", nodes=["d"])
    hall.call("PUT", "vehicles/v", node="c")
    hall.call("PATCH", "vehicles/v", fault=None)
    hall.once("v", "blocked")
    known = history(hall)
    assert (known[-1]["blocked_by"], known[-1]["reason"]["closures"]) == (["spill"], ["spill"])
    faults = [(s["state"], s["node"], s["placed"], s["reason"]["code"]) for s in known if s["fault"] == FAULT]
    assert faults == [("driving", "a", False, "fault"), ("waiting", "c", True, "fault")]
    assert not any(spell["awaited_node"] for spell in known if spell["fault"])
    held = sum(seconds_of(spell) for spell in known if spell["fault"])
    assert hall.call("GET", "report")["out_of_service_seconds"] == pytest.approx(held)

    other = {"nodes": [{"id": node} for node in "zec"], "arcs": [{"from": "z", "to": "e"}]}
    api.put(hall.path, json=other).raise_for_status()
    assert history(hall)[len(known)]["blocked_by"] == []
    hall.call("DELETE", "vehicles/v")
    assert history(hall)[-1]["state"] == "removed"
    assert hall.call("GET", "report")["seconds"] == hall.call("GET", "report")["seconds"]
    hall.call("PUT", "vehicles/v", node="z")
    assert_whole(spells := history(hall))
    assert spells[: len(known) - 1] == known[:-1]
    assert [(s["state"], s["node"], s["placed"]) for s in spells[-2:]] == [
        ("removed", "c", False),
        ("idle", "z", True),
    ]


def test_a_vehicle_that_stops_reporting_is_overdue_and_one_that_is_taken_out_says_so(api):
    hall = Controller(api, RING, {"v": "a"}, length=0.001)
    hall.call("PATCH", "policy", grace_seconds=0)
    hall.send("v", "c")
    eventually(lambda: history(hall)[-1]["overdue"])
    hall.drive_until("v", "arrived")
    hall.call("PATCH", "vehicles/v", in_service=False)
    *earlier, last = history(hall)
    assert (last["state"], last["in_service"], last["taken_out"]) == ("arrived", False, True)
    late = sum(seconds_of(spell) for spell in earlier if spell["overdue"])
    assert hall.call("GET", "report")["overdue_seconds"] == pytest.approx(late)


def test_pages_follow_each_other_whatever_the_names(api):
    hall = Controller(api, RING, {"a:1": "a", "é&=": "b"})
    hall.call(
        "POST", "updates", placements=[{"vehicle": "a:1", "node": "c"}, {"vehicle": "é&=", "node": "d"}]
    )
    found, query = [], {"limit": 1}
    while query.get("cursor", True):
        page = api.get(f"{hall.path}/history", params=query).json()
        found, query["cursor"] = found + page["items"], page["next"]
    assert found == history(hall)
    assert [spell["node"] for spell in found] == list("abcd")
    assert history(hall, vehicle="nobody") == history(hall, until="2001-01-01T00:00:00Z") == []


@pytest.mark.parametrize("resource", ["history", "report"])
def test_a_bad_question_names_its_fault(api, resource):
    for query, fault in {
        "since=yesterday": "query.since: Write a date and time",
        "until=2030-01-01T10:00:00": "query.until: Input should have timezone",
        "since=2030-01-02T00:00:00Z&until=2030-01-01T00:00:00Z": "query.until: It is before",
        "cursor=7": "query.cursor",
    }.items():
        answer = api.get(f"/v1/roadmaps/demo/{resource}?{query}")
        assert (answer.status_code, answer.json()["detail"][: len(fault)]) == (422, fault)
    assert api.get(f"/v1/roadmaps/nowhere/{resource}").json()["code"] == "roadmap_not_found"


def test_a_report_has_the_transports_that_ended(api):
    hall = Controller(api, RING, {"v": "a"})
    hall.call("PATCH", "vehicles/v", takes_transports=True)
    stops = [{"node": node, "ends": "arrival"} for node in "bd"]
    hall.call("PUT", "transports/carried", stops=stops, deadline="2001-01-01T00:00:00Z")

    def is_done():
        if released := hall.fleet()["v"]["released"]:
            hall.report("v", released[0]["sequence"])
        return hall.call("GET", "transports/carried")["state"] == "done"

    eventually(is_done)
    for name in ("dropped", "open"):
        hall.call("PUT", f"transports/{name}", stops=stops, not_before="8000-01-01T00:00:00Z")
    hall.call("POST", "transports/dropped/cancel")

    report = hall.call("GET", "report")
    done, dropped = report["transports"]
    for listed in done, dropped:
        assert listed.items() <= hall.call("GET", f"transports/{listed['id']}").items()
    totals = report["transport_totals"]
    assert [totals[name] for name in ("done", "late", "cancelled", "failed")] == [1, 1, 1, 0]
    for figure, end in ("pickup_seconds_median", "started_at"), ("total_seconds_max", "ended_at"):
        assert totals[figure] == pytest.approx(seconds_of({"since": done["created_at"], "until": done[end]}))
    assert {spell["goal"] for spell in history(hall) if spell["transport"] == "carried"} == {"b", "d"}
    short = hall.call("GET", "report?max_transports=1")
    assert (short["transports"], short["transports_left_out"]) == ([done], 1)
    assert hall.call("GET", f"report?until={done['ended_at']}")["transports"] == []
