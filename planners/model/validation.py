"""The one validator, which every plan passes before it leaves.

It is an independent judge. It reads the same compiled roadmap as the planners, but plays a plan with code of
its own: on purpose, it repeats their search for an arc, their count of zone occupancy and their headings.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.arcs import GENTLE_BEND
from planners.model.graph import Graph
from planners.model.plan import Plan
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task
from planners.model.vehicle_types import NO_TYPE, PLAIN, Traits
from planners.model.zones import ZoneTable

MAX_VIOLATIONS = 100

_CODES = (
    *("step_order", "moves_twice", "wrong_source", "no_arc", "arc_barred", "node_occupied", "zone_overflow"),
    "forbidden_turn",
)
_STEP_ORDER, _MOVES_TWICE, _WRONG_SOURCE, _NO_ARC, _ARC_BARRED, _NODE_OCCUPIED, _ZONE_OVERFLOW = range(7)
_FORBIDDEN_TURN = 7
_STARTS = _EMPTY = -1


class Violation(NamedTuple):
    """One fault of a plan: a stable code, and a sentence that names the vehicle and the place.

    >>> fault: Violation = violations(build_roadmap("ab", []), build_task([0], [1]), build_plan([]))[0]
    >>> fault.detail
    "'v0' ends on 'a', not on its goal 'b'."
    """

    step: int | None
    """0 for the starts; None for the end of the plan."""
    vehicle: int | None
    code: str
    detail: str


class InvalidPlan(Exception):
    """A planner's own plan broke the rules: a bug, which must not reach a vehicle."""


class _Players(NamedTuple):
    """By vehicle: its node, its size, its last step, and its row of `open_arcs`."""

    at: Ints
    size: Longs
    last_step: Ints
    row: Ints
    open_arcs: Bools


def violations(roadmap: Roadmap, task: Task, plan: Plan) -> list[Violation]:
    """The first faults of a plan, none if it is valid. Play goes on as if a faulty move had been made.

    >>> roadmap, task = build_roadmap("ab", [Arc(0, 1)]), build_task([1], [0])
    >>> [fault.code for fault in violations(roadmap, task, build_plan([(1, 0, 1, 0)]))]
    ['no_arc']
    """
    return list(islice(_judge(roadmap, task, plan), MAX_VIOLATIONS))


def require_valid(roadmap: Roadmap, task: Task, plan: Plan) -> Plan:
    if fault := next(_judge(roadmap, task, plan), None):
        raise InvalidPlan(fault.detail)
    return plan


def _judge(roadmap: Roadmap, task: Task, plan: Plan) -> Iterator[Violation]:
    plan, players = Plan(*map(ints, plan)), _players(roadmap, task)
    _require_in_range(roadmap, players, plan)
    roadmap = roadmap.for_stances(task.stances)
    occupant, faults = np.full(roadmap.node_count, _EMPTY, np.int32), np.empty((MAX_VIOLATIONS, 3), np.int64)
    zones = roadmap.zone_table
    count = _play(roadmap.graph, zones, players, occupant, zones.capacity.copy(), plan, faults)
    found = faults[:count].tolist()
    if roadmap.forbids_turns(task.traits):
        found = sorted([*found, *islice(_forbidden_turns(roadmap, task, plan), MAX_VIOLATIONS)], key=_move_of)
    for move, code, subject in found:
        if move == _STARTS:
            yield Violation(
                0, None, _CODES[code], f"The starts overflow zone '{roadmap.zones[subject].name}'."
            )
            continue
        step, vehicle, source, target = (int(column[move]) for column in plan)
        drive = f"'{task.names[vehicle]}' moves from '{roadmap.names[source]}' to '{roadmap.names[target]}'"
        fault = _wording(roadmap, task, vehicle, code, subject)
        yield Violation(step, vehicle, _CODES[code], f"In step {step}, {drive}, {fault}.")
    yield from _missed_goals(roadmap, task, players.at)


def _move_of(fault: list[int]) -> int:
    return fault[0]


def _forbidden_turns(roadmap: Roadmap, task: Task, plan: Plan) -> Iterator[list[int]]:
    """Yields faults as `_play` does. What they are about is the angle in degrees."""
    headings = [task.heading_of(vehicle) for vehicle in range(task.vehicle_count)]
    views = [roadmap.for_vehicle(task.traits_of(vehicle)) for vehicle in range(task.vehicle_count)]
    for move, (_, vehicle, source, target) in enumerate(plan.moves()):
        view, heading = views[vehicle], headings[vehicle]
        if target not in (onward := view.graph.successors(source)):
            headings[vehicle] = None
            continue
        arc = view.graph.out_start.item(source) + onward.index(target)
        leaving, arriving = (
            bearing + math.pi * view.backwards.item(arc) for bearing in view.bearings[arc].tolist()
        )
        if math.isnan(leaving):
            continue
        headings[vehicle] = arriving
        is_bound = source in roadmap.no_turn or view.type_of(task.traits_of(vehicle)).no_turn
        turn = 0.0 if heading is None else abs(math.remainder(leaving - heading, math.tau))
        if is_bound and turn > GENTLE_BEND:
            yield [move, _FORBIDDEN_TURN, round(math.degrees(turn))]


def _players(roadmap: Roadmap, task: Task) -> _Players:
    rows: dict[Traits, int] = {PLAIN: 0}
    row, last_step = np.zeros((2, task.vehicle_count), np.int32)
    if task.traits and roadmap.tells_vehicles_apart:
        row[:] = [rows.setdefault(traits, len(rows)) for traits in task.traits]
    size = np.array([traits.size for traits in rows], np.int64)[row]
    return _Players(ints(task.starts).copy(), size, last_step, row, np.array([*map(roadmap.open_arcs, rows)]))


