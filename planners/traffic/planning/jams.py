"""When a window is not enough: who goes to the complete planners, and what is learned if that fails."""

from collections.abc import Hashable, Sequence
from random import Random

import numpy as np

from planners.jit.clock import now as clock
from planners.model.budget import Budget
from planners.model.resources import vicinity
from planners.timed.paths import MAX_SHUNNED, NOT_SERVED
from planners.traffic.planning import causes
from planners.traffic.planning.aiming import Aiming
from planners.traffic.planning.knots import untie
from planners.traffic.planning.memory import Record, Setback, errand_key
from planners.traffic.planning.stranding import stranded
from planners.traffic.planning.survey import task_of
from planners.traffic.planning.walling import walled_off
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.vehicle import GIVING_WAY, Cause

# In legs' time since a vehicle last got nearer.
_AT_A_STANDSTILL = 3
_STARVING = 120

# Seconds.
_FIRST_TRY, _PER_VEHICLE, _LONGEST_TRY = 0.15, 0.06, 2.0
_FIRST_RETRY, _LONGEST_RETRY = 0.1, 120.0
_IDLING = 5
"""After a failure, this many times its duration passes before the next try."""

_MAX_MEMBERS = 100
_LOOK_AHEAD = 8


class Jams:
    def __init__(self, fleet: Fleet, records: Sequence[Record], now: float, rng: Random) -> None:
        self._records, self._now, self._rng = records, now, rng
        settled = frozenset(
            v.name for v in fleet.vehicles.values() if v.state == "arrived" or not v.in_service
        )
        kinds = tuple(vehicle.traits for vehicle in fleet.vehicles.values())
        self._situation: Hashable = hash(
            (fleet.tickets, settled, kinds, frozenset(fleet.floor.closures.values()))
        )
        self._has_learned = self._has_tried = self.is_behind = False
        self.troubled: set[int] = set()
        """The vehicles on whose account a draft has been turned down."""
        self._retrying: list[int] = []
        for vehicle, record in enumerate(records):
            if record.shunned_in != self._situation:
                record.shunned = ()
            if record.setback and not self._retrying and self._wait_for_retry(record.setback) == 0:
                record.setback = record.setback._replace(cause=None)
                self._retrying.append(vehicle)

    @property
    def retry_in(self) -> float | None:
        waits = (self._wait_for_retry(record.setback) for record in self._records if record.setback)
        return min((wait for wait in waits if wait is not None), default=None)

    def untie_foreseen(self, aiming: Aiming) -> bool:
        """The knot that was not untied before, or else that of goals which were given together."""
        survey, travelers = aiming.survey, aiming.travelers
        for vehicle in self._retrying:
            if vehicle in travelers and self._records[vehicle].setback:
                self._retrying = []
                return self._untie(aiming, [vehicle])
            self._records[vehicle].setback = None
        self._retrying = []
        batches = {aiming.seniority[v] for v in aiming.entangled if not self._records[v].was_entangled}
        held_back = [v for v, cause in aiming.causes.items() if cause.code == GIVING_WAY]
        members = [
            v
            for v in (*travelers, *held_back)
            if aiming.seniority[v] in batches and survey.dwells[v] == np.inf
        ]
        if len(members) > _MAX_MEMBERS:
            members = [vehicle for vehicle in members if vehicle in aiming.settling]
        if self._has_tried or not 1 < len(members) <= _MAX_MEMBERS:
            return False
        for member in members:
            self._records[member].was_entangled = True
        self._has_tried = True
        # There is no second try, as some will have settled by then.
        budget = Budget().within(3 * _budget(members).remaining())
        return untie(survey, _goals_of(aiming, members), budget, self._rng) == "untied"

    def untie_stuck(self, aiming: Aiming) -> bool:
        stuck = [v for v in _stuck(aiming) if not self._records[v].setback]
        if self._has_tried or not stuck:
            self.is_behind |= bool(stuck)
            return False
        self._has_tried = True
        together = stuck[:_MAX_MEMBERS]
        if (
            len(stuck) > 1
            and untie(aiming.survey, _goals_of(aiming, together), _budget(together), self._rng) == "untied"
        ):
            return True
        self.is_behind |= len(stuck) > 1
        return self._untie(aiming, stuck[:1])

    def has_learned(self, aiming: Aiming) -> bool:
        """Whether the draft has met a setback, or traps or strands vehicles. It must then be made again."""
        has_learned, self._has_learned = self._has_learned, False
        if has_learned or self._learn_of_traps(aiming):
            return True
        if not (group := _stranded(aiming)):
            return False
        self.troubled.update(group)
        survey, ends = aiming.survey, aiming.survey.legs_at("last")["node"].tolist()
        is_moved = survey.paths.spans["last"] > survey.paths.spans["fixed"]
        is_serving = {v: v in aiming.travelers and ends[v] == aiming.goals[v] for v in group}
        # Another place for one that has no reason to be there; else the youngest goal has to wait.
        for vehicle in sorted(
            group, key=lambda v: (is_serving[v], v in aiming.travelers, -aiming.seniority[v][1])
        ):
            record = self._records[vehicle]
            if is_serving[vehicle] and is_moved[vehicle]:
                self._set_back(vehicle, causes.gridlock(survey, vehicle, group), 0.0, is_proved=True)
            elif (
                is_serving[vehicle]
                or survey.is_wall[vehicle]
                or ends[vehicle] in record.shunned
                or len(record.shunned) + 1 == MAX_SHUNNED
            ):
                continue
            else:
                record.shunned, record.shunned_in, record.spot = (
                    (*record.shunned, ends[vehicle]),
                    self._situation,
                    None,
                )
            # A knot's plan is lost with the draft.
            self._has_learned = self._has_tried = False
            return True
        return False

    def _learn_of_traps(self, aiming: Aiming) -> bool:
        """A vehicle that cuts off no older one where that stands may still push it to where it does."""
        survey, is_news = aiming.survey, False
        is_served = (survey.paths.spans["served"] != NOT_SERVED).tolist()
        settling = [
            v for v in aiming.settling if is_served[v] and v not in aiming.causes and not survey.committed[v]
        ]
        if not settling:
            return False
        tables = {vehicle: aiming.tables[vehicle] for vehicle in aiming.travelers if not is_served[vehicle]}
        ends = survey.legs_at("last")["pose"]
        for vehicle, others in walled_off(
            aiming.compass, aiming.goals, tables, settling, aiming.seniority, ends
        ).items():
            record, errands = self._records[vehicle], {errand_key(survey.vehicles[other]) for other in others}
            is_news |= not errands <= record.would_trap
            record.would_trap |= errands
            self.troubled.add(vehicle)
        self._has_tried &= not is_news
        return is_news

    def _untie(self, aiming: Aiming, members: list[int]) -> bool:
        [vehicle], began = members, clock()
        record, self._has_tried = self._records[vehicle], True
        failures = record.setback.failures if record.setback else 0
        outcome = untie(aiming.survey, _goals_of(aiming, members), _budget(members, failures), self._rng)
        if outcome == "untied":
            record.setback = None
            return True
        is_proved, cause = outcome == "impossible", None
        if is_proved or (failures and not aiming.survey.committed.any()):
            cause = causes.crowding(
                aiming.survey, aiming.compass.barriers, vehicle, aiming.goals[vehicle], is_proved
            )
        self._set_back(vehicle, cause, clock() - began, is_proved)
        return False

    def _set_back(self, vehicle: int, cause: Cause | None, spent: float, is_proved: bool) -> None:
        record = self._records[vehicle]
        count = 0 if is_proved else 1 + (record.setback.failures if record.setback else 0)
        wait = max(_IDLING * spent, min(_FIRST_RETRY * 4 ** min(count - 1, 8), _LONGEST_RETRY) * (count > 0))
        record.setback = Setback(cause, self._situation if is_proved else None, self._now + wait, count)
        self._has_learned = cause is not None

    def _wait_for_retry(self, setback: Setback) -> float | None:
        """A proof holds for as long as nothing changes."""
        return None if setback.situation == self._situation else max(0.0, setback.retry_at - self._now)


