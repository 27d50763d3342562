"""How long an errand would take with no other traffic: what a shift is measured against."""

import math
from collections.abc import Collection, Sequence
from random import Random

from app.simulation.driver import Driver
from app.simulation.site import Stop
from planners.jit.arrays import ints
from planners.model.budget import Budget
from planners.model.roadmap import Roadmap
from planners.model.turns import heading_after
from planners.routing import RoutingError, fastest_route
from planners.traffic.planning.devices import seconds_in_lifts

_ROUTING = 0.2
"""Seconds of work for one route. After that, the best so far will do."""
MOST_TIMED = 500


def timed_vehicles(names: Collection[str], seed: int) -> frozenset[str]:
    """Those whose errands are compared with free flow. That takes a search for each, so it is a sample."""
    return frozenset(Random(f"timed {seed}").sample(list(names), min(len(names), MOST_TIMED)))


def seconds_alone(roadmap: Roadmap, driver: Driver, stops: Sequence[Stop], dwell: float) -> float:
    """Returns the time by the fastest routes, from the next node if it drives. Infinite with no route."""
    node, speed, heading = driver.node, 0.0, driver.heading
    if driver.ahead:
        node, speed, heading = driver.ahead[0], driver.next_speed, driver.next_heading
    seconds = 0.0
    for goal, loaded, own_dwell in stops:
        traits, budget = driver.traits._replace(loaded=loaded), Budget.of_work(_ROUTING)
        try:
            profile = fastest_route(
                roadmap, node, [goal], budget, initial_speed=speed, vehicle=traits, heading=heading
            ).profile
        except RoutingError:
            return math.inf
        heading = heading_after(roadmap.for_vehicle(traits), heading, profile.nodes.tolist())
        seconds += float(seconds_in_lifts(roadmap, ints(profile.nodes)).sum())
        node, speed = goal, 0.0
        seconds += profile.duration + (dwell if own_dwell is None else own_dwell)
    return seconds
