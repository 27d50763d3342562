"""Matches the vehicles on the broker with those in the service, and takes a step for each. It does no I/O."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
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
"""How often every vehicle has a step, since time alone changes facts. In between, only those with news do."""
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
        self.counts = Counter[str]()
        """How many vehicles are `ready`, `faulty` and `unplaced`."""
        self.fleet: dict[str, View] = {}
        self._policy, self._first_serial, self._on_error = policy, first_serial, on_error
        self._tracks: dict[str, _Track] = {}
        self._due: set[str] = set()
        """The serial numbers of those that need a step."""
        self._off_lane: dict[str, tuple[Ground, bool]] = {}
        """The ground round each vehicle that has left its lane, and whether it is a stray."""
        self._swept_at = -math.inf
        self._swept_with: tuple[Chart, Board, bool] | None = None

    def take_fleet(self, vehicles: Iterable[types.Vehicle]) -> None:
        old, self.fleet = self.fleet, {vehicle["id"]: View.of(vehicle) for vehicle in vehicles}
        self._due.update(serial for serial in old | self.fleet if old.get(serial) != self.fleet.get(serial))

    def take_vehicle(self, vehicle: types.Vehicle) -> None:
        self.fleet[vehicle["id"]] = View.of(vehicle)
        self._due.add(vehicle["id"])

    def take_draft(self, name: str, draft: OrderBody) -> None:
        if track := self._due_track(name):
            track.draft = draft

    def take_refusal(self, name: str, now: float, of_placement: Remark | None = None) -> None:
        if track := self._due_track(name):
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

    def fits(self, site: Chart) -> bool:
        """Whether the chart has all the nodes of the fleet. Else one of them is of an older version."""
        is_known = self._swept_with is not None and self._swept_with[0] is site
        views = filter(None, map(self.fleet.get, self._due if is_known else self.fleet))
        return all(node in site.nodes for view in views for node in (*view.held, *view.horizon))

    def tasks(self, site: Chart, now: float, is_current: bool) -> list[Task]:
        """Takes a step for each vehicle whose facts have changed, and from time to time for all."""
        serials, self._due, self.contacts.news = self._due | self.contacts.news, set(), set()
        is_time = now - self._swept_at >= _LOOK_AGAIN
        if is_sweep := is_time or self._swept_with != (site, self.board, is_current):
            self._swept_at, self._swept_with = (
                now if is_time else self._swept_at,
                (site, self.board, is_current),
            )
            serials = self.fleet.keys() | self.contacts.by_serial.keys()
        tracks = dict(pair for serial in sorted(serials) for pair in self._gather(serial, site, now))
        if is_sweep or any(self._ground_of(name) != self._off_lane.get(name) for name in tracks):
            strays = (name.removeprefix(STRAY) for name in self.board.closures if name.startswith(STRAY))
            grounds = ((name, self._ground_of(name)) for name in {*strays, *self._tracks})
            self._off_lane = dict(sorted((name, ground) for name, ground in grounds if ground))
            self.counts, tracks = self._count(), self._tracks
        steps = (self._step(name, track, now, is_current, is_time) for name, track in tracks.items())
        return [task for task in steps if task]

    def _step(self, name: str, track: _Track, now: float, is_current: bool, is_time: bool) -> Task | None:
        if (facts := track.facts) is None:
            return None
        may_write = is_current and now >= track.rests_until
        facts = facts._replace(
            obstacles=_obstacles(name, facts.view, self._off_lane),
            draft=track.draft if may_write else None,
            refusal=track.refusal,
            is_current=may_write,
        )
        if facts == track.stepped_with and not is_time:
            return None
        try:
            track.memory, effects = step(track.memory, facts, now)
        except Exception as error:  # Whatever goes wrong with one vehicle harms no other.
            self._on_error(name, error)
            effects = []
        track.stepped_with, track.draft = None if effects else facts, None if may_write else track.draft
        if effects or facts.draft:
            self._due.add(facts.contact.address.serial)
        return Task(facts.contact, effects) if effects else None

    def _due_track(self, name: str) -> _Track | None:
        if contact := self.contacts.by_name.get(name):
            self._due.add(contact.address.serial)
        return self._tracks.get(name)

    def _count(self) -> Counter[str]:
        known = (track.facts for track in self._tracks.values() if track.facts)
        return Counter(
            "unplaced" if facts.view is None else "faulty" if facts.view.fault else "ready"
            for facts in known
            if facts.view or facts.state
        )

    def _gather(self, serial: str, site: Chart, now: float) -> Iterator[tuple[str, _Track]]:
        """Yields the tracks of the vehicles with this serial number, with their facts brought up to date."""
        linked = self._linked(serial, now)
        self._forget_the_departed(serial, linked, now)
        contacts = {name: self.contacts.by_name[name] for name in self.contacts.by_serial.get(serial, ())}
        fresh = {
            name: contact.state
            for name, contact in contacts.items()
            if contact.state and now - contact.heard_at < contact.silence(self._policy.silence)
        }
        for name, contact in contacts.items():
            owner = linked or (name if fresh.keys() == {name} else None)
            view, state = self.fleet.get(serial) if owner == name else None, fresh.get(name)
            namesake = next((other for other in (owner, *fresh) if other and other != name), None)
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
            yield name, track

    def _linked(self, serial: str, now: float) -> str | None:
        """Returns the vehicle on the broker that the service's is known to be."""
        link = view.link if (view := self.fleet.get(serial)) else None
        if not (link and (address := Address.parse(link["topic"])) and address.serial == serial):
            return None
        return self.contacts.find(address, link["version"], now).address.name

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

    def _ground_of(self, name: str) -> tuple[Ground, bool] | None:
        """What a vehicle says now counts before its closure, which may be all that is left of it."""
        facts = track.facts if (track := self._tracks.get(name)) else None
        if facts and facts.where.kind == "in_station":
            return (facts.where.cordon, False) if facts.where.cordon else None
        ground = self.board.closure(STRAY + name) if facts is None or facts.cordon is None else facts.cordon
        return (ground, True) if ground else None

    def _forget_the_departed(self, serial: str, linked: str | None, now: float) -> None:
        for name in list(self.contacts.by_serial.get(serial, ())):
            contact = self.contacts.by_name[name]
            # A factsheet comes only once, so that of a vehicle that is switched off is kept for a day.
            kept_for = _FACTSHEET_KEPT if contact.factsheet.series else 2 * self._policy.silence
            if name != linked and now - contact.heard_at > kept_for:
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
