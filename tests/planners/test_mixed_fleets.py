"""Every planner and verdict, for fleets that differ in arcs and sizes, against exhaustive search."""

import itertools
from collections import Counter
from random import Random

import pytest

from planners import Arc, Budget, build_roadmap, build_task, decide, optimize, solve, violations
from planners.feasibility import exhaustive_verdict, structural_verdict
from planners.lacam.distance_tables import build_heuristic
from planners.lns import compact, plan_prioritized
from planners.model.dependency_graph import dependencies
from planners.model.plan import sequential_plan
from planners.model.task import NO_GOAL
from planners.model.vehicle_types import NO_TYPE, PLAIN, Traits, VehicleType
from planners.schedule import schedule_plan
from planners.zones.clearance import Geometry, compile_clearance
from tests.support.roadmaps import random_strong_arcs, two_way
from tests.support.seeds import share

CART, FORKLIFT = Traits(type=0), Traits(type=1)


class Case:
    """A random roadmap and task, with the rules written out plainly."""

    def __init__(self, rng, size, vehicle_count):
        pairs = set(random_strong_arcs(rng, size))
        pairs |= {(b, a) for a, b in sorted(pairs) if rng.random() < 0.6}
        self.arcs = [Arc(a, b) for a, b in sorted(pairs)]
        for index in rng.sample(range(len(pairs)), rng.choice([0, 2, 4])):
            rule = (
                {"vehicle_types": [rng.randrange(2)]}
                if rng.random() < 0.7
                else {"loaded": rng.random() < 0.5}
            )
            self.arcs[index] = self.arcs[index]._replace(**rule)
        diameters = rng.choice([(0, 0), (0.25, 1), (0.5, 1.5)])
        types = [
            VehicleType(name, diameter=d) for name, d in zip(("cart", "forklift"), diameters, strict=True)
        ]
        points = [(rng.uniform(0, size), rng.uniform(0, size)) for _ in range(size)]
        roadmap = build_roadmap([f"n{node}" for node in range(size)], self.arcs, vehicle_types=types)
        self.roadmap = compile_clearance(roadmap, Geometry(points, [0] * size, {}))
        self.traits = [
            Traits(type=rng.choice([0, 0, 1, 1, NO_TYPE]), loaded=rng.choice([None, True, False]))
            for _ in range(vehicle_count)
        ]
        self.radii = [(*diameters, 0)[traits.type] / 2 for traits in self.traits]
        tries = (tuple(rng.sample(range(size), vehicle_count)) for _ in range(50))
        self.starts = next(filter(self.fits, tries), None)

    def fits(self, at):
        return all(
            sum(
                zone.weights[node] + radius
                for node, radius in zip(at, self.radii, strict=True)
                if node in zone.weights
            )
            <= zone.capacity
            for zone in self.roadmap.zones
        )

    def moves_from(self, at):
        for (vehicle, traits), arc in itertools.product(enumerate(self.traits), self.arcs):
            if arc.source != at[vehicle] or arc.target in at:
                continue
            if arc.vehicle_types and traits.type not in arc.vehicle_types:
                continue
            moved = (*at[:vehicle], arc.target, *at[vehicle + 1 :])
            if {arc.loaded, traits.loaded} != {True, False} and self.fits(moved):
                yield vehicle, moved

    def reachable(self):
        seen, stack = {self.starts}, [self.starts]
        while stack:
            new = {moved for _, moved in self.moves_from(stack.pop())} - seen
            seen, stack = seen | new, stack + list(new)
        return seen

    def task(self, rng, goals):
        unlabeled = rng.random() < 0.25
        goals = [goal if unlabeled or rng.random() < 0.8 else NO_GOAL for goal in goals]
        return build_task(self.starts, goals, unlabeled, self.traits)

    def wander(self, rng, length):
        at, rows = self.starts, []
        while len(rows) < length and (moves := list(self.moves_from(at))):
            vehicle, moved = rng.choice(moves)
            rows.append((vehicle, at[vehicle], moved[vehicle]))
            at = moved
        return sequential_plan(rows), at

    def replay(self, task, plan):
        at = self.starts
        for _, vehicle, _, target in plan.moves():
            before, at = at, (*at[:vehicle], target, *at[vehicle + 1 :])
            assert (vehicle, at) in self.moves_from(before)
        assert task.is_met_by(at)


