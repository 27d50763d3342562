"""Each mechanism of the live planner has a floor on which it pays."""

import numpy as np
import pytest

from app.simulation.scenario import Scenario
from app.simulation.virtual import virtual_shift
from benchmarks.plants import aisles
from planners.traffic.planning.tuning import Tuning
from tests.support.roadmaps import lanes
from tests.support.yard import Yard


def shift_in_the_aisles(size, seconds, seed=0, **tuning):
    scenario = Scenario(seconds, delay_rate=0.02, seed=seed)
    shift = virtual_shift(aisles().site, size, scenario, 0.05, 10**6, Tuning(**tuning))
    return shift.run(), shift.trace.describe(seconds)


def test_a_seed_repeats_a_shift_and_another_does_not():
    first, again, other = (shift_in_the_aisles(12, 120, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_groups_get_much_more_done_than_vehicles_planned_one_by_one():
    alone, grouped = (shift_in_the_aisles(20, 200, persistence=each)[0] for each in (0, 1))
    assert grouped.errands_per_hour > 1.2 * alone.errands_per_hour


def test_tolls_give_the_two_lanes_of_a_busy_road_opposite_directions():
    rows = ["-".join(["w", *(f"{row}{x}" for x in range(12)), "e"]) for row in "ns"]
    bays = {f"{side}{i}": side for side in "we" for i in range(6)}
    roadmap = lanes(" ".join([*rows, *(f"{side}-{bay}" for bay, side in bays.items())]))
    yard = Yard(roadmap, " ".join(bays), Tuning(fewest_for_tolls=8))
    yard.send_together({f"v{i}": list(bays)[(i + 6) % 12] for i in range(12)}, dwell=5).replan().replan()
    toll, number = yard.propose().steps[0].heuristics.toll, roadmap.numbers.get
    east, west = (
        np.array(
            [toll[roadmap.graph.find_arcs(*np.array([[number(f"{r}{x}")] for x in ends]))[0]] for r in "ns"]
        )
        for ends in ((5, 6), (6, 5))
    )
    assert np.prod(east - west) < 0


@pytest.mark.parametrize(("ageing", "first"), [(1.0, "v1"), (Tuning().ageing, "v0")])
def test_one_that_has_long_got_no_nearer_goes_before_two_that_have_just_come(ageing, first):
    """The planner is kept from knots, which would end the wait by other means."""
    tuning = Tuning(ageing=ageing, standstill=np.inf, starving=np.inf)
    roadmap = lanes("a>j-" + "-".join(f"c{i}" for i in range(12)) + "-k>y-z p>k q>k j>u-w u-x y>p y>q u>a")
    yard = Yard(roadmap, "a p q", tuning).send("v0", "z")
    for _ in range(2):  # Neither round is adopted.
        yard.propose()
        yard.now += 600
    yard.send_together({"v1": "x", "v2": "w"}, dwell=5).replan()
    assert yard.drivers() == [first]


def test_only_a_vast_fleet_has_a_shorter_window():
    assert [Tuning().window_for(size, 0) for size in (10, 3000, 10_000, 25_000)] == [26, 26, 20, 13]
    assert [Tuning().window_for(size, 20) for size in (10, 3000, 10_000)] == [40, 40, 20]


@pytest.mark.parametrize(("rest", "is_at_once"), [(Tuning().knot_rest_each, True), (1e4, False)])
def test_a_knot_waits_for_the_rest_after_the_last_one(rest, is_at_once):
    """Each pair is a knot: its goals are given together, and wall each other off."""
    roadmap = lanes(" ".join(f"{n}0-{n}1-{n}2-{n}3-{n}4 {n}3-{n}5" for n in "ab"))
    yard = Yard(roadmap, "a0 a1 b0 b1", Tuning(knot_rest_each=rest))

    def is_untied(name):
        yard.adopt(yard.propose())
        return yard[name].itinerary.committed

    yard.send_together({"v0": "a1", "v1": "a0"})
    assert is_untied("v0")
    yard.drive().send_together({"v2": "b1", "v3": "b0"})
    assert is_untied("v2") == is_at_once
    for _ in range(10):
        yard.drive().now += 1e5
        yard.adopt(yard.propose())
    assert yard.states() == ["arrived"] * 4


@pytest.mark.parametrize(("notice", "node"), [(Tuning().notice, "bay"), (np.inf, "l3")])
def test_a_long_wait_is_spent_in_the_bay_and_not_in_the_lane(notice, node):
    corridor = "-".join(["j", *(f"c{i}" for i in range(30)), "k"])
    roadmap = lanes(f"bay-l0>l1>l2>l3>{corridor}>z>p>k j>y>l0")
    yard = Yard(roadmap, "p bay", Tuning(notice=notice)).send("v0", "y", priority=1).replan()
    assert yard.send("v1", "z").replan().drive(stalled=["v0"]).at("v1") == node
    assert yard.settle().states() == ["arrived", "arrived"]
