"""Each of the judge's checks finds its fault in scenes made by hand, and lets a near miss pass."""

import itertools
import re

import pytest

from tests.support.tester import shrinking
from tests.support.tester.case import CART, FORKLIFT, Case, Job, Plant, SetBack, Truck
from tests.support.tester.controller import Outcome
from tests.support.tester.drawing import case_of
from tests.support.tester.ground import Ground
from tests.support.tester.judge import Judge
from tests.support.tester.liveness import neglected
from tests.support.tester.scene import Fault, Goal, Scene, Seen
from tests.support.tester.telling import sketch


def floor(text, points=None, **fields):
    """`a>b-c` has a one-way and a two-way lane. By default, nodes lie 10 m apart on a line, by name."""
    arcs = []
    for a, way, b in re.findall(r"(?=(\w)([->])(\w))", text):
        arcs += [(a, b), (b, a)] if way == "-" else [(a, b)]
    points = points or {node: (10 * i, 0) for i, node in enumerate(sorted({*itertools.chain(*arcs)}))}
    return Ground(Plant(points, tuple(arcs), **fields))


def goal(nodes, dwell=5, priority=0, turn=0, is_served=False):
    return Goal(tuple(nodes), dwell, priority, turn, given_at=0.0, given_after=-1, is_served=is_served)


def seen(way, goal=None, sequence=0, kind=CART, **fields):
    """`ab:cd` stands on a, with b released and the horizon c, d."""
    (node, *released), horizon = way.partition(":")[::2]
    state = "driving" if released else "idle" if not goal else "arrived" if goal.is_served else "waiting"
    fields = {"state": state, "target": goal and goal.nodes[0], "waits_for": ("v9",)} | fields
    return Seen("", kind, node, sequence, tuple(released), tuple(horizon), goal=goal, **fields)


def scene(ground, fleet, now=0.0, closures=None):
    vehicles = {f"v{i}": vehicle._replace(name=f"v{i}") for i, vehicle in enumerate(fleet, 1)}
    return Scene(now, ground, vehicles, closures or {})


def codes(ground, *fleets, pace=10.0, closures=None):
    judge = Judge(scene(ground, [seen(v.node, sequence=v.sequence) for v in fleets[0]]))
    scenes = [scene(ground, fleet, pace * i, closures) for i, fleet in enumerate(fleets, 1)]
    return {fault.code for one in scenes for fault in judge.see(one)}


LINE = floor("a-b-c-d")
# Two junctions, b and e, joined by a corridor.
DUMBBELL = floor("a-b-c-d-e-f b-x e-y")


@pytest.mark.parametrize(("kind", "found"), [(CART, set()), (FORKLIFT, {"too_close"})])
def test_lanes_a_meter_apart_are_too_close_for_a_forklift(kind, found):
    lanes = floor("a>b c>d", {"a": (0, 0), "b": (9, 0), "c": (6, 1), "d": (3, 1)}, sized=True)
    assert codes(lanes, [seen("ab"), seen("cd", kind=kind)]) - {"stranded"} == found


def test_the_protocol():
    assert codes(LINE, [seen("ab"), seen("dc")]) == set()
    assert codes(LINE, [seen("abc"), seen("dc")]) == {"same_node"}
    assert codes(floor("a-b-c-d", zones=((("b", "c"), 1),)), [seen("ab"), seen("dc")]) == {"zone_overflow"}
    assert codes(LINE, [seen("abc")], [seen("ab")]) == {"taken_back"}
    assert codes(LINE, [seen("ac")]) == {"arc_barred"}
    assert codes(LINE, [seen("ab")], closures={"spill": {("a", "b")}}) == {"arc_closed"}
    assert codes(LINE, [seen("ab", holds={"operator"})]) == {"released_on_hold"}
    assert codes(floor("a-b", no_stop=("b",)), [seen("ab")]) == {"stops_on_no_stop"}
    assert codes(floor("a-b", no_stop=("b",)), [seen("ab", goal("b"))]) == set()


@pytest.mark.parametrize(("way", "found"), [("d:cba", {"head_on"}), ("d:ey", set()), ("d", set())])
def test_entering_a_corridor(way, found):
    assert codes(DUMBBELL, [seen("b:cdef"), seen(way)], [seen("bc:def"), seen(way)]) == found


@pytest.mark.parametrize(("dwell", "found"), [(5, {"goal_passed"}), (None, set())])
def test_driving_through_ones_goal(dwell, found):
    assert codes(LINE, [seen("a", goal("b", dwell))], [seen("abc", goal("b", dwell))]) == found


def test_an_arrived_vehicle_is_not_moved():
    served = goal("a", is_served=True)
    assert codes(LINE, [seen("a", served)], [seen("ab", served)]) == {"moved_after_arrival"}


@pytest.mark.parametrize(("walk", "found"), [("aaba", {"to_and_fro"}), ("aabc", set())])
def test_coming_back_with_nothing_changed(walk, found):
    fleets = [
        [seen(node + walk[i + 1 : i + 2] * (i > 0), sequence=max(0, i - 1))] for i, node in enumerate(walk)
    ]
    assert codes(LINE, *fleets) == found


