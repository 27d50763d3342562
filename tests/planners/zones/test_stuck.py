import numpy as np
import pytest

from planners.jit.kernel import kernel
from planners.model.access import access_of
from planners.model.occupancy import build_occupancy
from planners.model.roadmap import Arc, build_roadmap
from planners.model.task import build_task
from planners.model.vehicle_types import Traits, VehicleType
from planners.model.zones import radius_of, sized_pair
from planners.zones.gridlock import build_inquiry, is_stuck


@kernel
def ask(graph, access, occupancy, at, inquiry):
    return is_stuck(graph, access, occupancy, at, inquiry, 0)


@pytest.mark.parametrize(
    ("types", "starts", "bypass_for", "stuck"),
    [
        ((1, 1), (0, 1), None, True),
        ((0, 1), (0, 1), None, False),
        ((1, 1), (0, 5), None, False),
        ((1, 1), (0, 1), 1, False),
        ((1, 1), (0, 1), 0, True),
    ],
)
def test_two_large_vehicles_before_a_merge_block_each_other(types, starts, bypass_for, stuck):
    """Nodes 0 and 1 both lead to node 2, and are too near to it for two forklifts. 1 may have a bypass."""
    arcs = [Arc(0, 2), Arc(1, 2), *(Arc(node, node + 1) for node in range(2, 14)), Arc(14, 0)]
    arcs += [] if bypass_for is None else [Arc(1, 4, vehicle_types=[bypass_for])]
    zones = [sized_pair(str(node), node, 2, 2 * radius_of(2), radius_of(2)) for node in (0, 1)]
    kinds = [VehicleType("cart", diameter=1), VehicleType("forklift", diameter=2)]
    roadmap = build_roadmap([str(node) for node in range(15)], arcs, zones, vehicle_types=kinds)
    task = build_task(starts, starts, traits=[Traits(type=number) for number in types])
    access = access_of(roadmap, task)
    occupancy, untouched = (build_occupancy(roadmap.zone_table, starts, access.size) for _ in range(2))
    assert ask(roadmap.graph, access, occupancy, task.starts, build_inquiry()) == stuck
    assert np.array_equal(occupancy.room, untouched.room)
    assert np.array_equal(occupancy.occupant, untouched.occupant)
