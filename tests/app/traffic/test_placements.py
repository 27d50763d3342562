"""Placements that wait for a bridge, commands and rooms, as any bridge may work them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually

LINK = {"topic": "uagv/v2/acme/v", "version": "2.1.0"}


@pytest.fixture
def hall(api):
    """A bridge drives v, to which b is released."""
    hall = Controller(api, drawn("a>b>c>d>a"), {"v": "a"})
    hall.call("PATCH", "vehicles/v", guarded=True, vda5050=LINK)
    hall.send("v", "b")
    hall.once("v", "driving")
    hall.call("DELETE", "vehicles/v/goal")
    return hall


def answered(hall, status, method, **body):
    """Returns the answer to a request of which the bridge says this."""
    with ThreadPoolExecutor() as pool:
        request = pool.submit(hall.request, method, "vehicles/v", **body)
        pending = eventually(lambda: hall.fleet()["v"]["placement"])
        hall.call("PATCH", "vehicles/v/placement", id=pending["id"], status=status, result="It is elsewhere.")
        return request.result()


def test_with_no_answer_a_placement_frees_nothing_until_it_is_forced(hall):
    answer = hall.request("PUT", "vehicles/v", node="d")
    view = answer.json()
    assert (answer.status_code, view["node"], view["placement"]["status"]) == (202, "a", "waiting")
    assert hall.refusal("PUT", "vehicles/w", node="b") == (409, "node_held")
    view = hall.call("PUT", "vehicles/v", node="d", force=True)
    assert (view["node"], view["released"], view["placement"]) == ("d", [], None)
    late = {"id": answer.json()["placement"]["id"], "status": "finished"}
    assert hall.refusal("PATCH", "vehicles/v/placement", **late) == (409, "unknown_placement")


def test_a_placement_is_made_when_the_bridge_agrees(hall):
    answered(hall, "finished", "PUT", node="d", max_speed=0.5).raise_for_status()
    assert {"node": "d", "max_speed": 0.5, "released": [], "placement": None}.items() <= hall.fleet()[
        "v"
    ].items()


def test_a_removal_is_made_when_the_bridge_agrees(hall):
    answered(hall, "finished", "DELETE").raise_for_status()
    assert hall.fleet() == {}


def test_a_removal_that_the_bridge_refuses_says_why(hall):
    assert "It is elsewhere." in answered(hall, "failed", "DELETE").text
    assert [release["node"] for release in hall.fleet()["v"]["released"]] == ["b"]
    hall.call("DELETE", "vehicles/v?force=true")
    assert hall.fleet() == {}


def test_a_placement_that_could_never_be_made_is_refused_at_once(hall):
    hall.call("PUT", "vehicles/w", node="d")
    assert hall.refusal("PUT", "vehicles/v", node="d") == (409, "node_held")
    assert hall.refusal("PUT", "vehicles/v", node="a", force=True, if_released_up_to=0) == (
        409,
        "released_since",
    )
    assert hall.refusal("PUT", "vehicles/v", node="a", force=True, towards="c") == (422, "unknown_arc")
    assert hall.refusal("PUT", "vehicles/v", node="c", force=True, towards="d") == (409, "node_held")
    assert hall.fleet()["v"]["placement"] is None


def test_only_a_bridges_own_placement_leaves_a_persons_waiting(hall):
    forced = {"node": "a", "force": True, "if_released_up_to": 1}
    with ThreadPoolExecutor() as pool:
        pool.submit(hall.request, "DELETE", "vehicles/v")
        eventually(lambda: hall.fleet()["v"]["placement"])
        assert hall.call("PUT", "vehicles/v", **forced, keep_waiting=True)["placement"]
        assert hall.call("PUT", "vehicles/v", **forced)["placement"] is None


def test_conditions_refuse_what_was_meant_for_another_state(hall):
    assert hall.refusal("PUT", "vehicles/v", node="d", if_exists=False) == (409, "vehicle_exists")
    assert hall.refusal("DELETE", "vehicles/v?force=true&if_released_up_to=0") == (409, "released_since")
    hall.call("DELETE", "vehicles/v?force=true&if_released_up_to=1")
    assert hall.refusal("PUT", "vehicles/v", node="d", if_exists=True) == (404, "vehicle_not_found")
    for _ in range(2):
        assert hall.call("PUT", "vehicles/v", node="d", if_released_up_to=0)["sequence"] == 1
    assert hall.refusal("PUT", "vehicles/v", node="c", if_released_up_to=0) == (409, "released_since")


def test_a_vehicle_between_two_nodes_holds_both(hall):
    view = hall.call("PUT", "vehicles/v", node="c", towards="d", force=True)
    assert (view["node"], [release["node"] for release in view["released"]]) == ("c", ["d"])


def test_a_command_ends_once_and_only_ended_ones_make_way_for_more(hall):
    answer = hall.request("POST", "vehicles/v/commands", type="startPause")
    assert (answer.status_code, answer.json()["status"]) == (202, "waiting")
    for status in ("finished", "running"):
        view = hall.call("PATCH", "vehicles/v", commands=[{"id": answer.json()["id"], "status": status}])
        assert [command["status"] for command in view["commands"]] == ["finished"]
    for _ in range(20):
        hall.call("POST", "vehicles/v/commands", type="trigger")
    assert hall.refusal("POST", "vehicles/v/commands", type="trigger") == (409, "too_many_commands")


def test_a_vehicle_with_no_bridge_takes_no_command(hall):
    hall.call("PUT", "vehicles/w", node="d")
    assert hall.refusal("POST", "vehicles/w/commands", type="startPause") == (409, "no_bridge")


def test_nothing_in_a_room_is_released_until_it_is_given_back(api):
    hall = Controller(api, drawn("a>b>c>d>a"), {"v": "a", "w": "b"})
    assert hall.refusal("PATCH", "vehicles/v", room={"sequence": 9}) == (409, "not_released")
    assert hall.refusal("PATCH", "vehicles/v", room={"sequence": 0, "nodes": ["x"]}) == (422, "unknown_node")
    hall.call("PATCH", "vehicles/v", room={"sequence": 0, "nodes": ["c"]})
    hall.call("PATCH", "vehicles/w", max_released=1)
    hall.send("w", "d")
    eventually(lambda: hall.fleet()["w"]["waiting_for"] == ["v"])
    assert hall.fleet()["w"]["released"] == []
    hall.call("PATCH", "vehicles/v", room=None)
    assert [release["node"] for release in hall.fleet()["w"]["released"]] == ["c"]


@pytest.mark.parametrize(("had_a_room", "released"), [(False, ["c", "d"]), (True, ["c"])])
def test_one_that_a_room_waits_for_is_let_out_unless_the_owner_may_be_in_there(api, had_a_room, released):
    hall = Controller(api, drawn("a>b>c>d>e>a"), {"v": "a", "w": "b"})
    hall.send("w", "c")
    hall.once("w", "driving")
    if had_a_room:
        hall.call("PATCH", "vehicles/v", room={"sequence": 0, "nodes": ["d"]})
    room = hall.call("PATCH", "vehicles/v", room={"sequence": 0, "nodes": ["c", "d"]})["room"]
    hall.send("w", "d")
    view = eventually(lambda: (w := hall.fleet()["w"])["expected_arrival"] and w)
    assert (room["waiting_for"], [release["node"] for release in view["released"]]) == (["w"], released)