def _goals_of(aiming: Aiming, members: list[int]) -> dict[int, int]:
    """Of several with one goal, the first."""
    return {vehicle: goal for goal, vehicle in {aiming.goals[v]: v for v in reversed(members)}.items()}


def _budget(members: list[int], failures: int = 0) -> Budget:
    return Budget().within(
        min(_LONGEST_TRY, (_FIRST_TRY + _PER_VEHICLE * len(members)) * 3 ** min(failures, 4))
    )


def _stuck(aiming: Aiming) -> list[int]:
    """Those that starve, or stand with no plan behind others that stand with none. Oldest first."""
    survey, spans = aiming.survey, aiming.survey.paths.spans
    is_still = (spans["last"] == 0) | survey.is_wall
    least_age = 0 if is_still.all() else _AT_A_STANDSTILL
    travelers = [vehicle for vehicle in aiming.travelers if not survey.committed[vehicle]]
    halted = {v: aiming.tables[v] for v in travelers if is_still[v] and aiming.ages[v] >= least_age}
    stuck = {vehicle for vehicle in travelers if aiming.ages[vehicle] > _STARVING}
    if halted:
        arcs, owners = aiming.compass.ways(halted, aiming.compass.origins)
        is_passed = np.zeros(survey.atlas.roadmap.node_count, np.bool_)
        for vehicle in np.flatnonzero(~is_still).tolist():
            is_passed[survey.paths.legs["node"][vehicle, : spans["last"][vehicle] + 1]] = True
        for vehicle in halted:
            ahead = survey.atlas.roadmap.graph.target[arcs[owners == vehicle][:_LOOK_AHEAD]].tolist()
            if not is_passed[list(vicinity(survey.atlas.roadmap, ahead))].any():
                stuck.add(vehicle)
    return [vehicle for vehicle in aiming.goals if vehicle in stuck]


def _stranded(aiming: Aiming) -> list[int]:
    """Paths that the window cuts off will be extended, so their ends are not held against them."""
    survey, spans = aiming.survey, aiming.survey.paths.spans
    if not survey.atlas.roadmap.zones:
        return []
    origins, ends = survey.legs_at("fixed"), survey.legs_at("last")
    is_lasting = (spans["served"] != NOT_SERVED) | (ends["arrival"] < aiming.window / 2)
    is_lasting[[vehicle for vehicle in range(len(spans)) if vehicle not in aiming.tables]] = True
    task = task_of(survey.vehicles, origins["node"], ends["node"])
    return stranded(
        survey.atlas.roadmap, task, np.flatnonzero(is_lasting & (origins["node"] != ends["node"]))
    )
