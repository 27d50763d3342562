"""A MAPF instance as the search reads it, and the configuration that it changes while it makes a step.

Moves are played the moment that they are decided, and only when the rules allow them. So the moves of a
step are valid in the order in which they were made, with or without zones, and can never form a rotation.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.jit.rng import new_dice
from planners.lacam.distance_tables import Heuristic
from planners.model.access import Access, access_of, may_drive
from planners.model.graph import Graph, find_arc
from planners.model.occupancy import NOBODY, NOWHERE, Occupancy, build_occupancy, full_zone, occupy, vacate
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.task import Task
from planners.model.zones import ZoneTable


class Instance(NamedTuple):
    """What stays the same throughout a search. The last fields but one are those of the heuristic."""

    graph: Graph
    two_way: Ints
    """By arc: whether whoever drives it may drive back."""
    access: Access
    distance: Ints
    goal: Ints
    unlabeled: bool
    avoids_gridlock: bool = True


class Configuration(NamedTuple):
    """Each vehicle's node, and how far the present step has come."""

    at: Ints
    aim: Ints
    """Each vehicle's row of the distance table. Unlabeled vehicles trade them."""
    occupancy: Occupancy
    decided: Ints
    """Whether a vehicle has had its turn in this step, or is having it."""
    movers: Ints
    """The first `mover_count[0]` have moved in this step, in this order."""
    mover_count: Ints
    dice: Longs


def build_instance(roadmap: Roadmap, task: Task, heuristic: Heuristic) -> Instance:
    access, back = access_of(roadmap, task), _reverse_arcs(roadmap)
    two_way = (back >= 0) & (access.open_arcs <= access.open_arcs[:, back]).all(axis=0)
    return Instance(
        roadmap.graph, ints(two_way), access, heuristic.distance, heuristic.goal, heuristic.unlabeled
    )


@per_roadmap
def _reverse_arcs(roadmap: Roadmap) -> Ints:
    return roadmap.graph.find_arcs(roadmap.graph.target, roadmap.graph.source)


def build_configuration(
    instance: Instance, zones: ZoneTable, starts: Ints, aim: Ints, seed: int
) -> Configuration:
    occupancy = build_occupancy(zones, starts, instance.access.size)
    decided, movers = np.zeros((2, len(starts)), np.int32)
    return Configuration(
        starts.copy(), aim.copy(), occupancy, decided, movers, np.zeros(1, np.int32), new_dice(seed)
    )


@hot_inline
def occupant(config: Configuration, node: int) -> int:
    return config.occupancy.occupant[node]


@hot_inline
def to_go(instance: Instance, config: Configuration, vehicle: int, node: int) -> int:
    return instance.distance[config.aim[vehicle], node]


@hot_inline
def has_arrived(instance: Instance, config: Configuration, vehicle: int) -> bool:
    """A vehicle with no goal always has."""
    return instance.distance[config.aim[vehicle], config.at[vehicle]] == 0


@hot_inline
def zone_in_the_way(instance: Instance, config: Configuration, vehicle: int, target: int) -> int:
    """A zone that this move would overflow, or NOWHERE."""
    zones, _, room = config.occupancy
    return full_zone(zones, room, config.at[vehicle], target, instance.access.size[vehicle])


@hot_inline
def may_move(instance: Instance, config: Configuration, vehicle: int, target: int) -> bool:
    arc = find_arc(instance.graph, config.at[vehicle], target)
    return (
        arc >= 0
        and may_drive(instance.access, vehicle, arc)
        and occupant(config, target) == NOBODY
        and zone_in_the_way(instance, config, vehicle, target) == NOWHERE
    )


@hot_inline
def move(instance: Instance, config: Configuration, vehicle: int, target: int) -> None:
    vacate(config.occupancy, config.at[vehicle], instance.access.size[vehicle])
    occupy(config.occupancy, target, vehicle, instance.access.size[vehicle])
    config.at[vehicle], config.decided[vehicle] = target, True
    config.movers[config.mover_count[0]] = vehicle
    config.mover_count[0] += 1


@hot_inline
def rearrange(instance: Instance, config: Configuration, placement: Ints) -> None:
    for vehicle, node in enumerate(config.at):
        if node != placement[vehicle]:
            vacate(config.occupancy, node, instance.access.size[vehicle])
    for vehicle, node in enumerate(placement):
        if node != config.at[vehicle]:
            config.at[vehicle] = node
            occupy(config.occupancy, node, vehicle, instance.access.size[vehicle])
