"""The fastest route from a node to the nearest of some targets, ending at rest (thesis, eq. 1.10)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.model.budget import Budget
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import PLAIN, Traits
from planners.routing.discretized import search_discretized
from planners.routing.errors import CannotBrake, RouteNotFound
from planners.routing.exact import search_exactly
from planners.routing.motion import ROUNDING
from planners.routing.network import network_of
from planners.routing.permitted import permitted
from planners.routing.profile import Profile, speed_profile
from planners.routing.query import build_query, heeding_stops
from planners.routing.refining import search_within

_SETUP_COST, _NODE_COST = 3e-4, 1.5e-7


class Route(NamedTuple):
    """A way through the roadmap for one vehicle, with the profile at which to drive it.

    >>> route: Route = fastest_route(build_roadmap("ab", [Arc(0, 1, 10, 1, 1, 1)]), 0, [1], Budget())
    >>> route.profile.duration, route.optimal
    (11.0, True)
    """

    profile: Profile
    optimal: bool
    """A proof that no route is faster, up to rounding."""
    lower_bound: float
    """No route takes fewer seconds."""


def fastest_route(
    roadmap: Roadmap,
    source: int,
    targets: Sequence[int],
    budget: Budget,
    *,
    initial_speed: float = 0.0,
    vehicle: Traits = PLAIN,
    heading: float | None = None,
    squared_speed_step: float | None = None,
    tolerance: float | None = None,
) -> Route:
    """The fastest route to any of the targets, with its speed profile.

    It makes no forbidden turn, and keeps out of the work places that are not on its direct way.

    By default the search is exact, and gives its best so far if the budget ends first. It is discretized with
    a `squared_speed_step`, or else with a `tolerance`: the duration is then at most 1 + tolerance times the
    lower bound. Raises a RoutingError, which for the exact search from rest can only be NoRoute.

    >>> roadmap = build_roadmap("abc", [Arc(0, 2, 10, max_speed=0.2), Arc(0, 1, 8), Arc(1, 2, 8)])
    >>> fastest_route(roadmap, 0, [2], Budget()).profile.nodes.tolist()
    [0, 1, 2]
    """
    view, node_of, start, ends = permitted(roadmap, vehicle, int(source), targets, heading)
    budget.spend(_SETUP_COST + _NODE_COST * view.node_count)
    network, initial = network_of(view), float(initial_speed) ** 2
    network = network._replace(steering=network.steering.facing(heading))
    query, cruise_route = build_query(network, start, ends, initial, budget.timer)

    if tolerance is not None:
        found = search_within(query, float(tolerance))
    elif squared_speed_step is not None:
        found = search_discretized(query, float(squared_speed_step))
    else:
        found = heeding_stops(lambda query: search_exactly(view, query, cruise_route), query)
    arcs, lower_bound, proved = found
    if arcs is None or not query.can_brake_on(arcs):
        raise CannotBrake if arcs is None and proved else RouteNotFound

    nodes = np.append(start, network.graph.target[arcs])
    profile = speed_profile(roadmap, node_of[nodes[nodes < view.node_count]], initial_speed, vehicle, heading)
    optimal = proved or profile.duration <= lower_bound * (1 + ROUNDING)
    return Route(profile, optimal, profile.duration if optimal else lower_bound)
