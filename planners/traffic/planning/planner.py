"""Planning for one fleet, round after round. What lasts between rounds changes here, and nowhere else."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random

from planners.lns.adaptive import build_tactics
from planners.model.budget import Budget
from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.model.zones import Zone
from planners.traffic.planning.cadence import Cadence
from planners.traffic.planning.devices import call_ticks
from planners.traffic.planning.guidance import Guidance
from planners.traffic.planning.heuristics import Heuristics, kind_of
from planners.traffic.planning.itineraries.refitting import refit
from planners.traffic.planning.memory import Memory, without_poses
from planners.traffic.planning.round import Round, hand_over, plan_round
from planners.traffic.planning.search import Effort
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.adoption import Proposal
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Errand, Vehicle

_MOST_URGENT_ROUNDS = 10
"""In a row. A stream of new goals must not keep the rest of the plan from being improved."""
_MAX_UNUSED_KINDS = 16


class Planner:
    """`effort` scales the work of its searches, for a simulation that must outrun the clock."""

    def __init__(self, seed: int = 0, effort: float = 1.0, tuning: Tuning = Tuning()) -> None:
        self._rng, self._effort, self._tuning, self._memory = Random(seed), effort, tuning, Memory()
        self._heuristics: Heuristics | None = None
        self._stored: Roadmap | None = None
        self._guidance, self._tactics = Guidance(tuning), build_tactics()

    @property
    def nbytes(self) -> int:
        return self._heuristics.nbytes if self._heuristics else 0

    def plan(
        self, fleet: Fleet, now: float, is_interrupted: Callable[[float], bool] = lambda _: False
    ) -> Round:
        """Returns a round for a fleet, which it leaves as it is.

        `is_interrupted` is asked, with the work done so far, whether something urgent has come up.
        """
        if not fleet.vehicles:
            return Round(Proposal(fleet.copy(), {}), self._memory, Cadence(), 0.0)
        fleet, stored = fleet.copy(), fleet.floor.roadmap
        if (roadmap := fleet.roadmap) is not fleet.floor.roadmap:
            fleet.floor = replace(fleet.floor, roadmap=roadmap)
        heuristics, budget = self._heuristics_for(fleet, stored), Budget.of_work(math.inf)
        heuristics.begin_round()
        if fleet.floor.roadmap.devices:
            heuristics.set_calls(call_ticks(fleet, now, heuristics.graph))
        fresh = self._with_new_goals(fleet)
        for traits, errand in ((vehicle.traits, vehicle.errand) for vehicle in fresh if vehicle.errand):
            self._guidance.note(heuristics.number_of(traits), errand.goal)
        is_overdue = self._memory.urgent_rounds >= _MOST_URGENT_ROUNDS
        is_urgent = not is_overdue and bool(fresh or self._memory.records["is_new"].any())
        effort = Effort(
            budget=budget,
            seconds=self._effort * (self._tuning.urgent_work if is_urgent else self._tuning.search_work),
            share=self._effort,
            is_urgent=is_urgent,
            is_interrupted=lambda: not (is_urgent or is_overdue) and is_interrupted(budget.spent),
            rng=self._rng,
            tactics=self._tactics,
        )
        planned = plan_round(fleet, now, self._memory, heuristics, effort)
        self._memory = planned.memory
        return planned

    def follow_up(
        self, planned: Round, has_fitted: bool, is_interrupted: bool = False
    ) -> tuple[Cadence, float]:
        """Works a little on the guidance, once a round has been handed over, which that would delay.

        Returns when to plan next, and the work that it took.
        """
        cadence = planned.cadence if has_fitted else Cadence(0.0, 0.0)
        budget = Budget.of_work(self._tuning.table_work_for(len(planned.proposal.basis.vehicles)))
        if not planned.steps or planned.memory.urgent_rounds or is_interrupted:
            return cadence, 0.0
        snapshot, targets, _ = planned.steps
        is_learning = self._guidance.advance(snapshot.heuristics, len(targets.goals), budget, self._rng)
        for vehicle, goal in targets.goals.items():
            if budget.expired():
                break
            is_learning |= snapshot.heuristics.renew(snapshot.kinds.item(vehicle), goal, budget)
        return cadence._replace(review_in=0.0) if is_learning else cadence, budget.spent

    def _with_new_goals(self, fleet: Fleet) -> list[Vehicle]:
        """Tickets only rise, so a goal or a placement is new if its ticket is above all that are known."""
        records = self._memory.records
        known = max(records["ticket"].max(initial=0), records["goal_ticket"].max(initial=0))
        return [
            v for v in fleet.vehicles.values() if v.errand and max(v.goal_ticket, v.placement_ticket) > known
        ]

    def _heuristics_for(self, fleet: Fleet, stored: Roadmap) -> Heuristics:
        """The fleet's roadmap is the `stored` one, with any room that the vehicles need as they stand."""
        roadmap, policy, known = fleet.floor.roadmap, fleet.floor.policy, self._heuristics
        kinds = [
            kind_of(roadmap, traits) for traits in dict.fromkeys(v.traits for v in fleet.vehicles.values())
        ]
        if known is None or stored is not self._stored:
            heuristics = Heuristics(roadmap, list(dict.fromkeys(kinds)), policy, self._tuning)
            self._guidance, self._memory = Guidance(self._tuning), Memory(overruns=self._memory.overruns)
        elif known.roadmap is roadmap and known.policy == policy and set(known.kinds).issuperset(kinds):
            return known
        else:
            unused = [kind for kind in known.kinds if kind not in kinds][:-_MAX_UNUSED_KINDS]
            kinds = list(dict.fromkeys([*(kind for kind in known.kinds if kind not in unused), *kinds]))
            numbers = {was: kinds.index(kind) for was, kind in enumerate(known.kinds) if kind in kinds}
            heuristics = Heuristics(roadmap, kinds, policy, self._tuning)
            self._guidance.renumber(numbers)
            if not heuristics.take_over(known, numbers):
                self._memory = without_poses(self._memory)
        self._heuristics, self._stored = heuristics, stored
        return heuristics


def warm_up() -> None:
    """Runs each kernel of the live planner once."""
    # Two vehicles with one goal, so that one queues. A third would stay in their way, then goes to a station.
    arcs = [Arc(*ends, 50.0) for ends in ((0, 1), (1, 2), (2, 3), (3, 4), (5, 3), (3, 6), (7, 0))]
    roadmap = build_roadmap("abcxzpty", arcs, [Zone("z", {4: 1, 6: 1}, 2)])
    fleet, planner = Fleet(Floor(roadmap, stations={"s": (2, 6)})), Planner()
    for name, node in (("first", 0), ("second", 7), ("third", 5)):
        fleet.place(name, node, 0.0)
    fleet.set_errands({"first": Errand(4), "second": Errand(4)}, 0.0)
    fleet.set_errands({"third": Errand(3)}, 0.0)
    hand_over(planner.plan(fleet, 0.0), fleet, 0.0)
    fleet.set_errands({"third": Errand(6, "s")}, 0.0)
    planned = planner.plan(fleet, 0.0)
    if planned.steps:
        refit(*planned.steps, planned.proposal, fleet)
