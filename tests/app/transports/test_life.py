"""A transport from its request to its end, through the API."""

import json

import pytest
import sqlalchemy as sa

from app.store.transports import prune_transports
from app.transports import commands, dispatching
from app.transports.desk import Desk

STOPS = [{"node": "p1"}]


@pytest.mark.external
def test_it_is_carried_stop_by_stop_and_nothing_happens_twice(works):
    assert (
        works.request("PUT", "transports/x", stops=STOPS, not_before="2999-01-01T00:00:00Z").status_code
        == 201
    )
    assert works.order("t")["reason"]["code"] == "dispatching"
    works.dispatch()
    assert works.transport("t", "state", "vehicle", "code") == ("assigned", "one", None)
    assert works.transport("t")["expected_finish"] > works.transport("t")["assigned_at"]
    assert works.refusal("POST", "transports/t/stops/0", status="done") == (409, "not_at_stop")
    one = works.drive()["one"]
    assert (one["node"], one["transport"], one["duty"], one["dwell"]) == ("p1", "t", "transport", 15)
    assert works.transport("t", "state", "at_stop") == ("running", True)
    assert works.refusal("PUT", "vehicles/one/goal", node="a") == (409, "on_transport")
    assert works.refusal("DELETE", "vehicles/one/goal") == (409, "on_transport")

    picked = works.serve("t", 0)
    assert [works.fleet()["one"][field] for field in ("goal", "loaded")] == ["d1", True]
    assert works.call("POST", "transports/t/stops/0", status="done") == picked
    assert works.refusal("POST", "transports/t/stops/0", status="failed") == (409, "stop_ended")
    assert works.refusal("POST", "transports/t/stops/2", status="done") == (404, "stop_not_found")
    done = works.serve("t", 1)
    times = [done["created_at"], done["assigned_at"]] + [
        s[k] for s in done["stops"] for k in ("reached_at", "ended_at")
    ]
    assert (done["state"], done["vehicle"], times) == ("done", "one", sorted(times))
    assert works.order("t") == done
    assert works.refusal("PUT", "transports/t", stops=STOPS) == (409, "transport_exists")
    assert works.refusal("POST", "transports/t/cancel") == (409, "transport_ended")

    works.dispatch()
    assert works.drive()["one"]["node"] not in ("p1", "d1")
    stream = works.api.get(f"{works.path}/events?duration=0").text
    first = int(stream.partition("id: ")[2].split()[0])
    works.call("POST", "transports/x/cancel")
    kind, data = works.api.get(f"{works.path}/events?duration=0&after={first}").text.strip().splitlines()[-2:]
    cancelled = works.call("GET", "transports/x")
    assert (kind, json.loads(data[6:])) == ("event: transport", cancelled | {"time": cancelled["ended_at"]})


def test_stops_end_on_arrival_or_with_their_actions_even_twice_on_one_node(works):
    pick = {"node": "p1", "dwell": 4, "actions": [{"type": "pick"}]}
    works.call("PUT", "transports/t", stops=[{"node": "a", "ends": "arrival"}, pick, pick])
    works.dispatch()
    assert (works.drive()["one"]["dwell"], *works.transport("t", "stop")) == (8, 1)
    first = works.act("one", "finished")
    works.drive()
    assert works.transport("t", "state", "stop") == ("running", 2)
    assert works.act("one", "finished")["id"] != first["id"]
    assert works.transport("t", "state") == ("done",)


def test_a_failed_stop_fails_it_and_those_that_come_after(works):
    works.order("t", actions=True), works.order("next", after=["t"]), works.order("last", after=["next"])
    works.dispatch(), works.drive(), works.act("one", "finished"), works.drive(), works.act("one", "failed")
    assert works.transport("t", "state", "code") == ("failed", "stop_failed")
    assert "may still be on vehicle 'one'" in works.transport("t")["reason"]["detail"]
    assert works.call("POST", "transports/t/stops/1", status="failed")["state"] == "failed"
    works.order("other")
    works.desk = Desk()
    works.dispatch()
    assert {works.transport(name, "state", "code") for name in ("next", "last")} == {
        ("failed", "predecessor_failed")
    }
    assert works.transport("other", "vehicle") == ("two",)