def _require_in_range(roadmap: Roadmap, players: _Players, plan: Plan) -> None:
    """The kernel checks no index."""
    if any(len(column) != plan.move_count for column in plan):
        raise IndexError("The plan's columns differ in length.")
    bounded = [(nodes, roadmap.node_count) for nodes in (players.at, plan.source, plan.target)]
    for numbers, count in (*bounded, (plan.vehicle, len(players.at))):
        if len(numbers) and (numbers.min() < 0 or numbers.max() >= count):
            raise IndexError("The task or the plan has a node or a vehicle that does not exist.")


@kernel
def _play(
    graph: Graph, zones: ZoneTable, players: _Players, occupant: Ints, room: Longs, plan: Plan, faults: Longs
) -> int:
    """Fills `faults` with rows of a move, a code and what it is about. Returns their number."""
    at, count, latest = players.at, 0, 1
    for vehicle, node in enumerate(at):
        occupant[node] = vehicle
        _weigh(zones, room, node, players.size[vehicle], -1)
    for zone in range(len(room)):
        count = _note(room[zone] < 0, faults, count, _STARTS, _ZONE_OVERFLOW, zone)

    for move in range(len(plan.step)):
        step, vehicle, source, target = (
            plan.step[move],
            plan.vehicle[move],
            plan.source[move],
            plan.target[move],
        )
        here, other, arc = at[vehicle], occupant[target], graph.out_start[source]
        while arc < graph.out_start[source + 1] and graph.target[arc] != target:
            arc += 1
        exists = arc < graph.out_start[source + 1]
        is_barred = exists and not players.open_arcs[players.row[vehicle], arc]
        count = _note(step < latest, faults, count, move, _STEP_ORDER, 0)
        count = _note(latest <= step == players.last_step[vehicle], faults, count, move, _MOVES_TWICE, 0)
        count = _note(source != here, faults, count, move, _WRONG_SOURCE, here)
        count = _note(not exists, faults, count, move, _NO_ARC, 0)
        count = _note(is_barred, faults, count, move, _ARC_BARRED, arc)
        count = _note(other != _EMPTY and other != vehicle, faults, count, move, _NODE_OCCUPIED, other)

        if occupant[here] == vehicle:
            occupant[here] = _EMPTY
        occupant[target], at[vehicle] = vehicle, target
        players.last_step[vehicle], latest = step, max(latest, step)
        _weigh(zones, room, here, players.size[vehicle], 1)
        _weigh(zones, room, target, players.size[vehicle], -1)
        for entry in range(zones.node_start[target], zones.node_start[target + 1]):
            zone = zones.node_zone[entry]
            count = _note(room[zone] < 0, faults, count, move, _ZONE_OVERFLOW, zone)
    return count


@hot_inline
def _weigh(zones: ZoneTable, room: Longs, node: int, size: int, sign: int) -> None:
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        extra = zones.extras[zones.node_extra[entry], size]
        room[zones.node_zone[entry]] += sign * (zones.node_weight[entry] + extra)


@hot_inline
def _note(is_fault: bool, faults: Longs, count: int, move: int, code: int, subject: int) -> int:
    if not is_fault or count == len(faults):
        return count
    faults[count, 0], faults[count, 1], faults[count, 2] = move, code, subject
    return count + 1


def _wording(roadmap: Roadmap, task: Task, vehicle: int, code: int, subject: int) -> str:
    traits = task.traits_of(vehicle)
    if code == _STEP_ORDER:
        return "but steps count from 1 and never decrease"
    if code == _MOVES_TWICE:
        return "but it has already moved in this step"
    if code == _WRONG_SOURCE:
        return f"but it stands on '{roadmap.names[subject]}'"
    if code == _NO_ARC:
        return "but no open arc leads that way"
    if code == _ARC_BARRED:
        by_type = traits._replace(loaded=None)
        cause = traits if roadmap.open_arcs(by_type)[subject] else by_type
        return f"but that arc is barred to {roadmap.describe(cause)}"
    if code == _NODE_OCCUPIED:
        return f"but '{task.names[subject]}' stands there"
    kind = roadmap.type_of(traits)
    if code == _FORBIDDEN_TURN:
        rule = f"its type '{kind.name}' may not turn" if kind.no_turn else "no vehicle may turn there"
        return f"but that takes a turn of {subject} degrees, and {rule}"
    zone = roadmap.zones[subject]
    size = (
        f": its type '{kind.name}' is {kind.diameter:g} m across"
        if zone.sized and traits.type != NO_TYPE
        else ""
    )
    return f"which overflows zone '{zone.name}'{size}"


def _missed_goals(roadmap: Roadmap, task: Task, at: Ints) -> Iterator[Violation]:
    names, goals = roadmap.names, ints(task.goals)
    is_missed = ~np.isin(at, goals) if task.unlabeled else (goals != NO_GOAL) & (goals != at)
    for vehicle in np.flatnonzero(is_missed).tolist():
        missed = "one of the goals" if task.unlabeled else f"its goal '{names[goals[vehicle]]}'"
        detail = f"'{task.names[vehicle]}' ends on '{names[at[vehicle]]}', not on {missed}."
        yield Violation(None, vehicle, "goal_not_reached", detail)
