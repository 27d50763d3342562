"""Adoption by parts: saving what can be saved of a round that some vehicles have outrun."""

import numpy as np

from planners.jit.arrays import ints
from planners.timed.reconciling import advanced, reconcile
from planners.traffic.planning.itineraries import Prospect, revisions
from planners.traffic.planning.search import Found
from planners.traffic.planning.snapshot import Draft, Snapshot, unmet_precedences
from planners.traffic.planning.targets import Targets
from planners.traffic.protocol.adoption import Proposal, can_follow
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.roster import Roster


def refit(
    snapshot: Snapshot, targets: Targets, found: Found, proposal: Proposal, fleet: Fleet
) -> Proposal | None:
    """Returns what of a proposal fits the fleet now. None if more has happened than reports and goals."""
    basis, olds, tickets = snapshot.fleet, snapshot.vehicles, snapshot.states["ticket"]
    present = {vehicle.placement_ticket for vehicle in fleet.vehicles.values()}
    if fleet.plan_number != basis.plan_number or present != set(tickets.tolist()):
        return None
    currents = [fleet.vehicles[vehicle.name] for vehicle in olds]
    sequences = np.array([vehicle.sequence for vehicle in currents], np.int64)
    passed = ints(sequences - snapshot.states["sequence"])
    released = ints([len(v.released) for v in currents])
    if (passed + released > snapshot.plan.paths.spans["last"]).any():
        return None  # A vehicle that was given up for stalled has driven on.
    is_new = np.array(list(map(can_follow, currents, olds, [proposal.revised.get(v.name, v) for v in olds])))
    old, new = (advanced(paths, passed, released) for paths in (snapshot.plan.paths, found.draft.paths))
    reconcile(snapshot.heuristics.needs, old, new, snapshot.kinds, is_new)
    # As they were, but for how far they have come.
    vehicles = [
        was._replace(
            node=now.node, sequence=now.sequence, released=now.released, heading=now.heading, since=now.since
        )
        for was, now in zip(olds, currents, strict=True)
    ]
    draft = Draft(new, np.where(is_new, found.draft.committed, snapshot.plan.committed))
    precedences = unmet_precedences(vehicles, tickets, sequences, released)
    prospect = Prospect(
        draft, vehicles, sequences, released, precedences, found.is_planned & is_new, proposal.revised
    )
    moved_on = Fleet(basis.floor, Roster({v.name: v for v in vehicles}), basis.tickets, basis.plan_number)
    return Proposal(moved_on, revisions(snapshot, targets, prospect))