@pytest.mark.parametrize(
    "mishap",
    [
        ("PATCH", "vehicles/one", {"in_service": False}),
        ("PATCH", "vehicles/one", {"takes_transports": False}),
        ("PUT", "vehicles/one/goal", {"node": "h1"}),
        ("DELETE", "vehicles/one", {}),
    ],
)
def test_before_its_pickup_it_is_handed_on(works, mishap):
    works.order("t"), works.dispatch()
    works.call(*mishap[:2], **mishap[2])
    works.dispatch()
    assert works.transport("t", "state", "vehicle") == ("assigned", "two")
    assert {name: one["transport"] for name, one in works.fleet().items() if one["goal"] == "p1"} == {
        "two": "t"
    }


def test_after_its_pickup_it_stays_with_the_load_until_that_is_said_to_be_elsewhere(loaded):
    loaded.call("PATCH", "vehicles/one", in_service=False), loaded.dispatch()
    assert loaded.transport("t", "state", "vehicle", "has_load", "code") == (
        "running",
        "one",
        True,
        "out_of_service",
    )
    loaded.call("POST", "transports/t/relocate", load_at="d1")
    assert loaded.refusal("POST", "transports/t/relocate", load_at="d1") == (409, "no_load")
    loaded.dispatch(), loaded.serve("t", 2)
    done = loaded.serve("t", 3)
    assert (done["state"], done["vehicle"], loaded.fleet()["one"]["loaded"]) == ("done", "two", False)
    assert [(stop["node"], stop["loaded"]) for stop in done["stops"][1:3]] == [("d1", False), ("d1", True)]


@pytest.mark.parametrize(
    ("call", "ending"),
    [
        (("DELETE", "vehicles/one", {}), ("failed", "vehicle_removed")),
        (("POST", "transports/t/fail", {"detail": "Spilt."}), ("failed", "given_up")),
        (("POST", "transports/t/cancel", {"keep_load": True}), ("cancelled", None)),
    ],
)
def test_it_ends_with_the_load_on_board_only_when_told_to(loaded, call, ending):
    assert loaded.refusal("POST", "transports/t/cancel") == (409, "load_on_board")
    loaded.call(*call[:2], **call[2])
    assert loaded.transport("t", "state", "code", "vehicle") == (*ending, "one")
    assert {(one["goal"], one["transport"]) for one in loaded.fleet().values()} == {(None, None)}


def test_a_cancel_lets_a_pick_finish_and_takes_the_load_to_its_place(works):
    works.order("t", drop="d2", actions=True), works.dispatch(), works.drive(), works.act("one", "running")
    assert works.refusal("POST", "transports/t/cancel") == (409, "load_on_board")
    for _ in range(2):
        assert works.call("POST", "transports/t/cancel", unload_at="d1")["state"] == "cancelling"
    works.act("one", "finished")
    assert works.drive()["one"]["node"] == "d1"
    drop = works.act("one", "finished")
    assert (drop["type"], drop["parameters"], works.fleet()["one"]["loaded"]) == ("drop", [], False)
    assert works.call("POST", "transports/t/cancel")["state"] == "cancelled"


def test_a_new_version_keeps_the_stops_of_what_is_under_way_and_the_rest_waits(loaded):
    def without(node):
        nodes = [one for one in loaded.document["nodes"] if one["id"] != node]
        arcs = [arc for arc in loaded.document["arcs"] if node not in (arc["from"], arc["to"])]
        return loaded.api.put(loaded.path, json={"nodes": nodes, "arcs": arcs})

    loaded.order("later", "p2", "h2", vehicle="two"), loaded.dispatch()
    assert without("d2").json()["code"] == "transport_stranded"
    assert without("p2").status_code == 200
    loaded.dispatch()
    assert loaded.transport("later", "state", "code") == ("waiting", "unknown_place")
    assert loaded.serve("t", 1)["state"] == "done"
    loaded.api.put(loaded.path, json=loaded.document).raise_for_status(), loaded.dispatch()
    assert loaded.transport("later", "state") == ("assigned",)


@pytest.mark.parametrize(
    "meanwhile",
    [
        ("POST", "transports/t/cancel", {}),
        ("PATCH", "vehicles/one", {"battery": 3}),
        ("PUT", "vehicles/one/goal", {"node": "a"}),
        ("DELETE", "vehicles/one", {}),
    ],
)
def test_a_decision_is_not_adopted_if_what_it_rests_on_has_changed(works, monkeypatch, meanwhile):
    def slowly(*arguments, decide=dispatching.dispatch):
        works.call(*meanwhile[:2], **meanwhile[2])
        return decide(*arguments)

    works.order("t"), works.order("other", "p2", "d2")
    monkeypatch.setattr(dispatching, "dispatch", slowly)
    works.dispatch()
    assert (works.transport("t", "vehicle"), works.transport("other", "vehicle")) == ((None,), ("two",))


