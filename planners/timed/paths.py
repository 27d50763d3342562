"""Each vehicle's timed path, what it aims at, and what the one costs in view of the other.

Leg 0 is where a vehicle stands. Any other leg *claims* its node and its arc's crossings at one time, and
*arrives* at a later one, which frees the node before. The last node is held for ever. So every path ends at
rest, and a plan stays valid however long nobody extends it.

A path costs its time and tolls to the goal, and the price of the place where it ends. One that ends short of
the goal is taken to wait there until its window closes, and then to drive on freely.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Floats, Ints
from planners.jit.hot import hot, hot_inline
from planners.model.resources import stand_need
from planners.timed.pose_graph import PoseGraph
from planners.timed.reservation_table import FOREVER, ReservationTable, reserve
from planners.timed.to_go import Row, ToGo, cost_to_go, is_barred, whole_tables

NOT_SERVED = -1
ANYWHERE = -1
"""The goal of a vehicle that only has to rest out of the others' way."""
EVERYONE = -1
"""The rank before all others."""
WAY_OUT = 0.05
"""What a tick costs after the goal has been served."""
MAX_SHUNNED = 6

LEG = np.dtype([(name, "i4") for name in ("node", "pose", "arc", "turn", "claim", "arrival")])
SPAN = np.dtype([("last", "i4"), ("fixed", "i4"), ("served", "i4")])
"""Numbers of legs: a path's last, the last that cannot change, and the one that serves the goal."""
AIM = np.dtype(
    [
        ("weight", "f8"),  # Of its cost. With none, it is never replanned.
        ("stay", "f8"),  # With no goal, the cost of resting where its fixed legs end.
        ("detour", "f8"),  # What each tick of driving costs more, if it brings the goal no nearer.
        ("straying", "f8"),  # What that price rises by, for each tick that it has been charged.
        ("strayed", "f8"),  # The ticks of such driving in lanes so far.
        ("charged", "f8"),  # Those of them that it had when it last drove towards its goal.
        ("veering", "f8"),  # What each tick of its way out costs more, if it brings the next goal no nearer.
        ("short", "f8"),  # What it pays for a path that ends short of its goal.
        ("owing", "f8"),  # What it pays to stand on a node that is owed to a lower rank.
        ("kind", "i4"),
        ("row", "i4"),  # Of `Costs.to_go`.
        ("next_row", "i4"),  # That of the goal after this one, if there is a `veering`.
        ("goal", "i4"),
        ("rank", "i4"),  # See `Places.owed_to`.
        ("shunned", "i4", MAX_SHUNNED),  # Nodes that it may end on only to serve its goal; or -1.
        ("ready", "i4"),  # It claims nothing more before this time.
        ("dwell", "i4"),  # FOREVER for a vehicle that stays.
        ("window", "i4"),  # FOREVER for a vehicle that must reach its goal, and no later than it does now.
        ("turn", "i4"),  # It is not served before this time. FOREVER while its turn cannot be booked.
        ("must_leave", "?"),  # Its goal is owed to another, after its dwell.
    ],
    align=True,
)


class Paths(NamedTuple):
    legs: NDArray[Any]
    """One row for each vehicle."""
    spans: NDArray[Any]

    def copy(self) -> "Paths":
        # As plain numbers, which numpy copies many times faster than records.
        return Paths(self.legs.view(np.int32).copy().view(LEG), self.spans.copy())

    def at(self, which: str) -> NDArray[Any]:
        """Returns each vehicle's `fixed`, `served` or `last` leg."""
        return self.legs[np.arange(len(self.spans)), self.spans[which]]


class Places(NamedTuple):
    """What it costs to stand still, in ticks, for each kind and node."""

    entering: Floats
    """To drive there and stand."""
    staying: Floats
    """For a vehicle that is there already."""
    resting: Floats
    """For a vehicle with no goal to drive there."""
    way_out: NDArray[np.float32]
    """For each kind and pose, the least cost of driving on from there, at the rate WAY_OUT, and standing."""
    part: Ints
    """The node's strongly connected part: 0 for the largest, and -1 if it stands alone."""
    owed_to: Ints
    """The lowest rank that needs the node left open. If that is EVERYONE, it costs `in_the_way` more."""
    in_the_way: float


class Costs(NamedTuple):
    """In ticks."""

    toll: Floats
    """For each arc, on top of its time; infinite for a closed one. See `toll_of`."""
    resting_toll: Floats
    """The same for each kind, once it has served its goal or if it has none."""
    to_go: ToGo
    """To each goal, or to a resting place."""
    places: Places