def cases(rng, count, sizes=(5, 8), vehicle_count=3):
    drawn = (Case(rng, rng.randint(*sizes), vehicle_count) for _ in itertools.count())
    return itertools.islice((case for case in drawn if case.starts), count)


@pytest.mark.parametrize("seed", share(range(3)))
def test_verdicts_and_plans_agree_with_exhaustive_search(seed):
    rng, seen = Random(seed), Counter()
    for case in cases(rng, 100):
        roadmap, states = case.roadmap, case.reachable()
        anywhere = rng.sample(range(roadmap.node_count), 3)
        task = case.task(rng, rng.choice([anywhere, rng.choice(sorted(states))]))
        truth = "feasible" if any(map(task.is_met_by, states)) else "infeasible"
        assert structural_verdict(roadmap, task).verdict in (truth, "unknown")
        assert (
            exhaustive_verdict(roadmap, task, Budget()).verdict
            == decide(roadmap, task, Budget()).verdict
            == truth
        )
        for planner in ("auto", "search", "disc", "lifted"):
            outcome, _, plan = solve(roadmap, task, Budget(), planner=planner, improve_for=0).answer
            if plan is not None:
                case.replay(task, plan)
            gives_up = outcome == "unsolved" and planner in ("disc", "lifted")
            assert gives_up or outcome == {"feasible": "solved"}.get(truth, truth)
            seen[planner, outcome, roadmap.for_fleet(task.traits).tells_vehicles_apart] += 1
    assert min(seen["auto", "solved", True], seen["auto", "infeasible", True]) > 15
    assert min(seen["disc", "solved", True], seen["lifted", "solved", True]) > 0


@pytest.mark.parametrize("seed", share(range(2)))
def test_every_way_to_shorten_a_plan_keeps_to_arcs_and_sizes(seed):
    rng, shortened = Random(seed), Counter()
    for case in cases(rng, 40, (8, 14), 4):
        plan, ends = case.wander(rng, 60)
        roadmap, task = case.roadmap, case.task(rng, ends)
        heuristic = build_heuristic(roadmap, task, Budget())
        found = {
            "compacted": compact(roadmap, task, plan),
            "prioritized": plan_prioritized(roadmap, task, heuristic, Budget(), seed).plan or plan,
            "lns": optimize(roadmap, task, plan, Budget().within(0.06)).answer.plan,
            "nearby": optimize(
                roadmap, task, plan, Budget().within(0.1), method="neighborhood", radius=1
            ).answer.plan,
        }
        for name, better in found.items():
            case.replay(task, better)
            assert not violations(roadmap, task, better)
            shortened[name] += better.makespan < plan.makespan
    assert min(shortened.values()) > 20


def test_the_validator_accepts_exactly_the_moves_that_the_rules_allow():
    rng, codes = Random(5), Counter()
    for case in cases(rng, 200):
        task, allowed = (
            build_task(case.starts, [NO_GOAL] * 3, traits=case.traits),
            set(case.moves_from(case.starts)),
        )
        for vehicle, target in itertools.product(range(3), range(case.roadmap.node_count)):
            faults = violations(
                case.roadmap, task, sequential_plan([(vehicle, case.starts[vehicle], target)])
            )
            assert (not faults) == (
                (vehicle, (*case.starts[:vehicle], target, *case.starts[vehicle + 1 :])) in allowed
            )
            codes.update(fault.code for fault in faults)
    assert min(codes["arc_barred"], codes["zone_overflow"]) > 20


