"""Matches the vehicles on the broker with those in the service, and takes a step for each. It does no I/O."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from aisleway import types
from app.bridge.condition import STRAY
from app.bridge.contacts import Contact, Contacts
from app.bridge.facts import Effect, Facts, Memory, SetClosure, SetSighting
from app.bridge.settings import Policy
from app.bridge.site import Chart, Ground
from app.bridge.step import step
from app.bridge.views import Board, Remark, View
from app.bridge.whereabouts import UNKNOWN, Whereabouts, locate
from app.vda5050.messages import State
from app.vda5050.orders import OrderBody
from app.vda5050.topics import Address

# Seconds.
_LOOK_AGAIN = 0.25
"""How soon a step is taken again with the same facts."""
_REST = 0.5
"""How long nothing is written for a vehicle after the service has refused something."""
_FACTSHEET_KEPT = 86_400


class Task(NamedTuple):
    """What is to be done for one vehicle, in this order."""

    contact: Contact
    effects: list[Effect]


@dataclass
class _Track:
    memory: Memory
    facts: Facts | None = None
    stepped_with: Facts | None = None
    stepped_at: float = -math.inf
    draft: OrderBody | None = None
    refusal: Remark | None = None
    rests_until: float = -math.inf
    cordoned_fix: State | None = None
    """The last position for which the service has the closure. A person may then lift that."""


class Roster:
    """Whoever carries out the tasks hands the service's answers back through the `take_` methods.

    `first_serial` must differ between runs, and `on_error` is told of a step that has raised.
    """

    def __init__(self, policy: Policy, first_serial: int, on_error: Callable[[str, Exception], None]) -> None:
        self.contacts, self.board = Contacts(), Board()
        self.fleet: dict[str, View] = {}
        self._policy, self._first_serial, self._on_error = policy, first_serial, on_error
        self._tracks: dict[str, _Track] = {}

    def take_fleet(self, vehicles: Iterable[types.Vehicle]) -> None:
        self.fleet = {vehicle["id"]: View.of(vehicle) for vehicle in vehicles}

    def take_vehicle(self, vehicle: types.Vehicle) -> None:
        self.fleet[vehicle["id"]] = View.of(vehicle)

    def take_draft(self, name: str, draft: OrderBody) -> None:
        if track := self._tracks.get(name):
            track.draft = draft

    def take_refusal(self, name: str, now: float, of_placement: Remark | None = None) -> None:
        if track := self._tracks.get(name):
            track.rests_until, track.refusal = now + _REST, of_placement or track.refusal

    def take_notice(self, name: str, done: SetClosure | SetSighting) -> None:
        closures, sightings = dict(self.board.closures), dict(self.board.sightings)
        if isinstance(done, SetClosure):
            closures = {
                key: ground for key, ground in (closures | {done.name: done.ground}).items() if ground
            }
        elif done.sighting:
            sightings[name] = done.sighting
        else:
            sightings.pop(name, None)
        self.board = Board(closures, sightings)

    def tasks(self, site: Chart, now: float, is_current: bool) -> list[Task]:
        """Takes a step for each vehicle whose facts have changed, or that has not had one for a while."""
        self._gather(site, now)
        off_lane = self._off_lane()
        tasks = []
        for name, track in self._tracks.items():
            if (facts := track.facts) is None:
                continue
            may_write = is_current and now >= track.rests_until
            facts = facts._replace(
                obstacles=_obstacles(name, facts.view, off_lane),
                draft=track.draft if may_write else None,
                refusal=track.refusal,
                is_current=may_write,
            )
            if facts == track.stepped_with and now - track.stepped_at < _LOOK_AGAIN:
                continue
            try:
                track.memory, effects = step(track.memory, facts, now)
            except Exception as error:  # Whatever goes wrong with one vehicle harms no other.
                self._on_error(name, error)
                effects = []
            track.stepped_with, track.stepped_at = None if effects else facts, now
            track.draft = None if may_write else track.draft
            tasks += [Task(facts.contact, effects)] if effects else []
        return tasks

    def count(self) -> Counter[str]:
        known = (track.facts for track in self._tracks.values() if track.facts)
        return Counter(
            "unplaced" if facts.view is None else "faulty" if facts.view.fault else "ready"
            for facts in known
            if facts.view or facts.state
        )

    def _gather(self, site: Chart, now: float) -> None:
        owners = self._owners(now)
        self._forget_the_departed(set(owners.values()), now)
        fresh = {
            name: contact.state
            for name, contact in self.contacts.by_name.items()
            if contact.state and now - contact.heard_at < contact.silence(self._policy.silence)
        }
        present = defaultdict(list)
        for name in fresh:
            present[self.contacts.by_name[name].address.serial].append(name)
        for name, contact in self.contacts.by_name.items():
            claimants = present.get(serial := contact.address.serial, [])
            owner = owners.get(serial, name if claimants == [name] else None)
            view, state = self.fleet.get(serial) if owner == name else None, fresh.get(name)
            namesake = next((other for other in (owner, *claimants) if other and other != name), None)
            track = self._tracks.get(name) or self._tracks.setdefault(
                name, _Track(Memory(self._first_serial))
            )
            old = track.facts
            if old and old.site is site and old.state is state and old.view == view:
                where = old.where
            else:
                where = locate(site, view, state, self._policy) if state else UNKNOWN
            cordon = self._cordon(track, contact, view, where, site)
            track.refusal = None if view else track.refusal
            track.facts = Facts(
                site, self._policy, self.board, contact, state, view, where, cordon, namesake=namesake
            )

    def _owners(self, now: float) -> dict[str, str]:
        """Returns, by serial number, the vehicles on the broker that the service's are known to be."""
        owners = {}
        for serial, view in self.fleet.items():
            if view.link and (address := Address.parse(view.link["topic"])) and address.serial == serial:
                owners[serial] = address.name
                self.contacts.find(address, view.link["version"], now)
        return owners

    def _cordon(
        self, track: _Track, contact: Contact, view: View | None, where: Whereabouts, site: Chart
    ) -> Ground | None:
        fix = contact.last_fix
        if not where.is_known:
            if fix is None or fix is track.cordoned_fix:
                return None
            where = locate(site, view, fix, self._policy)  # Its last words before it fell silent or got lost.
        cordon = where.cordon if where.is_astray else Ground()
        if cordon == self.board.closure(STRAY + contact.address.name):
            track.cordoned_fix = fix
        return cordon

    def _off_lane(self) -> dict[str, tuple[Ground, bool]]:
        """Returns the ground round each vehicle that has left its lane, and whether it is a stray.

        What a vehicle says now counts before its closure, which may be all that is left of it.
        """
        closures = self.board.closures.items()
        found = {
            name.removeprefix(STRAY): (ground, True) for name, ground in closures if name.startswith(STRAY)
        }
        for name, track in self._tracks.items():
            if track.facts and track.facts.where.kind == "in_station":
                found[name] = track.facts.where.cordon, False
            elif track.facts and track.facts.cordon is not None:
                found[name] = track.facts.cordon, True
        return {name: entry for name, entry in sorted(found.items()) if entry[0]}

    def _forget_the_departed(self, placed: set[str], now: float) -> None:
        for name, contact in list(self.contacts.by_name.items()):
            # A factsheet comes only once, so that of a vehicle that is switched off is kept for a day.
            kept_for = _FACTSHEET_KEPT if contact.factsheet.series else 2 * self._policy.silence
            if name not in placed and now - contact.heard_at > kept_for:
                self.contacts.forget(name)
                self._tracks.pop(name, None)


def _obstacles(name: str, view: View | None, off_lane: Mapping[str, tuple[Ground, bool]]) -> tuple[str, ...]:
    """One that stands is not paused for one in a station, or neighbors could pause each other for good."""
    if view is None:
        return ()
    return tuple(f"device '{device}'" for device in view.stop_for) + tuple(
        other
        for other, (ground, is_stray) in off_lane.items()
        if other != name and (is_stray or len(view.held) > 1) and ground.touches(view.held)
    )
