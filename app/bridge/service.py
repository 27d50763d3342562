"""The bridge's client of the public API."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import assert_never

import httpx

from aisleway import ApiError, AsyncClient, Event, types
from aisleway.exchange import Outcome
from app.bridge.facts import AnswerPlacement, Place, Report, SetClosure, SetSighting, Write
from app.bridge.settings import BridgeSettings
from app.vda5050.ids import MAX_ORDERS_AT_ONCE
from app.vda5050.topics import Address

_TIMEOUT = 10.0
_CALLS_AT_ONCE = 6


class Upstream(AsyncClient):
    """It tries nothing again: the next step knows better what is still to be done."""

    def __init__(self, settings: BridgeSettings) -> None:
        key = settings.api_key.get_secret_value() if settings.api_key else ""
        super().__init__(settings.url, key, timeout=_TIMEOUT, retry_for=0)
        self.roadmap, self._horizon = settings.roadmap, settings.horizon
        self._turns = asyncio.Semaphore(_CALLS_AT_ONCE)

    async def _send(self, request: httpx.Request) -> Outcome:
        async with self._turns:
            return await super()._send(request)

    async def write(self, address: Address, change: Write) -> types.Vehicle | None:
        """Returns the vehicle as the change has left it, if the service says so."""
        roadmap, serial = self.roadmap, address.serial
        try:
            match change:
                case Report(changes):
                    return await self.set_condition(roadmap, serial, **changes)
                case Place(request):
                    return await self.place_vehicle(roadmap, serial, **request)
                case AnswerPlacement(report):
                    await self.answer_placement(roadmap, serial, **report)
                case SetClosure(name, ground) if ground:
                    await self.set_closure(roadmap, name, **ground.as_request())
                case SetClosure(name):
                    await self.remove_closure(roadmap, name)
                case SetSighting(sighting):
                    if sighting:
                        await self.put_sighting(
                            roadmap, address.name, **sighting.remark.as_notice(), node=sighting.node
                        )
                    else:
                        await self.delete_sighting(roadmap, address.name)
                case _:
                    assert_never(change)
        except ApiError as error:
            # It is as well if someone else has deleted it.
            if error.code not in ("closure_not_found", "sighting_not_found"):
                raise
        return None

    async def vehicle(self, serial: str) -> types.Vehicle:
        return await self.get_vehicle(self.roadmap, serial, horizon=self._horizon)

    async def drafts(self, serials: list[str]) -> list[types.OrderOutcome]:
        """Returns each vehicle's way as a new order, with all that the layout says of it."""
        queries: list[types.VehicleOrderQuery] = [
            {"vehicle": serial, "horizon": self._horizon, "trajectories": True} for serial in serials
        ]
        batches = (queries[i : i + MAX_ORDERS_AT_ONCE] for i in range(0, len(queries), MAX_ORDERS_AT_ONCE))
        return [outcome for batch in batches for outcome in await self.get_orders(self.roadmap, batch)]

    async def watch(self, on_event: Callable[[Event], None]) -> None:
        """Tells of each event, for ever."""
        while True:
            with contextlib.suppress(ApiError):
                async for event in self.follow_events(self.roadmap):
                    on_event(event)
            await asyncio.sleep(1)


def is_outage(error: ApiError) -> bool:
    """As against a refusal of one request."""
    return error.is_transient or error.status in (401, 403) or (error.status or 0) >= 500