class Scene(NamedTuple):
    """All that a search reads."""

    graph: PoseGraph
    table: ReservationTable
    paths: Paths
    aims: NDArray[Any]
    costs: Costs


def empty_paths(vehicle_count: int, leg_count: int) -> Paths:
    return Paths(np.zeros((vehicle_count, leg_count), LEG), np.zeros(vehicle_count, SPAN))


def free_places(graph: PoseGraph) -> Places:
    """Returns places on which a vehicle may stand anywhere for nothing."""
    shape = len(graph.ticks), len(graph.no_stop)
    free, way_out = np.zeros(shape), np.zeros((shape[0], len(graph.node)), np.float32)
    return Places(
        free, free, free, way_out, np.zeros(shape, np.int32), np.full(shape, FOREVER, np.int32), 0.0
    )


def free_costs(graph: PoseGraph, to_go: Row) -> Costs:
    """Returns costs that are time alone."""
    free = np.zeros(graph.lag.shape)
    return Costs(free[0], free, whole_tables(to_go), free_places(graph))


@hot
def book(table: ReservationTable, legs: NDArray[Any], vehicle: int, kind: int, last: int, until: int) -> None:
    """Reserves a path's legs up to `last`, whose node is held until this time."""
    for index in range(last + 1):
        leg = legs[index]
        end = legs[index + 1].arrival if index < last else until
        reserve(table, vehicle, stand_need(table.needs, kind, leg.node), leg.claim, end)
        if index:
            reserve(table, vehicle, leg.arc, leg.claim, leg.arrival)


@hot_inline
def book_path(scene: Scene, vehicle: int) -> None:
    legs, last = scene.paths.legs[vehicle], scene.paths.spans[vehicle].last
    book(scene.table, legs, vehicle, scene.aims[vehicle].kind, last, FOREVER)


@hot_inline
def copy_path(source: Paths, row: int, target: Paths, into: int) -> None:
    target.spans[into] = source.spans[row]
    for index in range(source.spans[row].last + 1):
        target.legs[into, index] = source.legs[row, index]


@hot_inline
def toll_of(
    scene: Scene, aim: Any, pose: int, turn: int, is_served: bool, strayed: float, charged: float
) -> tuple[float, float, float]:
    """Returns what a turn from a pose costs beyond its time, and `strayed` and `charged` after it.

    A vehicle that only makes way has tolls of its own, which keep it out of lifts. One that would stay on its
    goal may pass it while it gives way, and otherwise only at a great price.
    """
    graph, costs = scene.graph, scene.costs
    if aim.goal == ANYWHERE or is_served:
        toll = costs.resting_toll[aim.kind, graph.arc[turn]]
        here = cost_to_go(costs.to_go, aim.next_row, pose) if aim.veering else np.float32(np.inf)
        if here < np.inf:
            lost = cost_to_go(costs.to_go, aim.next_row, graph.pose[turn]) - here
            toll += aim.veering * min(max(0.0, graph.ticks[aim.kind, turn] + lost), costs.places.in_the_way)
        return toll, strayed, charged
    toll, left = costs.toll[graph.arc[turn]], cost_to_go(costs.to_go, aim.row, graph.pose[turn])
    if toll + left == np.inf or is_barred(costs.to_go, aim.row, graph.arc[turn]):
        return np.inf, strayed, charged
    here = cost_to_go(costs.to_go, aim.row, pose)
    wasted = max(0.0, graph.ticks[aim.kind, turn] + toll + left - here)
    is_leaving_its_goal = graph.node[pose] == aim.goal and aim.turn != FOREVER
    toll += (aim.detour + aim.straying * charged) * wasted + costs.places.in_the_way * is_leaving_its_goal
    if left < here:
        return toll, strayed, strayed
    # A step aside on open ground is no lap.
    is_in_a_lane = costs.places.entering[aim.kind, graph.node[graph.pose[turn]]] > 0
    return toll, strayed + is_in_a_lane * np.float64(left - here), charged


@hot_inline
def _may_rest(scene: Scene, kind: int, origin: int, node: int) -> bool:
    """A vehicle that makes way is left only where it can come back from, or in the largest part."""
    part = scene.costs.places.part[kind]
    return part[node] == part[origin] or part[node] == 0 or part[origin] < 0


