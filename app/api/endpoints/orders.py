"""VDA 5050 orders."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field

from app.api.context import RoadmapId, ServiceDep
from app.api.endpoints.vehicles import VehicleId
from app.api.router import Page, example, json_response, long_page, resource_router
from app.contract.problems import Invalid, Problem
from app.contract.schema import Id, Model
from app.store.traffic import Traffic, read_traffic
from app.traffic.commands import find_vehicle
from app.traffic.orders import Accepted, order_of
from app.traffic.views import Json
from app.vda5050.ids import MAX_ORDERS_AT_ONCE, ORDER_ID
from app.vda5050.orders import Order
from app.vda5050.versions import Protocol

router = resource_router("Vehicles")

_UINT32 = 2**32 - 1


class OrderQuery(Model):
    protocol: Protocol = Field("2.1", description="The version of VDA 5050.")
    order_id: str | None = Field(None, pattern=ORDER_ID, description="Of the message last accepted.")
    order_update_id: int | None = Field(None, ge=0, lt=_UINT32, description="Of that message.")
    sequence_id: int | None = Field(
        None, ge=0, le=_UINT32, multiple_of=2, description="Of the last released node in that message."
    )
    horizon: int | None = Field(None, ge=0, le=_UINT32, description="The most unreleased nodes.")
    trajectories: bool = Field(False, description="Whether the edges of curves have a `trajectory`.")
    header_id: int = Field(0, ge=0, le=_UINT32, description="Copied into the message.")
    manufacturer: str = Field("unknown", max_length=200, description="Copied into the message.")
    serial_number: str | None = Field(None, max_length=200, description="The vehicle's name by default.")

    def accepted(self) -> Accepted | None:
        if self.order_id is not None and self.order_update_id is not None and self.sequence_id is not None:
            return Accepted(self.order_id, self.order_update_id, self.sequence_id)
        if (self.order_id, self.order_update_id, self.sequence_id) != (None, None, None):
            raise Invalid(
                "invalid_request", "Give all of order_id, order_update_id and sequence_id, or none."
            )
        return None


class VehicleOrderQuery(OrderQuery):
    vehicle: Id


class OrderQueries(Model):
    orders: list[VehicleOrderQuery] = Field(max_length=MAX_ORDERS_AT_ONCE, fail_fast=True)


class OrderRefusal(BaseModel):
    code: str
    detail: str


class OrderOutcome(BaseModel):
    order: Order | None
    refusal: OrderRefusal | None = Field(description="As `GET order` would have answered.")


@router.get("/vehicles/{vehicle}/order", summary="Get a vehicle's VDA 5050 order", response_model=Order)
def get_order(
    service: ServiceDep, roadmap: RoadmapId, vehicle: VehicleId, query: Annotated[OrderQuery, Query()]
) -> Response:
    """A new order from the vehicle's node; or, given the message that it last accepted, the next update."""
    return json_response(_write(read_traffic(service.engine, roadmap), vehicle, query))


@router.post("/orders", summary="Get many VDA 5050 orders at once", response_model=Page[OrderOutcome])
def get_orders(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[OrderQueries, example(orders=[{"vehicle": "v1", "protocol": "3.0"}])],
) -> Response:
    """From one snapshot, in the order asked. It changes nothing, and one refusal does not spoil the rest."""
    traffic = read_traffic(service.engine, roadmap)

    def answer(query: VehicleOrderQuery) -> Json:
        try:
            return {"order": _write(traffic, query.vehicle, query), "refusal": None}
        except Problem as problem:
            return {"order": None, "refusal": {"code": problem.code, "detail": problem.detail}}

    return long_page(map(answer, request.orders))


def _write(traffic: Traffic, name: str, query: OrderQuery) -> Json:
    vehicle = find_vehicle(traffic, name)
    order = order_of(traffic, vehicle, query.protocol, query.accepted(), query.horizon, query.trajectories)
    names = {"manufacturer": query.manufacturer, "serialNumber": query.serial_number or name}
    return {"headerId": query.header_id} | names | order