@pytest.mark.parametrize(("way", "found"), [("de:f", {"way_out_taken"}), ("de:y", set())])
def test_waiting_on_the_mouth_of_a_dead_end(way, found):
    first = seen("f", goal("f", is_served=True))
    assert codes(DUMBBELL, [first, seen("d", goal("f"))], [first, seen(way, goal("f"))]) == found


@pytest.mark.parametrize(("turn", "found"), [(0, {"walled_off"}), (2, set())])
def test_settling_in_a_doorway(turn, found):
    other, own = seen("a", goal("f", turn=turn)), goal("c", dwell=None, turn=1)
    there = seen("c", own._replace(is_served=True), sequence=1)
    assert codes(DUMBBELL, [other, seen("d", own)], [other, seen("dc", own)], [other, there]) == found


@pytest.mark.parametrize(
    ("priority", "pace", "found"), [(1, 10, {"passed_over"}), (0, 10, set()), (0, 200, {"passed_over"})]
)
def test_going_first_in_a_queue(priority, pace, found):
    first, own = seen("x", goal("d", priority=priority)), goal("d", turn=1)
    steps = seen("e", own), seen("ed", own), seen("d", own._replace(is_served=True), sequence=1)
    assert codes(DUMBBELL, *([first, step] for step in steps), pace=pace) == found


@pytest.mark.parametrize(
    ("way", "resting", "found"),
    [("bcdefgh", "x", {"far_node"}), ("bc", "x", set()), ("bc", "c", {"taken_node"})],
)
def test_choosing_a_stations_node(way, resting, found):
    ground, own = floor("a-b-c-d-e-f-g-h c-x"), goal(["a", way[-1]])
    aside = seen("x", sequence=int(resting != "x"))
    there = seen(way[-1], own._replace(is_served=True), sequence=len(way) - 1, target=way[-1])
    judge = Judge(scene(ground, [seen("b", own), seen(resting)]))
    fleets = (
        [seen("b", own), seen(resting)],
        [seen("b", own), seen("cx")],
        [seen(way, own), aside],
        [there, aside],
    )
    fleets = [fleet for i, fleet in enumerate(fleets) if i != 1 or resting == "c"]
    assert {fault.code for fleet in fleets for fault in judge.see(scene(ground, fleet))} == found


@pytest.mark.parametrize(
    ("reason", "cause"),
    [
        ("cut_off", seen("c", holds={"operator"})),
        ("goal_taken", seen("x", goal("d"))),
        ("held_up", seen("c")),
        ("giving_way", seen("x", goal("y"))),
    ],
)
def test_a_reason_needs_its_cause(reason, cause):
    waiting = seen("a", goal("d"), reason=reason)
    assert codes(DUMBBELL, *[[waiting, cause]] * 2) == set()
    assert codes(DUMBBELL, *[[waiting, seen("x")]] * 2) == {f"stale_{reason}"}
    assert codes(DUMBBELL, *[[waiting, seen("x")]] * 2, pace=1) == set()


def test_other_untrue_reasons():
    def told(*others, **fields):
        return codes(LINE, *[[seen("a", goal("d"), **fields), *others]] * 2)

    assert told(waits_for=()) == {"no_reason"}
    assert told(reason="no_route") == {"stale_no_route"}
    assert told(seen("c", holds={"action"}), reason="cut_off") == {"stale_cut_off"}
    assert told(reason="gridlock", closures=("spill",)) == {"stale_gridlock"}


def test_making_way_into_a_trap():
    assert codes(floor("a-b>c"), [seen("bc")]) == {"stranded"}
    assert codes(floor("a-b>c"), [seen("bc", goal("c"))]) == set()


@pytest.mark.parametrize(
    ("ground", "fleet", "found"),
    [
        (floor("a>b>c-d>a", no_stop=("c",)), [seen("c", goal("b")), seen("d")], ["standstill"]),
        (DUMBBELL, [seen("ab", goal("f")), seen("e")], ["livelock"]),
        (DUMBBELL, [seen("a", goal("f")), seen("e", goal("e", is_served=True))], []),
        (LINE, [seen("a", goal("d")), seen("c")], []),
        (floor("a-b-c b>t"), [seen("a", goal("c")), seen("b")], []),
        (LINE, [seen("ab")], ["restless"]),
    ],
    ids=["ring", "driving", "arrived in the way", "cannot pass", "would strand", "no goal"],
)
def test_search_proves_that_a_goal_is_neglected(ground, fleet, found):
    assert [fault.code for fault in neglected(scene(ground, fleet))] == found


def test_shrinking_keeps_only_what_the_fault_needs(monkeypatch):
    def play(case, stops_at):
        has_fault = any(isinstance(e, SetBack) for e in case.events) and any(t.jobs for t in case.trucks)
        return Outcome([(0.0, Fault(7, "stale", ""))] * has_fault, [], [])

    monkeypatch.setattr(shrinking, "play", play)
    trucks = Truck("a"), Truck("b", (Job("c", priority=1), Job("f")), FORKLIFT)
    small = shrinking.shrink(Case(DUMBBELL.plant, trucks, (SetBack(1, 5), SetBack(2, 5))), "stale")
    assert (small.trucks, len(small.events)) == ((Truck("b", (Job("c"),)),), 1)
    assert sketch(small.plant) == "b----c"


def test_a_seed_gives_one_case():
    assert [case_of(seed) for seed in range(8)] == [case_of(seed) for seed in range(8)]
