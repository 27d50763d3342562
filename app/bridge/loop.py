"""The bridge's I/O: it reads the service, carries out what the roster's steps return, and decides nothing."""

import asyncio
import contextlib
import itertools
import logging
import math
import secrets
import signal
import time
from collections import defaultdict
from collections.abc import Coroutine
from typing import cast

from aisleway import ApiError, Event
from app.bridge import metrics
from app.bridge.broker import Broker
from app.bridge.contacts import Contact
from app.bridge.facts import (
    AnswerPlacement,
    Arrive,
    Place,
    Publish,
    ReadOrder,
    Report,
    SetClosure,
    SetSighting,
    Write,
)
from app.bridge.monitoring import monitoring
from app.bridge.roster import Roster, Task
from app.bridge.service import Upstream, is_outage
from app.bridge.settings import BridgeSettings
from app.bridge.site import Chart
from app.bridge.views import Board, Remark
from app.runtime.settings import CannotStart
from app.vda5050.orders import OrderBody, header

# Seconds.
_TICK = 0.25
"""The longest wait between two rounds."""
_GATHERING = 0.002
"""The shortest, so that states share a round."""
_AGES = {"site": math.inf, "board": 5.0, "fleet": 1.0}
"""Events only hint at changes, so each is read at least this often."""
_OUTDATED_BY = {
    "snapshot": tuple(_AGES),
    "closure": ("board",),
    "closure_removed": ("board",),
    "vehicle_removed": ("fleet",),
}
_FLEET_AGE_WHEN_BUSY = 0.15
"""Answers bring a vehicle's own view, and it should not wait for all the others'."""
_LISTED_FOR_ONE_CALL = 25
"""Listing so many vehicles costs as much as asking for one."""
_HEALTHY_FOR = 15.0

_STEPS_FOR_A_MESSAGE = 10
"""Turns of the event loop in which aiomqtt surely passes on a message that is waiting."""

log = logging.getLogger(__name__)


def run(settings: BridgeSettings) -> None:
    """Until SIGTERM or Ctrl-C. Vehicles then finish what is released to them, and wait."""
    asyncio.run(Bridge(settings).run())


async def _until_one_ends(*jobs: Coroutine[None, None, object]) -> None:
    tasks = [asyncio.create_task(job) for job in jobs]
    ended, others = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    # Again and again, since a cancellation is lost if it meets the end of one of aiomqtt's waits.
    while others:
        for task in others:
            task.cancel()
        _, others = await asyncio.wait(others, timeout=_TICK)
    for task in ended:
        task.result()


