"""The roster's indexes and its list of changes, against a look at every vehicle."""

from random import Random

import pytest

from planners.traffic.protocol.roster import Roster, nodes_held
from planners.traffic.protocol.vehicle import Vehicle


@pytest.mark.parametrize("size", [10, 300])
def test_copies_that_part_ways_each_answer_for_their_own_vehicles(size):
    rng, rosters = Random(size), [Roster()]
    for ticket in range(40 * size):
        roster, name, other = rng.choice(rosters), f"v{rng.randrange(size)}", rng.choice(rosters)
        if name in roster and rng.random() < 0.1:
            del roster[name]
        else:
            kept = roster[name].placement_ticket if name in roster and rng.random() < 0.8 else ticket
            roster[name] = Vehicle(name, rng.randrange(99), 0, (rng.randrange(99),), placement_ticket=kept)
        if rng.random() < 0.05:
            rosters = [*rosters[-2:], roster.copy()]
        if rng.random() < 0.1:
            nodes, placed = (
                rng.sample(range(99), 2),
                sorted(roster.values(), key=lambda v: v.placement_ticket),
            )
            assert roster.having(nodes_held, nodes) == [v for v in placed if set(v.held) & set(nodes)]
            assert roster.names_by_ticket == {v.placement_ticket: v.name for v in placed}
            differing = {name for name in roster | other if roster.get(name) is not other.get(name)}
            assert sorted(roster.changed_since(other)) == sorted(differing)


def test_a_question_after_a_small_change_looks_at_few_vehicles():
    looked_at = []

    def node_of(vehicle):
        looked_at.append(vehicle.name)
        return [vehicle.node]

    roster = Roster({f"v{n}": Vehicle(f"v{n}", n, placement_ticket=n) for n in range(1000)})
    roster.having(node_of, [0])
    twin = roster.copy()
    twin["v1"] = twin["v1"]._replace(node=2000)
    looked_at.clear()
    assert [vehicle.name for vehicle in twin.having(node_of, [1, 7, 2000])] == ["v1", "v7"]
    assert sorted(looked_at) == ["v1", "v7"]
