"""What the bridge makes of single messages, with no broker and no service."""

import json
import random
from datetime import UTC, datetime, timedelta

import pytest

from app.bridge import ids
from app.bridge.contacts import Contacts
from app.bridge.settings import Policy
from app.bridge.site import Chart
from app.bridge.views import View
from app.bridge.whereabouts import locate
from app.vda5050.factsheet import NO_FACTSHEET
from app.vda5050.messages import State
from app.vda5050.orders import header, spelled_instant_action, written_action
from app.vda5050.topics import Address
from app.vda5050.versions import protocol_of
from tests.app.bridge.plant import VERSIONS, ladder
from tests.support.agv import Agv
from tests.support.vda5050_schemas import official_schema

ORDER = ids.order_id(ids.Kind.ORDER, 7, 40, NO_FACTSHEET)
TOPIC = "uagv/v2/acme/v/state"
VIEW = View(["a0", "a1", "a2"], sequence=40)


def site_of(document):
    return Chart(document | {"id": "plant", "version": 1})


def message(node="a0", x=0, y=0, version="2.1.0", ahead=(), **changes):
    """A state. `ahead` has (node, sequenceId) pairs of the base."""
    said = []
    vehicle = Agv("v", node, x, y, version, publish=lambda _, state: said.append(state))
    vehicle.nodes = [{"nodeId": name, "sequenceId": number, "released": True} for name, number in ahead]
    vars(vehicle).update({"order_id": ORDER} | changes)
    vehicle.report()
    return said[0]


def judged(view=VIEW, document=None, **state):
    state = State.model_validate(message(**state))
    return state, locate(site_of(document or ladder()), view, state, Policy())


def test_the_first_state_of_a_new_order_reports_no_arrival():
    # Its old sequenceId happens to fit a node of the same name further on.
    view = View(["a0", "a1", "a0", "b0"], sequence=40)
    ahead = [("a1", 2), ("a0", 4), ("b0", 6)]
    assert judged(view, last_sequence=4, ahead=ahead)[1].reached == 0
    assert judged(view, last_sequence=4, ahead=ahead[2:])[1].reached == 2


@pytest.mark.parametrize(
    ("state", "reached"),
    [
        ({"node": "a1", "x": 2}, 1),
        ({"node": "a1", "x": 1.5}, 1),
        ({"node": "a1", "x": 0.5}, 0),
        ({"node": "b1", "x": 2}, 0),
        ({"node": "a1", "x": 2, "order_id": "another master's"}, 0),
        ({"node": "a1", "has_position": False}, 1),
    ],
)
def test_an_arrival_needs_number_name_and_position_to_agree(state, reached):
    where = judged(last_sequence=2, ahead=[("a2", 4)], **state)[1]
    assert (where.reached, where.is_astray) == (reached, False)


@pytest.mark.parametrize(
    "state",
    [{"x": 5}, {"x": 1, "y": 0.8}, {"map": "attic"}, {"node": "b3", "has_position": False}],
    ids=["beyond its base", "beside its lane", "on another map", "by its last node"],
)
def test_a_vehicle_off_what_it_holds_is_astray(state):
    assert judged(ahead=[("a1", 2)], **state)[1].is_astray


def test_a_curve_is_followed_and_a_close_lane_is_told_apart():
    document = ladder()
    document["arcs"][0]["shape"] = [[1, -3]]
    assert not judged(document=document, x=1, y=-3)[1].is_astray
    assert judged(document=document, x=1, y=0)[1].is_astray
    document["nodes"].append({"id": "beside", "x": 4, "y": 0.6, "map": "hall"})
    assert judged(document=document, x=4, y=0.6)[1].is_astray


