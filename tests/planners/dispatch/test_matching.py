"""Who gets which transport."""

import itertools
from dataclasses import replace
from random import Random

import networkx as nx
import pytest

from planners.dispatch import dispatcher
from planners.dispatch.travel import Travel
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import PLAIN, Traits, VehicleType
from planners.traffic.protocol.floor import Closure
from planners.traffic.protocol.vehicle import Errand, Hold
from tests.support.depot import Depot, line
from tests.support.roadmaps import random_strong_arcs


def random_floor(rng, size):
    """Its vehicles gain speed at once, so the quickest way is the shortest. Also returns its distances."""
    lengths = {arc: 10 * rng.randint(1, 4) for arc in random_strong_arcs(rng, size)}
    arcs = [Arc(*arc, length, 1.0, 1e6, 1e6) for arc, length in lengths.items()]
    graph = nx.DiGraph((a, b, {"weight": length}) for (a, b), length in lengths.items())
    return build_roadmap([str(node) for node in range(size)], arcs), dict(
        nx.all_pairs_dijkstra_path_length(graph)
    )


@pytest.mark.parametrize("seed", range(10))
def test_travel_tables_agree_with_networkx(seed):
    roadmap, meters = random_floor(Random(seed), 14)
    for place in ([0], [3, 9]):
        table, wanted = (
            Travel(roadmap).to(PLAIN, place),
            [min(meters[n][end] for end in place) for n in range(14)],
        )
        assert table.seconds == pytest.approx(wanted, rel=0.15)
        assert table.meters == pytest.approx(wanted, rel=0.15)


@pytest.mark.parametrize("seed", range(25))
def test_no_other_pairing_drives_less(seed):
    rng = Random(seed)
    roadmap, _ = random_floor(rng, 14)
    starts, pickups = rng.sample(roadmap.names, rng.randint(3, 5)), rng.sample(roadmap.names, 3)
    depot = Depot(roadmap, {start: start for start in starts})
    for pickup in pickups:
        depot.order(f"t{pickup}", pickup, "0")

    def seconds(pairs):
        return sum(depot.plant.to(PLAIN, pickup).seconds[int(start)] for start, pickup in pairs)

    given = [(name, target[1:]) for name, target in depot.dispatch().items() if target.startswith("t")]
    best = min(seconds(zip(some, pickups, strict=True)) for some in itertools.permutations(starts, 3))
    assert (len(given), seconds(given)) == (3, pytest.approx(best))


def test_a_vehicle_that_will_soon_be_free_is_waited_for_unless_it_overstays():
    depot = Depot(line(30), {"busy": "n0", "far": "n29"})
    depot.order("first", "n0", "n2")
    depot.dispatch(), depot.arrive("busy"), depot.serve("busy")
    depot.order("next", "n3", "n0")
    assert (depot.dispatch(), depot.reason("next")) == ({"busy": "first"}, "queued")
    assert depot.decision.finishes["next"] > depot.decision.finishes["first"] > depot.now
    depot.arrive("busy")
    depot.now += 600
    assert depot.dispatch() == {"busy": "first", "far": "next"}


def test_a_queue_at_a_pickup_sends_the_next_vehicle_elsewhere():
    depot = Depot(line(12), {"one": "n0", "two": "n2"})
    depot.order("slow", "n0", "n11", dwell=300)
    depot.dispatch(), depot.arrive("one")
    depot.order("behind", "n0", "n11")
    depot.order("elsewhere", "n7", "n11")
    assert depot.dispatch()["two"] == "elsewhere"


@pytest.mark.parametrize(("node", "winner"), [("n5", "old"), ("n9", "new")])
def test_it_is_reassigned_for_a_real_gain_only(node, winner):
    depot = Depot(line(12), {"old": "n4"})
    depot.order("t", "n10", "n11")
    depot.dispatch()
    depot.add("new", node)
    assert [name for name, target in depot.dispatch().items() if target == "t"] == [winner]


def test_it_stays_with_the_vehicle_that_has_begun_it():
    depot = Depot(line(6), {"one": "n0", "two": "n5"})
    depot.order("t", "n1", "n4")
    depot.dispatch(), depot.arrive("one")
    depot.fleet.set_condition("one", None, (Hold("fault"),), depot.now)
    assert depot.dispatch()["one"] == "t"
    assert not depot.decision.duties.get("two")


def test_priority_comes_first_then_a_deadline_at_risk_then_nearness():
    depot = Depot(line(12), {"v": "n0"})
    depot.order("near", "n1", "n0")
    depot.order("relaxed", "n5", "n0", deadline=depot.now + 86_400)
    depot.order("at risk", "n8", "n0", deadline=depot.now + 200)
    depot.order("urgent", "n11", "n0", priority=1)
    assert [depot.dispatch() and depot.carry("v") for _ in range(4)] == [
        "urgent",
        "at risk",
        "near",
        "relaxed",
    ]


def test_an_urgent_transport_gets_the_best_vehicle():
    depot = Depot(line(20), {"near": "n5", "far": "n19"})
    depot.order("plain", "n0", "n1")
    depot.order("urgent", "n8", "n9", priority=1)
    assert depot.dispatch() == {"near": "urgent", "far": "plain"}


