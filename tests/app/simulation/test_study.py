import itertools
import math

import pytest

from app.simulation import study
from app.simulation.figures import Ledger
from app.simulation.scenario import Scenario
from app.simulation.site import Flow, lay_out
from app.simulation.study import enough_vehicles, run_study
from planners.model.budget import Budget
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import VehicleType


def ring(count=4, **options):
    """Two arcs take 21 s from rest to rest."""
    arcs = [Arc(i, (i + 1) % count, 10, 1, 1, 1) for i in range(count)]
    return build_roadmap([f"n{i}" for i in range(count)], arcs, **options)


def simulate(site, sizes=(1,), trace=False, budget=None, **scenario):
    return run_study(site, sizes, Scenario(**scenario), 0.05, trace, budget or Budget())


def only_run(site, size=1, **options):
    [run] = simulate(site, [size], **options)["runs"]
    return run


@pytest.mark.parametrize(("reaction_time", "latency"), [(0, 0), (2, 0), (1, 2)])
def test_an_errand_takes_its_drive_its_dwell_and_the_time_to_hear_of_it(reaction_time, latency):
    site = lay_out(ring(vehicle_types=[VehicleType("t", reaction_time=reaction_time)]), stations=[0, 2])
    run = only_run(site, errands=5, dwell=9, latency=latency)
    planning = run["errand_seconds_median"] - (21 + 9 + reaction_time + latency)
    assert 0 < planning < 0.5
    assert (run["errands"], run["moves"], run["errands_per_hour_alone"]) == (5, 10, 120)
    assert run["errand_seconds"] - run["waiting_seconds"] == pytest.approx(30, abs=0.02)


def test_an_errand_under_way_counts_in_part():
    site = lay_out(ring(), stations=[0, 2])
    only_run(site, errands=1)  # Loading the kernels would count as planning.
    for seconds in (35, 45, 55):
        assert only_run(site, seconds=seconds, dwell=9)["errands_per_hour"] == pytest.approx(120, rel=0.03)


def test_the_rates_of_a_large_fleet_come_from_a_sample(monkeypatch):
    site = lay_out(ring(40))
    whole = only_run(site, 4, seconds=700)
    monkeypatch.setattr("app.simulation.free_flow.MOST_TIMED", 2)
    sampled = only_run(site, 4, seconds=700)
    assert (sampled["errands"], sampled["moves"]) == (whole["errands"], whole["moves"])
    for rate in ("errands_per_hour", "errands_per_hour_alone"):
        assert whole[rate] != sampled[rate] == pytest.approx(whole[rate], rel=0.3)


def test_delays_slow_the_fleet_but_are_not_put_down_to_traffic():
    run = only_run(lay_out(ring(), stations=[0, 2]), errands=6, dwell=9, delay_rate=0.5)
    assert 0.9 * run["errands_per_hour_alone"] < run["errands_per_hour"] < 100


def test_a_from_to_table_is_driven_empty_there_and_loaded_on():
    arcs = [
        Arc(0, 1, 10, 0.5, 1, 1, loaded=True),
        Arc(0, 1, 10, 1, 1, 1, loaded=False),
        Arc(1, 0, 10, 1, 1, 1),
    ]
    run = only_run(lay_out(build_roadmap("ab", arcs), flows=[Flow([0], [1])]), errands=5, dwell=3, trace=True)
    assert run["errand_seconds_median"] == pytest.approx(11 + 3 + 20.5 + 3, abs=0.5)
    assert [goal for goal, *_ in run["trace"]["vehicles"][0]["errands"]] == ["a", "b"] * 5


def test_rows_are_drawn_by_weight_and_a_vehicle_may_load_where_it_unloaded():
    site = lay_out(ring(), flows=[Flow([0], [2], 4), Flow([2], [0], 1), Flow([1], [3], 0)])
    run = only_run(site, errands=30, trace=True)
    pickups = [goal for goal, *_ in run["trace"]["vehicles"][0]["errands"][::2]]
    assert run["errands"] == 30
    assert 0 == pickups.count("n1") < pickups.count("n2") < pickups.count("n0")


def test_a_queue_counts_for_the_station_that_it_is_for():
    run = only_run(lay_out(ring(8), stations=[0, 4]), 3, seconds=900, dwell=100)
    assert run["waits"][0]["node"] in ("n0", "n4")
    assert run["errands_per_hour"] < 0.8 * run["errands_per_hour_alone"]


def test_errands_that_cannot_be_finished_are_abandoned():
    roadmap = build_roadmap("ab", [Arc(0, 1, 100), Arc(1, 0, 100)])
    result = simulate(lay_out(roadmap), [2], errands=2)
    [run] = result["runs"]
    assert (run["errands"], run["abandoned"], run["errands_per_hour"], run["errand_seconds"]) == (
        0,
        2,
        0,
        None,
    )
    assert result["detail"].startswith("No errand was finished")


@pytest.mark.parametrize("room", [10_000, 40])
def test_a_trace_keeps_to_the_arcs_and_keeps_vehicles_apart(monkeypatch, room):
    monkeypatch.setattr(study, "MAX_TRACE_ENTRIES", room)
    trace = only_run(lay_out(ring(8)), 4, seconds=400, delay_rate=0.1, trace=True)["trace"]
    assert (trace["seconds"] == 400) == (room > 40)
    assert sum(len(v["visits"]) + len(v["errands"]) for v in trace["vehicles"]) <= room + 2 * 4
    stays = []
    for vehicle in trace["vehicles"]:
        assert vehicle["visits"][-1][2] >= trace["seconds"]
        for (node, reached, left, _), (following, then, *_) in itertools.pairwise(vehicle["visits"]):
            assert int(following[1]) == (int(node[1]) + 1) % 8
            assert reached <= left <= then - 9.98
        holds = zip(vehicle["visits"], [0, *(visit[2] for visit in vehicle["visits"])], strict=False)
        ends = [*(visit[1] for visit in vehicle["visits"][1:]), math.inf]
        stays += [(visit[0], since, until) for (visit, since), until in zip(holds, ends, strict=True)]
    for (node, _, until), (other, since, _) in itertools.pairwise(sorted(stays)):
        assert node != other or until <= since


def test_when_time_runs_out_the_runs_so_far_are_returned():
    class Ending(Budget):
        def expired(self):
            return bool(reports) and reports[-1]["fraction"] > 0.4

    reports = []
    result = simulate(lay_out(ring(8)), [1, 2, 3], budget=Ending(listener=reports.append), seconds=300)
    assert [(run["vehicles"], run["complete"]) for run in result["runs"]] == [(1, True), (2, False)]
    assert not result["complete"]
    assert "after 1 of 3 fleet sizes. The run with 2 was cut short" in result["detail"]
    assert (fractions := [report["fraction"] for report in reports]) == sorted(fractions)


@pytest.mark.parametrize(
    ("rates", "enough"),
    [
        ({1: 10, 5: 48, 10: 90}, None),
        ({5: 48, 10: 80, 20: 100, 30: 60}, 10),
        ({5: 48, 6: 47, 10: 90, 20: 91}, 10),
        ({10: 50, 5: 50}, 5),
        ({5: 50}, None),
    ],
)
def test_enough_vehicles(rates, enough):
    none = Ledger().figures(0, 0, 0)
    runs = {
        n: none._replace(errands_per_hour=rate, errands_per_hour_alone=10 * n) for n, rate in rates.items()
    }
    assert enough_vehicles(runs) == enough