def test_a_cordon_keeps_every_other_way_clear_of_the_stray():
    rng, site = random.Random(1), site_of(ladder(vehicle_types=[{"id": "wide", "diameter": 1.6}]))
    arcs = [(arc["from"], arc["to"]) for arc in ladder()["arcs"]]
    for _ in range(100):
        x, y = rng.uniform(-2, 12), rng.uniform(-2, 4)
        cordon = locate(site, None, State.model_validate(message(x=x, y=y)), Policy()).cordon
        for arc in arcs:
            (ax, ay, _), (bx, by, _) = (site.spots[node] for node in arc)
            gap = min(
                abs(complex(ax + (bx - ax) * t / 50 - x, ay + (by - ay) * t / 50 - y)) for t in range(51)
            )
            assert cordon.touches(arc) == (gap <= 1.6) or abs(gap - 1.6) < 0.01


def test_a_stray_closes_the_whole_of_a_zone_for_one():
    document = ladder(zones=[{"id": "lift", "nodes": ["a5", "b0"], "capacity": 1}])
    assert judged(document=document, x=10)[1].cordon.nodes == {"a5", "b0"}


@pytest.mark.parametrize("first", [0, 9_998, 123_456_789])
def test_an_orders_id_says_where_it_began_however_far_it_has_come(first):
    order = ids.order_id(ids.Kind.ORDER, 7, first, NO_FACTSHEET)
    assert [ids.held_index(order, 60_000, first + 30_000 + ahead) for ahead in (-3, 0, 3)] == [3, 0, -3]


def test_an_order_that_the_service_wrote_is_read_too():
    assert (
        judged(order_id="0123456789.1.1.40", node="a1", x=2, last_sequence=2, ahead=[("a2", 4)])[1].reached
        == 1
    )


def test_after_a_reboot_a_way_that_passes_here_twice_may_have_been_driven():
    where = judged(View(["a0", "a1", "a2", "a1", "b1"]), order_id="", x=2)[1]
    assert (where.reached, where.furthest) == (1, 3)


def test_a_topic_may_begin_with_several_levels():
    assert Address.parse("plant/7/uagv/v2/acme/v") == ("plant/7/uagv/v2", "acme", "v")


def test_backdated_states_are_dropped_until_they_show_that_the_clock_was_set():
    contacts, began = Contacts(), datetime(2030, 1, 1, tzinfo=UTC)

    def is_taken(now, header_id, hours):
        moment = began + timedelta(hours=hours, seconds=now)
        state = message() | {"headerId": header_id, "timestamp": moment.isoformat()}
        return contacts.receive(TOPIC, json.dumps(state).encode(), False, now) is not None

    assert is_taken(0, 100, hours=0)
    assert [is_taken(now, now, hours=-1) for now in range(1, 9)] == [False] * 5 + [True] * 3
    assert not contacts.by_name["v@acme"].has_twin


def test_a_vehicle_beyond_the_limit_is_dropped_with_its_cause(monkeypatch, caplog):
    monkeypatch.setattr("app.bridge.contacts.MAX_BRIDGED_VEHICLES", 1)
    contacts = Contacts()

    def is_taken(serial):
        state = json.dumps(message() | {"serialNumber": serial}).encode()
        return contacts.receive(f"uagv/v2/acme/{serial}/state", state, False, 0) is not None

    assert [is_taken(serial) for serial in "vwv"] == [True, False, True]
    assert [record.fields["reason"] for record in caplog.records] == ["too_many_vehicles"]


def test_twins_are_noticed_even_if_one_has_a_slow_clock():
    contacts = Contacts()
    for now in range(10):
        state = message() | {"headerId": now, "timestamp": f"2030-01-01T0{1 - now % 2}:00:0{now}Z"}
        contacts.receive(TOPIC, json.dumps(state).encode(), False, now)
    assert contacts.by_name["v@acme"].has_twin


@pytest.mark.parametrize("version", VERSIONS)
def test_instant_actions_are_valid(version):
    protocol = protocol_of(version)
    action = written_action({"type": "cancelOrder", "blocking": "NONE"}, "1")
    sent = header(Address("uagv/v2", "acme", "v"), version, 0) | spelled_instant_action(action, protocol)
    official_schema("instantActions", protocol).validate(sent)


@pytest.mark.parametrize("version", VERSIONS)
def test_the_tests_vehicles_speak_the_standard(version):
    official_schema("state", protocol_of(version)).validate(message(version=version, ahead=[("a1", 2)]))