def test_no_delay_brings_two_vehicles_too_close():
    rng = Random(2)
    for case in cases(rng, 60, (8, 12), 4):
        plan, ends = case.wander(rng, 30)
        pairs = dependencies(case.roadmap, build_task(case.starts, ends, traits=case.traits), plan)
        after = [set(pairs[1][pairs[0] == move].tolist()) for move in range(plan.move_count)]
        at, ended = list(case.starts), set()
        while len(ended) < plan.move_count:
            left = [
                [m for m in range(plan.move_count) if plan.vehicle[m] == v and m not in ended]
                for v in range(4)
            ]
            begun = [list(itertools.takewhile(lambda m: ended >= after[m], own)) for own in left]  # noqa: B023
            held = [{at[v], *plan.target[own].tolist()} for v, own in enumerate(begun)]
            assert all(len(set(nodes)) == 4 and case.fits(nodes) for nodes in itertools.product(*held))
            move = rng.choice([own[0] for own in begun if own])
            ended.add(move)
            at[plan.vehicle[move]] = int(plan.target[move])


def aisle():
    """a - b - c, where only empty carts may drive from b to c."""
    arcs = [Arc(a, b) for a, b in two_way([(0, 1)])] + [Arc(1, 2, vehicle_types=[0], loaded=False), Arc(2, 1)]
    return build_roadmap("abc", arcs, vehicle_types=[VehicleType("cart"), VehicleType("forklift")])


@pytest.mark.parametrize(
    ("traits", "named"),
    [
        (FORKLIFT, "a vehicle of type 'forklift'"),
        (Traits(type=0, loaded=True), "a loaded vehicle of type 'cart'"),
        (PLAIN, "a vehicle with no type"),
    ],
)
def test_a_no_names_the_type_or_the_load(traits, named):
    task = build_task([0], [2], traits=[traits])
    (fault,) = violations(aisle(), task, sequential_plan([(0, 0, 1), (0, 1, 2)]))
    assert fault.code == "arc_barred" and fault.detail.endswith(f"barred to {named}.")
    assert named in decide(aisle(), task, Budget()).reason.detail


def test_sizes_leave_vehicles_with_no_type_to_disc():
    types = [VehicleType("forklift", diameter=3)]
    points, ring = [(0, 0), (1, 0), (1, 1), (0, 1)], [Arc(node, (node + 1) % 4) for node in range(4)]
    plain = build_roadmap("abcd", ring)
    sized = compile_clearance(build_roadmap("abcd", ring, vehicle_types=types), Geometry(points, [0] * 4, {}))
    task = build_task([0, 1], [2, 3])
    before, after = (
        solve(each, task, Budget(), planner="disc", improve_for=0).answer.plan for each in (plain, sized)
    )
    assert before.moves() == after.moves()
    assert decide(sized, task, Budget()) == decide(plain, task, Budget())
    crowded = decide(sized, task._replace(traits=[Traits(type=0), PLAIN]), Budget())
    assert (crowded.verdict, crowded.reason.code) == ("infeasible", "zone_overflow")


def test_a_schedule_includes_turns():
    arcs = [Arc(0, 1, 10, 1, 1, 1), Arc(1, 2, 10, 1, 1, 1), Arc(2, 3, 1, 1, 1, 1)]
    points = [(0, 0), (10, 0), (10, 10), (10, 11)]
    roadmap = build_roadmap("abcd", arcs, vehicle_types=[VehicleType("cart", turn_rate=0.1)], points=points)
    task, plan = build_task([0, 2], [2, 3]), sequential_plan([(1, 2, 3), (0, 0, 1), (0, 1, 2)])
    schedule = schedule_plan(roadmap, task.starts, plan, [CART, PLAIN], Budget())
    assert schedule.finish[0] == schedule.unhindered[0] == pytest.approx(22 + 15.70796)
    assert schedule.end_speed[1] == 0
