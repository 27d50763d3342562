"""The state of a fleet, and every change to it but replanning.

The itineraries and their precedences make one plan, which is valid from where the vehicles stand. A leg is
released only when its precedences have been reported, so no delay can break the plan. A change that would
spoil an itinerary cuts it short, and whoever waited for the lost legs waits for the next plan. So no change
here needs a search.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from planners.model.resources import held_on, nodes_holding, vicinity
from planners.model.roadmap import Roadmap
from planners.model.turns import forbidden_turn, heading_after
from planners.model.vehicle_types import PLAIN, Traits
from planners.traffic.policy import Policy
from planners.traffic.protocol.calls import concerned_with_devices, device_states
from planners.traffic.protocol.devices import (
    UNUSED,
    DeviceState,
    Status,
    broken_among,
    guards_of,
    needs_on,
    unmet,
)
from planners.traffic.protocol.floor import Closure, Floor
from planners.traffic.protocol.holdings import (
    Refused,
    arc_lost,
    refused_releases,
    require_apart,
    require_same_devices,
    turn_ahead,
    with_stances,
)
from planners.traffic.protocol.itinerary import NO_ITINERARY
from planners.traffic.protocol.lookahead import can_cruise
from planners.traffic.protocol.rides import whole_ride
from planners.traffic.protocol.rooms import claimed, keeps_off
from planners.traffic.protocol.roster import Roster, leaders_of, nodes_held, nodes_reserved
from planners.traffic.protocol.vehicle import GIVING_WAY, TURN_WILL_COME, Cause, Errand, Hold, Vehicle

_MAY_MAKE_WAY = Cause(GIVING_WAY, "It may have to let those pass that were given goals together with it.")
"""Keeps a vehicle from counting as arrived, and so as immovable, before the goals have been planned."""


@dataclass
class Fleet:
    """Times are seconds on any one clock. They serve estimates and fairness, never safety."""

    floor: Floor
    vehicles: Roster = field(default_factory=Roster)
    tickets: int = 0
    """The last ticket drawn."""
    plan_number: int = 0
    """Counts adopted plans."""
    retired_sequence: int = 0
    """New vehicles count on from here, so that a late report from a removed namesake means nothing."""
    devices: Mapping[str, DeviceState] = field(default_factory=dict)
    """Of the doors and lifts that have been in use. It is replaced, and never changed."""
    wants_plan: bool = field(default=False, init=False, compare=False)
    """Set by each change that the planner should hear of. A copy starts without it."""
    refusals: list[str] = field(default_factory=list, init=False, compare=False)
    """Why releases that the plan allowed were not made. Each is a planner's fault."""

    @property
    def roadmap(self) -> Roadmap:
        """The floor's, with the room that the vehicles need as they stand. This one keeps them apart."""
        return with_stances(self.floor.roadmap, self._put_down())

    def copy(self) -> "Fleet":
        return replace(self, vehicles=self.vehicles.copy())

    def place(
        self,
        name: str,
        node: int,
        now: float,
        traits: Traits = PLAIN,
        towards: int | None = None,
        heading: float | None = None,
    ) -> None:
        """Adds a vehicle, or moves one by hand: that drops its releases and keeps its goal.

        One that stands on an arc is placed on its start, `towards` its end, which is released to it. It faces
        as that arc has it do.
        """
        old = self.vehicles.get(name) or Vehicle(name, node, self.retired_sequence)
        kept = {
            key: getattr(old, key) for key in ("errand", "goal_ticket", "holds", "condition", "max_released")
        }
        ahead = () if towards is None else (towards,)
        new = Vehicle(name, node, old.end_sequence, ahead, since=now, reported_at=now, traits=traits, **kept)
        if heading is not None and towards is None:
            new = new._replace(heading=math.remainder(heading, math.tau))
        if old.room and old.node == node:
            new = new._replace(room=old.room._replace(sequence=new.sequence))  # It may stand in the station.
        if ahead and new.held != old.held[:2] and (shut := self._shut(new.held)):
            detail = f"Vehicle '{name}' would be on an arc of device '{shut[0]}', which is not ready for it."
            raise Refused("device_not_ready", detail)
        roadmap = with_stances(self.floor.roadmap, [new, *(v for v in self._put_down() if v.name != name)])
        near = nodes_holding(roadmap, set(held_on(roadmap, traits, new.held)))
        require_apart(roadmap, [*(v for v in self.vehicles.having(nodes_held, near) if v.name != name), new])
        heirs = forget(self.vehicles, name) if name in self.vehicles else []
        self.vehicles[name] = new._replace(placement_ticket=self._draw_ticket())
        self.stop_short_of(new.held)
        self.release([*heirs, *self._kept_off(old)], now)

    def remove(self, name: str, now: float) -> None:
        old = self.vehicles[name]
        self.retired_sequence = max(self.retired_sequence, old.end_sequence)
        self.release([*forget(self.vehicles, name), *self._kept_off(old)], now)
        self.wants_plan = True

    def set_room(self, name: str, claim: tuple[int, Closure] | None, now: float) -> None:
        """Claims ground for an action on the held node with this sequence, or with None gives it back."""
        old = self.vehicles[name]
        self.vehicles[name] = old._replace(room=claim and claimed(old, *claim, self.vehicles.values()))
        self.release(self._kept_off(old), now)

    def set_errands(self, errands: Mapping[str, Errand | None], now: float) -> None:
        """Goals given together are equally old. A goal that is given again keeps its age and its plan."""
        ticket = functools.cache(self._draw_ticket)
        for name, errand in errands.items():
            vehicle = self.vehicles[name]
            if (errand and errand.goal) != vehicle.goal:
                self.vehicles[name] = vehicle._replace(
                    errand=errand,
                    goal_ticket=ticket(),
                    stale=vehicle.itinerary is not NO_ITINERARY,
                    cause=_MAY_MAKE_WAY if len(errands) > 1 and _stays_put(vehicle, errand) else None,
                    since=vehicle.since if vehicle.released else now,
                    overdue=vehicle.overdue and bool(vehicle.released),
                )
            elif errand != vehicle.errand:
                self.vehicles[name], self.wants_plan = vehicle._replace(errand=errand), True
        self.attend(now)

    def set_condition(self, name: str, loaded: bool | None, holds: tuple[Hold, ...], now: float) -> None:
        """What is already released stands."""
        old = self.vehicles[name]
        if (loaded, holds) == (old.traits.loaded, old.holds):
            return
        new = old._replace(traits=old.traits._replace(loaded=loaded), holds=holds)
        # The time on hold does not count as lateness.
        self.vehicles[name] = new if old.in_service else new._replace(since=now, overdue=False)
        self.keep_to_open_arcs([name])
        self.release([name], now)
        self.wants_plan = True

    def report(self, arrivals: Iterable[tuple[str, int]], now: float) -> None:
        """These vehicles have reached these released nodes, and so passed those before. All or nothing."""
        furthest: dict[str, int] = {}
        for name, sequence in arrivals:
            if not 0 < sequence <= self.vehicles[name].end_sequence:
                detail = f"Sequence {sequence} has not been released to vehicle '{name}'."
                raise Refused("not_released", detail)
            if sequence > furthest.get(name, self.vehicles[name].sequence):
                furthest[name] = sequence
        for name, sequence in furthest.items():
            vehicle = self.vehicles[name]
            held, count = vehicle.held, sequence - vehicle.sequence
            self.vehicles[name] = vehicle._replace(
                node=held[count],
                came_from=held[count - 1],
                heading=heading_after(
                    self.floor.roadmap.for_vehicle(vehicle.traits), vehicle.heading, held[: count + 1]
                ),
                sequence=sequence,
                released=vehicle.released[count:],
                since=now,
                reported_at=now,
                overdue=False,
            )
            self.wants_plan |= vehicle.overdue or sequence >= vehicle.itinerary.review
        moved = {self.vehicles[name].placement_ticket for name in furthest}
        followers = (vehicle.name for vehicle in self.vehicles.having(leaders_of, moved))
        self.release({*furthest, *followers}, now)

    def answer(self, name: str, request: int, status: Status, now: float) -> None:
        """Takes what a door or a lift says of a request."""
        state = self.devices.get(name, UNUSED)
        if request > state.request and status != "out_of_order":
            detail = f"Request {request} has not been made of device '{name}'. Its last is {state.request}."
            raise Refused("unknown_request", detail)
        self._set_devices({**self.devices, name: state.answered(request, status, now)})
        self.wants_plan |= self.devices[name] != state
        self.release([vehicle.name for vehicle in concerned_with_devices(self)], now)

    def attend(self, now: float) -> None:
        """Makes the requests that are due of doors and lifts, and gives up on those that do not answer."""
        if self.floor.roadmap.devices or self.devices:
            while self._set_devices(device_states(self, now)):
                pass

    def is_attended(self, now: float) -> bool:
        """Whether `attend` would change nothing. Time alone can end that."""
        return not self.floor.roadmap.devices or device_states(self, now) == self.devices

    def change_closures(self, floor: Floor) -> None:
        """To a floor with the same roadmap. What is already released stands."""
        self.floor, self.wants_plan = replace(floor, broken=self.floor.broken), True
        self.keep_to_open_arcs(list(self.vehicles))

    def change_version(self, floor: Floor, vehicles: Mapping[str, Vehicle]) -> None:
        """To another roadmap, on which these are the vehicles. Refuses one that would break a release."""
        vehicles = {name: v._replace(cause=None, came_from=None) for name, v in vehicles.items()}
        roadmap = with_stances(floor.roadmap, vehicles.values())
        for vehicle in vehicles.values():
            # Room is kept on an arc for the types that may drive it, whatever their load.
            kind = Traits(type=vehicle.traits.type)
            for source, target in itertools.pairwise(vehicle.held):
                if target not in roadmap.graph.successors(source):
                    raise arc_lost(roadmap, vehicle, source, target, "be gone")
                if target not in roadmap.for_vehicle(kind).graph.successors(source):
                    raise arc_lost(roadmap, vehicle, source, target, f"be barred to {roadmap.describe(kind)}")
            if found := forbidden_turn(roadmap.for_vehicle(vehicle.traits), vehicle.heading, vehicle.held):
                raise arc_lost(roadmap, vehicle, *found[1][:2], "take a forbidden turn")
            require_same_devices(self.floor.roadmap, self.vehicles[vehicle.name], roadmap, vehicle)
        try:
            require_apart(roadmap, vehicles.values())
        except Refused as refusal:
            detail = f"The vehicles could not keep what they hold. {refusal.detail}"
            raise Refused("vehicle_stranded", detail) from None
        self.floor = replace(floor, broken=broken_among(roadmap, self.devices))
        self.vehicles = Roster(vehicles)
        self.drop_plan()

    def set_policy(self, policy: Policy) -> None:
        if policy != self.floor.policy:
            self.floor, self.wants_plan = replace(self.floor, policy=policy), True

    def drop_plan(self) -> None:
        """Leaves only what is released. A plan that is being made will not fit."""
        self.vehicles.put_all(v._replace(itinerary=NO_ITINERARY, stale=False) for v in self.vehicles.values())
        self.plan_number += 1
        self.wants_plan = True

    def keep_to_open_arcs(self, names: Iterable[str]) -> None:
        for name in names:
            self._cut(self.vehicles[name], functools.partial(self.floor.bars, self.vehicles[name].traits))
            # With another load it may take other arcs between the same nodes, and face another way.
            vehicle = self.vehicles[name]
            if self.floor.roadmap.restricted and (
                found := turn_ahead(self.floor.roadmap, vehicle, vehicle.reserved)
            ):
                itinerary = vehicle.itinerary.ending_at(vehicle.end_sequence + found[0])
                self.vehicles[name] = vehicle._replace(itinerary=itinerary)

    def stop_short_of(self, nodes: Iterable[int]) -> None:
        """For vehicles that have appeared on these nodes, unknown to the plan."""
        near = vicinity(self.roadmap, nodes)
        for vehicle in self.vehicles.having(nodes_reserved, near):
            self._cut(vehicle, lambda _, target: target in near)

    def leaders(self, vehicle: Vehicle, legs: range) -> list[str]:
        """The vehicles that must move on before these legs of a vehicle's itinerary may be released."""
        names, after = self.vehicles.names_by_ticket, vehicle.itinerary.after(legs)
        return [
            names[leader] for leader, reported in after if self.vehicles[names[leader]].sequence < reported
        ]

    def waits_for(self, vehicle: Vehicle) -> list[str]:
        """The vehicles that must move on before its next node is released, or before its turn comes."""
        if legs := self.next_legs(vehicle, vehicle.end_sequence):
            return sorted({*self.leaders(vehicle, legs), *self._room_owners(vehicle, vehicle.end, legs)})
        return list(vehicle.cause.vehicles) if vehicle.cause and vehicle.cause.code in TURN_WILL_COME else []

    def awaited_devices(self, vehicle: Vehicle) -> list[str]:
        """The devices that must be ready before its next node is released, if no vehicle holds it up."""
        legs = self.next_legs(vehicle, vehicle.end_sequence) if self.floor.roadmap.devices else None
        if not legs or self.leaders(vehicle, legs):
            return []
        return self._shut([vehicle.end, *_nodes_of(vehicle, legs)])

    def failed_devices(self, vehicle: Vehicle) -> list[str]:
        """Those that it is released into, and that are no longer ready. Only the vehicle can stop itself."""
        held = guards_of(self.floor.roadmap).on(vehicle.held) if self.devices else ()
        return sorted(name for name in held if self.devices[name].status != "ready")

    def release(self, names: Iterable[str], now: float) -> None:
        """The one gate: nothing is released anywhere else.

        The plan says what is due, but a vehicle gets nothing for which the others leave no room.
        """
        self.attend(now)
        due = {name: nodes for name in names if (nodes := self._due(self.vehicles[name]))}
        refused = refused_releases(self.roadmap, self.vehicles, due) if due else {}
        for name, nodes in due.items():
            vehicle = self.vehicles[name]
            if name in refused:
                self.vehicles[name] = vehicle._replace(
                    itinerary=vehicle.itinerary.ending_at(vehicle.end_sequence)
                )
                self.refusals.append(f"'{name}' was not released. {refused[name].detail}")
                self.wants_plan = True
            else:
                since = vehicle.since if vehicle.released else now
                self.vehicles[name] = vehicle._replace(released=(*vehicle.released, *nodes), since=since)
        if self.devices and any(guards_of(self.floor.roadmap).nodes.intersection(n) for n in due.values()):
            self.attend(now)

    def _due(self, vehicle: Vehicle) -> list[int]:
        """The nodes of its next legs that wait for no vehicle and no device, until it can cruise."""
        held, most = vehicle.held, vehicle.max_released
        while (
            not can_cruise(self.floor.roadmap, vehicle.traits, held)
            and (legs := self.next_legs(vehicle, vehicle.sequence + len(held) - 1))
            and not (most and len(held) > 1 and len(held) - 1 + len(legs) > most)
            and not self.leaders(vehicle, legs)
            and not self._room_owners(vehicle, held[-1], legs)
            and not (self.floor.roadmap.devices and self._shut([held[-1], *_nodes_of(vehicle, legs)]))
        ):
            held += _nodes_of(vehicle, legs)
        return held[1 + len(vehicle.released) :]

    def _shut(self, walk: list[int]) -> list[str]:
        return unmet(needs_on(self.floor.roadmap, walk), self.devices)

    def _set_devices(self, states: Mapping[str, DeviceState]) -> bool:
        """Returns whether a device has broken down or come back."""
        # A round then sets the time by which it must have answered.
        self.wants_plan |= any(
            state.is_awaited and state.request != self.devices.get(name, UNUSED).request
            for name, state in states.items()
        )
        self.devices, broken = states, broken_among(self.floor.roadmap, states)
        if is_new := broken != self.floor.broken:
            self.floor = replace(self.floor, broken=broken)
            self.change_closures(self.floor)
        return is_new

    def _room_owners(self, vehicle: Vehicle, start: int, legs: range) -> list[str]:
        """The others whose rooms these legs, from the node `start`, would cross."""
        if not self.rooms:
            return []
        path = [start, *_nodes_of(vehicle, legs)]
        return [name for name in self.rooms if keeps_off(self.vehicles[name], vehicle.name, path)]

    def _kept_off(self, old: Vehicle) -> list[str]:
        """Call it once a vehicle's room may have changed. Returns those whom it may have held up."""
        self.__dict__.pop("rooms", None)
        if old.room is None:
            return []
        near = old.room.ground.nodes.union(*old.room.ground.arcs)
        return [name for name, vehicle in self.vehicles.items() if not near.isdisjoint(vehicle.horizon)]

    def next_legs(self, vehicle: Vehicle, end: int) -> range:
        """The legs after `end` that can only be released together: a ride, or up to a node to stop on."""
        if vehicle.stale or vehicle.holds:
            return range(0)
        itinerary, no_stop = vehicle.itinerary, self.floor.roadmap.no_stop
        for leg in range(end + 1, itinerary.releasable + 1):
            if (
                not no_stop
                or leg == itinerary.arrival
                or itinerary.route[leg - itinerary.base - 1] not in no_stop
            ):
                legs = range(end + 1, leg + 1)
                return whole_ride(self, vehicle, legs) if self.floor.roadmap.devices else legs
        return range(0)

    def _cut(self, vehicle: Vehicle, is_barred: Callable[[int, int], bool]) -> None:
        arcs = itertools.pairwise([vehicle.end, *vehicle.reserved])
        for leg, arc in enumerate(arcs, vehicle.end_sequence):
            if is_barred(*arc):
                self.vehicles[vehicle.name] = vehicle._replace(itinerary=vehicle.itinerary.ending_at(leg))
                return

    def _put_down(self) -> list[Vehicle]:
        """Those that may face a way that no arc gives, where that takes room."""
        return self.vehicles.having(_marks, ["put down"]) if self.floor.roadmap.outlines else []

    @functools.cached_property
    def rooms(self) -> dict[str, Closure]:
        """The ground that vehicles have claimed, by their names."""
        return {v.name: v.room.ground for v in self.vehicles.having(_marks, ["room"]) if v.room}

    def _draw_ticket(self) -> int:
        self.tickets, self.wants_plan = self.tickets + 1, True
        return self.tickets


def _marks(vehicle: Vehicle) -> list[str]:
    is_put_down = vehicle.came_from is None and vehicle.heading is not None
    return ["room"] * bool(vehicle.room) + ["put down"] * is_put_down


def _nodes_of(vehicle: Vehicle, legs: range) -> list[int]:
    itinerary = vehicle.itinerary
    return itinerary.route[legs[0] - itinerary.base - 1 : legs[-1] - itinerary.base]


def _stays_put(vehicle: Vehicle, errand: Errand | None) -> bool:
    return errand is not None and errand.dwell is None and errand.goal == vehicle.end


def forget(vehicles: Roster, name: str) -> list[str]:
    """Takes a vehicle out of the plan. Returns those that waited for it, and now wait for its leaders."""
    gone = vehicles[name]
    del vehicles[name]
    heirs = vehicles.having(leaders_of, [gone.placement_ticket])
    for heir in heirs:
        itinerary = heir.itinerary.inheriting(heir.placement_ticket, gone.placement_ticket, gone.itinerary)
        vehicles[heir.name] = heir._replace(itinerary=itinerary)
    return [heir.name for heir in heirs]