@pytest.mark.parametrize("seed", range(12))
def test_no_transport_is_passed_by_more_than_the_stated_number(seed):
    """Near work keeps coming, some with deadlines that are at risk, and vehicles finish in any order."""
    rng = Random(seed)
    size, limit = rng.randint(1, 3), rng.choice([0, 2, 6])
    spurs = " ".join(f"n0-p{number} n0-d{number} n60-f{number}" for number in range(8))
    depot = Depot(f"{line(61)} {spurs}", {f"v{n}": f"d{n}" for n in range(size)}, overtakes_per_vehicle=limit)
    passed, given = {}, set()
    for _ in range(60):
        while len(depot.open) < size + rng.randint(1, 8):
            pickup = f"{'f' if rng.random() < 0.15 else 'p'}{rng.randrange(8)}"
            deadline = depot.now if pickup[0] == "p" and seed % 2 and rng.random() < 0.5 else None
            depot.order(f"t{len(depot.made)}", pickup, "d7", deadline=deadline)
        depot.dispatch()
        for new in (one for one in depot.open.values() if one.vehicle and one.name not in given):
            given.add(new.name)
            for old in depot.open.values():
                passed[old.name] = passed.get(old.name, 0) + (
                    old.state == "waiting" and old.number < new.number
                )
        name = rng.choice([name for name, carrier in depot.carriers.items() if carrier.transport])
        depot.carry(name)
        depot.put(name, f"d{name[1]}")
    assert max(passed.values()) <= limit * size
    assert not limit or max(passed.values()) > 0


def test_no_vehicle_idles_behind_work_that_it_cannot_do(monkeypatch):
    monkeypatch.setattr(dispatcher, "BATCH", 8)
    depot = Depot(line(9), {"one": "n0", "two": "n4", "three": "n8"}, overtakes_per_vehicle=0)
    for number in range(30):
        depot.order(f"t{number}", "n1", "n2", only_vehicle="one")
    depot.order("a", "n5", "n6")
    depot.order("b", "n7", "n6")
    assert depot.dispatch() == depot.dispatch() == {"one": "t0", "two": "a", "three": "b"}


def test_types_and_loads_have_their_own_lanes():
    lanes = [Arc(0, 1), Arc(1, 0), Arc(3, 1, 500), Arc(1, 2, vehicle_types=[1]), Arc(1, 4, loaded=False)]
    roadmap = build_roadmap("abcde", lanes, vehicle_types=[VehicleType("cart"), VehicleType("forklift")])
    depot = Depot(roadmap, {})
    depot.add("cart", "a", Traits(type=0)), depot.add("forklift", "d", Traits(type=1))
    depot.order("narrow", "b", "c")
    depot.order("only empty", "b", "e")
    assert (depot.dispatch()["forklift"], depot.reason("only empty")) == ("narrow", "no_route")


def test_each_transport_that_waits_has_its_reason():
    depot = Depot(f"{line(6)} n5>sink", {"v": "n0", "loaded": "n2", "by hand": "n3"})
    depot.fleet.set_condition("loaded", True, (), 0)
    depot.fleet.set_errands({"by hand": Errand(4)}, 0)
    depot.order("first", "n1", "n0")
    wanted = {
        "queued": {"only_vehicle": "v"},
        "after": {"after": ("first",)},
        "not_before": {"not_before": depot.now + 2},
        "no_vehicle": {"vehicle_types": ("crane",)},
    }
    for code, fields in wanted.items():
        depot.order(code, "n4", "n5", **fields)
    depot.order("no_route", "sink", "n0")
    depot.order("unknown_place", "n1", "gone")
    for name in ("loaded", "by hand"):
        depot.order(f"vehicles_unavailable {name}", "n2", "n3", only_vehicle=name)
    assert depot.dispatch()["v"] == "first"
    assert {name: depot.reason(name) for name in depot.open if name != "first"} == {
        name: name.split()[0] for name in depot.open if name != "first"
    }
    assert depot.decision.review_in == 2


def test_closures_and_broken_vehicles_cut_a_way_until_they_are_gone():
    depot = Depot(line(6), {"v": "n0", "wreck": "n3"})
    depot.order("t", "n5", "n4")
    depot.fleet.set_condition("wreck", None, (Hold("operator"),), 0)
    assert (depot.dispatch(), depot.decision.reasons["t"].code) == ({}, "vehicles_unavailable")
    depot.fleet.remove("wreck", 0), depot.carriers.pop("wreck")
    floor = depot.fleet.floor
    depot.fleet.change_closures(replace(floor, closures={"spill": Closure(frozenset([2]))}))
    assert (depot.dispatch(), depot.reason("t")) == ({}, "no_route")
    depot.fleet.change_closures(floor)
    assert depot.dispatch() == {"v": "t"}


def test_a_failure_runs_down_the_whole_chain():
    depot = Depot(line(3), {"v": "n0"})
    depot.undone = {"t0": "cancelled"}
    for number in range(1, 4):
        depot.order(f"t{number}", "n1", "n2", after=(f"t{number - 1}",))
    assert depot.dispatch() == {}
    assert [reason.detail for reason in depot.decision.failures.values()] == [
        "It was to come after 't0', which was cancelled.",
        "It was to come after 't1', which has failed.",
        "It was to come after 't2', which has failed.",
    ]


def test_a_deadline_waits_for_a_fleet():
    depot = Depot(line(3), {})
    depot.order("t", "n1", "n2", deadline=0)
    assert (depot.dispatch(), depot.reason("t")) == ({}, "no_vehicle")


def test_of_equally_near_transports_it_takes_the_one_that_ends_by_the_next():
    depot = Depot(line(30), {"v": "n0"})
    depot.order("nowhere", "n1", "n15")
    depot.order("on the way", "n1", "n28")
    depot.order("next", "n29", "n0")
    assert depot.dispatch() == {"v": "on the way"}