@hot_inline
def _is_shunned(scene: Scene, aim: Any, node: int, has_moved: bool) -> bool:
    """Whether a path may not end on a node, other than to serve its goal."""
    is_shunned = has_moved and scene.graph.no_stop[node]
    for index in range(MAX_SHUNNED):
        is_shunned |= aim.shunned[index] == node
    return is_shunned


@hot_inline
def _owing(places: Places, aim: Any, node: int) -> float:
    rank = places.owed_to[aim.kind, node]
    return places.in_the_way if rank == EVERYONE else aim.owing * (rank < aim.rank)


@hot_inline
def ending_cost(
    scene: Scene, aim: Any, origin: int, pose: int, time: int, has_moved: bool, strayed: float
) -> float:
    """Returns what it adds to a path that has not served a goal, to end on this pose at this time."""
    places, node = scene.costs.places, scene.graph.node[pose]
    if aim.window == FOREVER or _is_shunned(scene, aim, node, has_moved):
        return np.inf
    price = places.staying[aim.kind, node] if node == origin else places.entering[aim.kind, node]
    if aim.turn == FOREVER:
        # One that has been driven off as it waits would be again. This outgrows the price of a way to a bay.
        price *= (1 + aim.straying * strayed) ** 2
    beyond, owing = cost_to_go(scene.costs.to_go, aim.row, pose) + price, _owing(places, aim, node)
    if aim.goal != ANYWHERE:
        return aim.short + max(0, aim.window - time) + beyond + owing
    if node == origin:
        return min(aim.stay, places.resting[aim.kind, node] + owing)
    if not _may_rest(scene, aim.kind, origin, node):
        return np.inf
    return owing + min(places.resting[aim.kind, node], beyond if time >= aim.window else np.inf)


@hot_inline
def least_way_out(scene: Scene, aim: Any) -> float:
    """Returns what the best way out from the goal costs on an empty floor. Paths are not charged that."""
    places = scene.costs.places
    return min(places.staying[aim.kind, aim.goal], places.way_out[aim.kind, aim.goal])


@hot_inline
def way_out_cost(scene: Scene, aim: Any, node: int, has_left: bool) -> float:
    """Returns what it adds to a path that has served its goal, to end on this node."""
    places = scene.costs.places
    if aim.dwell == FOREVER and not has_left:
        return least_way_out(scene, aim)
    if not has_left:
        return places.staying[aim.kind, node] + places.in_the_way * aim.must_leave
    if _is_shunned(scene, aim, node, True) or not _may_rest(scene, aim.kind, aim.goal, node):
        return np.inf
    return places.entering[aim.kind, node] + _owing(places, aim, node)


@hot
def path_cost(scene: Scene, vehicle: int) -> float:
    """Returns the cost of a path after its fixed legs."""
    legs, span, aim = scene.paths.legs[vehicle], scene.paths.spans[vehicle], scene.aims[vehicle]
    cost, strayed, charged = 0.0, aim.strayed, aim.charged
    for index in range(span.fixed + 1, span.last + 1):
        leg, before, is_served = legs[index], legs[index - 1], NOT_SERVED < span.served < index
        toll, strayed, charged = toll_of(scene, aim, before.pose, leg.turn, is_served, strayed, charged)
        spent = leg.arrival - before.arrival + toll
        if index == span.served + 1 and is_served:
            spent -= aim.dwell
        elif leg.node == aim.goal and aim.dwell != FOREVER and not is_served and index != span.served:
            return np.inf
        cost += WAY_OUT * spent if is_served else spent
    end = legs[span.last]
    if span.served == NOT_SERVED:
        origin = legs[span.fixed].node
        return cost + ending_cost(scene, aim, origin, end.pose, end.arrival, span.last > span.fixed, strayed)
    if span.served > span.fixed and legs[span.served].arrival < aim.turn:
        return np.inf
    return cost + way_out_cost(scene, aim, end.node, span.last > span.served) - least_way_out(scene, aim)


@hot_inline
def least_cost(scene: Scene, vehicle: int) -> float:
    """Returns the cost with the roadmap to itself."""
    aim, origin = scene.aims[vehicle], scene.paths.legs[vehicle, scene.paths.spans[vehicle].fixed]
    to_go = cost_to_go(scene.costs.to_go, aim.row, origin.pose)
    return min(aim.stay, to_go) if aim.goal == ANYWHERE else to_go