def test_priority_and_deadline_can_change_and_lists_can_be_narrowed(loaded):
    loaded.order("a"), loaded.order("b")
    changed = loaded.call("PATCH", "transports/t", priority=7, deadline="2001-01-01T01:00:00+01:00")
    assert (changed["late"], changed["deadline"], loaded.fleet()["one"]["priority"]) == (
        True,
        "2001-01-01T00:00:00.000Z",
        7,
    )
    assert "aisleway_late_transports 1.0" in loaded.api.get("/metrics").text
    assert loaded.call("PATCH", "transports/t", deadline=None)["priority"] == 7

    def listed(query):
        page = loaded.call("GET", f"transports?{query}")
        return "".join(one["id"] for one in page["items"]) + (
            listed(f"{query}&cursor={page['next']}") if page["next"] else ""
        )

    queries = "limit=2", "order=newest&limit=2", "state=waiting", "state=running&state=done", "vehicle=one"
    assert list(map(listed, queries)) == ["tab", "bat", "ab", "t", "t"]


def test_a_battery_is_reported_in_three_ways_and_a_placement_keeps_what_it_leaves_out(works):
    assert works.call("PUT", "vehicles/one", node="a", battery=50)["takes_transports"]
    assert works.call("PUT", "vehicles/one", node="h1")["battery"] == 50
    assert works.call("PATCH", "vehicles/one", battery=40.5)["battery"] == 40.5
    levels = [{"vehicle": "one", "battery": 30}, {"vehicle": "nobody", "battery": 1}]
    assert works.refusal("POST", "updates", batteries=levels) == (404, "vehicle_not_found")
    assert works.fleet()["one"]["battery"] == 40.5
    assert works.call("POST", "updates", batteries=levels[:1])["items"][0]["battery"] == 30
    assert works.refusal("PATCH", "vehicles/one", battery=101) == (422, "invalid_request")


def test_bad_requests_are_refused_by_name_and_store_nothing(works, monkeypatch):
    bad = {
        "unknown_node: stops[1].node": {"stops": [*STOPS, {"node": "nowhere"}]},
        "unknown_vehicle_type: vehicle_types": {"vehicle_types": ["crane"]},
        "unknown_vehicle: vehicle": {"vehicle": "nobody"},
        "unknown_transport: after": {"after": ["nothing"]},
        "dependency_cycle: after": {"after": ["t"]},
        "invalid_request: stops": {"stops": []},
        "invalid_request: deadline": {"deadline": 300},
        "invalid_request: not_before": {"not_before": "2030-01-01T00:00:00"},
        "invalid_request: stops[0]": {
            "stops": [{"node": "a", "ends": "arrival", "actions": [{"type": "pick"}]}]
        },
    }
    for wanted, fields in bad.items():
        problem = works.request("PUT", "transports/t", **{"stops": STOPS} | fields).json()
        assert (problem["status"], f"{problem['code']}: {problem['detail'].partition(':')[0]}") == (
            422,
            wanted,
        )
    assert works.refusal("GET", "transports/t") == (404, "transport_not_found")

    monkeypatch.setattr(commands, "MAX_OPEN", 2)
    works.order("a"), works.order("b"), works.order("b")
    assert works.refusal("PUT", "transports/c", stops=STOPS) == (422, "too_many_transports")
    works.call("POST", "transports/b/cancel")
    assert works.order("c")["state"] == "waiting"


@pytest.mark.external
def test_ended_transports_are_pruned_unless_one_waits_for_them(works):
    for name in ("old", "awaited", "recent"):
        works.order(name), works.call("POST", f"transports/{name}/cancel")
    works.order("open", after=["awaited"])
    with works.engine.begin() as connection:
        aging = "UPDATE transports SET ended_at = ended_at - interval '2 h'"
        aging += " WHERE roadmap_id = :id AND id <> 'recent'"
        connection.execute(sa.text(aging), {"id": works.name})
        prune_transports(connection, hours=1)
    assert [one["id"] for one in works.call("GET", "transports")["items"]] == ["awaited", "recent", "open"]


def test_travel_times_are_those_of_routes(works):
    works.call("PUT", "closures/spill", nodes=["d2"])
    route = works.call("POST", "routes", **{"from": "h1", "to": "p2"})["duration"]
    table = works.call("POST", "travel-times", **{"from": ["h1", "p2"], "to": ["p2", "d2"]})
    assert table == {"seconds": [[route, None], [0, None]]}
    assert works.refusal("POST", "travel-times", **{"from": ["a"] * 101, "to": ["a"] * 100}) == (
        422,
        "invalid_request",
    )