class Bridge:
    def __init__(self, settings: BridgeSettings) -> None:
        self._settings, self._broker, self._service = settings, Broker(settings), Upstream(settings)
        self._roster = Roster(settings, secrets.randbelow(10**11), self._on_error)
        self._site: Chart | None = None
        self._read_at = dict.fromkeys(_AGES, -math.inf)
        self._outdated = set(_AGES)
        """What must be read before the next step that writes."""
        self._hinted: set[str] = set()
        """The vehicles of which an event has come. It may be older than an answer, so they are read again."""
        self._hints_read_at, self._is_busy = -math.inf, False
        self._round_ended_at = -math.inf
        self._news = asyncio.Event()
        self._complaints: dict[str, str] = {}
        self._header_ids: dict[str, itertools.count[int]] = defaultdict(itertools.count)

    async def run(self) -> None:
        stop = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        with monitoring(self._settings, self.health):
            async with contextlib.aclosing(self._service):
                await _until_one_ends(
                    self._broker.listen(self._on_message, self._roster.contacts.forget_states),
                    self._service.watch(self._on_event),
                    self._run_rounds(),
                    stop.wait(),
                )

    def health(self) -> dict[str, bool]:
        service = time.monotonic() - self._round_ended_at < _HEALTHY_FOR and "service" not in self._complaints
        return {"broker": self._broker.is_healthy, "service": service}

    def _on_message(self, topic: str, payload: bytes, is_retained: bool) -> None:
        if self._roster.contacts.receive(topic, payload, is_retained, time.monotonic()):
            self._news.set()

    def _on_event(self, event: Event) -> None:
        if event.kind == "vehicle":
            self._hinted.add(event.data["id"])
        else:
            self._outdated.update(_OUTDATED_BY.get(event.kind, ()))
        self._news.set()

    def _on_error(self, name: str, error: Exception) -> None:
        self._complain(name, f"{name}: {error!r}", with_traceback=True)

    async def _run_rounds(self) -> None:
        while True:
            await self._catch_up()
            await self._guarded_round()
            await asyncio.sleep(_GATHERING if self.health()["service"] else _TICK)
            if not (self._is_busy or self._hinted):
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_TICK):
                        await self._news.wait()

    async def _catch_up(self) -> None:
        """Lets waiting messages in. They come one by one, and busy rounds would leave them behind."""
        deadline = time.monotonic() + _TICK
        while self._news.is_set() and time.monotonic() < deadline:
            self._news.clear()
            for _ in range(_STEPS_FOR_A_MESSAGE):
                await asyncio.sleep(0)

    async def _guarded_round(self) -> None:
        """While a round waits for the service, vehicles in danger must still be stopped."""
        with metrics.round_seconds.time():
            round_ = asyncio.create_task(self._round())
            try:
                while not (await asyncio.wait([round_], timeout=_TICK))[0]:
                    await self._step(is_current=False)
                round_.result()
            except ApiError as error:
                if self._site is None and error.status in (401, 403, 404, 422):
                    raise CannotStart(error.detail) from None
                self._complain("service", error.detail)
                self._outdated |= {"board", "fleet"}  # A write whose answer was lost may have been made.
                await self._step(is_current=False)
            else:
                self._round_ended_at = time.monotonic()
                if self._complaints.pop("service", None):
                    log.info("the service answers again")
            finally:
                round_.cancel()

    async def _round(self) -> None:
        await self._read()
        tasks = await self._step(is_current=True)
        self._is_busy = bool(tasks)
        # Closures are among the writes, and must stand before an arrival releases anything.
        for outcome in await asyncio.gather(*map(self._write, tasks), return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome
        await self._report(
            [(contact, one) for contact, all_ in tasks for one in all_ if isinstance(one, Arrive)]
        )
        await self._read_drafts(
            [contact for contact, effects in tasks if any(isinstance(one, ReadOrder) for one in effects)]
        )
        for condition in ("ready", "faulty", "unplaced"):
            metrics.vehicles.labels(condition).set(self._roster.counts[condition])

    async def _step(self, is_current: bool) -> list[Task]:
        """Publishes at once what the steps have for the vehicles, and returns their tasks."""
        if (site := self._site) is None or self._read_at["fleet"] == -math.inf:
            return []
        if not self._roster.fits(site):
            self._outdated |= {"site", "fleet"}
            return []
        tasks = self._roster.tasks(site, time.monotonic(), is_current)
        for contact, effects in tasks:
            for message in (effect for effect in effects if isinstance(effect, Publish)):
                topic = f"{contact.address.topic}/{message.topic}"
                head = header(contact.address, contact.version, next(self._header_ids[topic]))
                metrics.resent.inc(message.is_repeat)
                await self._broker.publish(topic, message.body | head)
        return tasks

    async def _read(self) -> None:
        now = time.monotonic()
        if self._hinted and not (self._is_busy and now - self._hints_read_at < _FLEET_AGE_WHEN_BUSY):
            await self._read_hinted()
            self._hints_read_at = now
        for part, read in (
            ("site", self._read_site),
            ("board", self._read_board),
            ("fleet", self._read_fleet),
        ):
            if part in self._outdated or now - self._read_at[part] > _AGES[part]:
                self._outdated.discard(part)
                try:
                    await read()
                except ApiError:
                    self._outdated.add(part)
                    raise
                self._read_at[part] = now

    async def _read_hinted(self) -> None:
        """One by one, if that is cheaper than to list all."""
        serials, self._hinted = self._hinted, set()
        if len(serials) * _LISTED_FOR_ONE_CALL > len(self._roster.fleet):
            self._outdated.add("fleet")
        elif "fleet" not in self._outdated:
            for outcome in await asyncio.gather(*map(self._service.vehicle, serials), return_exceptions=True):
                if isinstance(outcome, BaseException):
                    self._outdated.add("fleet")  # That read finds it gone, or meets the same outage.
                else:
                    self._roster.take_vehicle(outcome)

    async def _read_site(self) -> None:
        document = await self._service.get_roadmap(self._settings.roadmap)
        site = await asyncio.to_thread(Chart, dict(document), self._settings.map_id)
        if self._site is None or site.version != self._site.version:
            self._check(site)
        self._site = site

    async def _read_board(self) -> None:
        service, roadmap = self._service, self._settings.roadmap
        self._roster.board = Board.of(
            await service.list_closures(roadmap), await service.get_sightings(roadmap)
        )

    async def _read_fleet(self) -> None:
        self._roster.take_fleet(
            await self._service.list_vehicles(self._settings.roadmap, horizon=self._settings.horizon)
        )

    async def _read_drafts(self, contacts: list[Contact]) -> None:
        outcomes = await self._service.drafts([contact.address.serial for contact in contacts])
        for contact, outcome in zip(contacts, outcomes, strict=True):
            if outcome["order"]:
                self._roster.take_draft(contact.address.name, cast(OrderBody, outcome["order"]))
            else:
                self._roster.take_refusal(contact.address.name, time.monotonic())

    async def _write(self, task: Task) -> None:
        """After a refusal the rest is left undone, since it may depend on what was refused."""
        address = task.contact.address
        for change in (effect for effect in task.effects if isinstance(effect, Write)):
            try:
                vehicle = await self._service.write(address, change)
            except ApiError as error:
                self._refused(task.contact, error, is_placement=isinstance(change, Place))
                return
            _log(address.name, change)
            if vehicle:
                self._roster.take_vehicle(vehicle)
            elif isinstance(change, SetClosure | SetSighting):
                self._roster.take_notice(address.name, change)
            else:
                self._outdated.add("fleet")

    async def _report(self, arrivals: list[tuple[Contact, Arrive]]) -> None:
        """The service takes all or none, so after a refusal each is tried alone."""
        if not arrivals:
            return None
        try:
            vehicles = await self._service.update(
                self._settings.roadmap,
                arrivals=[
                    {"vehicle": who.address.serial, "sequence": n, "node": node}
                    for who, (n, node) in arrivals
                ],
                horizon=self._settings.horizon,
            )
        except ApiError as error:
            if len(arrivals) == 1 or is_outage(error):
                return self._refused(arrivals[0][0], error)
            for arrival in arrivals:
                await self._report([arrival])
        else:
            for vehicle in vehicles:
                self._roster.take_vehicle(vehicle)

    def _refused(self, contact: Contact, error: ApiError, is_placement: bool = False) -> None:
        """Raises the error again if it is an outage."""
        if is_outage(error):
            raise error
        self._outdated.add("fleet")
        remark = Remark.of(error.code, error.detail) if is_placement else None
        self._roster.take_refusal(contact.address.name, time.monotonic(), remark)
        self._complain(contact.address.name, f"{contact.address.name}: {error.detail}")

    def _check(self, site: Chart) -> None:
        for kind in sorted(set(self._settings.vehicle_type.values()) - site.diameters.keys()):
            detail = f"--vehicle-type: Roadmap '{self._settings.roadmap}' has no vehicle type '{kind}'."
            if self._site is None:
                raise CannotStart(detail)
            log.warning(detail)
        if not site.has_sizes:
            log.warning(
                "The roadmap has neither a clearance nor a vehicle type with a diameter. A vehicle reports a "
                "node before its tail is clear of the last one, so vehicles may touch."
            )

    def _complain(self, about: str, complaint: str, with_traceback: bool = False) -> None:
        """Once, however many rounds it lasts."""
        metrics.failures.inc()
        if self._complaints.get(about) != complaint:
            self._complaints[about] = complaint
            log.warning("%s", complaint, exc_info=with_traceback)


def _log(name: str, change: Write) -> None:
    def say(level: int, message: str, fields: object) -> None:
        log.log(level, message, extra={"fields": {"vehicle": name, **cast(dict[str, object], fields)}})

    match change:
        case Place(request):
            say(logging.INFO, "placed a vehicle", request)
        case AnswerPlacement(report):
            say(logging.INFO, "answered a placement by hand", report)
        case SetSighting(sighting) if sighting and sighting.remark.code != "moving":
            say(logging.WARNING, "a vehicle is not driven", sighting.remark.as_notice())
        case Report({"fault": None}):
            say(logging.INFO, "a vehicle's fault is over", {})
        case Report({"fault": fault}):
            say(logging.WARNING, "a vehicle has a fault", fault)
