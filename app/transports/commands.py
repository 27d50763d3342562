"""What a caller can do to a transport. A command changes a `Traffic` in memory, unless it raises."""

from collections.abc import Iterable, Sequence

from app.contract.paths import require_addressable
from app.contract.problems import Conflict, Invalid, NotFound
from app.store.conditions import GoalAction
from app.store.traffic import Traffic
from app.traffic import duties
from app.traffic.condition import change_condition
from app.transports.requests import (
    Cancellation,
    Failure,
    Relocation,
    StopReport,
    TransportChanges,
    TransportRequest,
    actions_text,
    seconds_of,
)
from planners.dispatch import reasons
from planners.dispatch.transport import Reason, Stop, Transport

MAX_OPEN = 100_000


def no_such_transport(roadmap_id: str, name: str) -> NotFound:
    return NotFound("transport_not_found", f"Roadmap '{roadmap_id}' has no transport '{name}'.")


def find(traffic: Traffic, name: str) -> Transport:
    """Returns it as it stands after all that this transaction has done to its vehicle."""
    if (transport := traffic.transports.get(name)) is None:
        raise no_such_transport(traffic.version.id, name)
    duties.catch_up(traffic, transport)
    return traffic.transports.get(name) or transport


def create(traffic: Traffic, name: str, request: TransportRequest) -> bool:
    """Returns whether it is new."""
    ledger, fingerprint = traffic.transports, request.fingerprint
    ledger.load([name, *request.after])
    if ledger.get(name):
        if ledger.fingerprint(name) != fingerprint:
            raise Conflict(
                "transport_exists", f"Transport '{name}' was made by another request. Use a new id."
            )
        return False
    require_addressable(name, "transport")
    _require_known(traffic, name, request)
    if ledger.has_open(MAX_OPEN):
        detail = f"A roadmap takes at most {MAX_OPEN:,} open transports."
        raise Invalid("too_many_transports", detail)
    transport = Transport(
        name=name,
        number=0,
        stops=tuple(stop.as_stop() for stop in request.stops),
        priority=request.priority,
        not_before=seconds_of(request.not_before),
        deadline=seconds_of(request.deadline),
        only_vehicle=request.vehicle,
        vehicle_types=tuple(dict.fromkeys(request.vehicle_types)),
        after=tuple(dict.fromkeys(request.after)),
        reason=reasons.DISPATCHING,
        created_at=traffic.now,
    )
    ledger.add(transport, fingerprint)
    return True


def change(traffic: Traffic, name: str, changes: TransportChanges) -> None:
    transport, given = _find_open(traffic, name), changes.model_fields_set
    priority = changes.priority if "priority" in given else transport.priority
    deadline = seconds_of(changes.deadline) if "deadline" in given else transport.deadline
    traffic.transports.put(transport._replace(priority=priority, deadline=deadline))
    if transport.vehicle is not None and (errand := traffic.fleet.vehicles[transport.vehicle].errand):
        traffic.fleet.set_errands({transport.vehicle: errand._replace(priority=priority)}, traffic.now)


def report_stop(traffic: Traffic, name: str, number: int, report: StopReport) -> None:
    transport = find(traffic, name)
    if number >= len(transport.stops):
        raise NotFound(
            "stop_not_found", f"The last stop of transport '{name}' is {len(transport.stops) - 1}."
        )
    has_failed = number == transport.stop and (transport.reason or ("",))[0] == reasons.STOP_FAILED
    if ended := "done" if number < transport.stop else "failed" if has_failed else None:
        if report.status != ended:
            raise Conflict("stop_ended", f"Stop {number} of transport '{name}' has already ended as {ended}.")
        return
    _require_open(transport)
    if number > transport.stop or not transport.at_stop:
        raise Conflict("not_at_stop", f"No vehicle is at stop {number} of transport '{name}'.")
    if report.status == "done":
        duties.end_stop(traffic, transport)
    else:
        cause = report.detail or "It was reported as failed."
        duties.break_off(traffic, transport, "failed", reasons.failed_stop(transport, cause))


def cancel(traffic: Traffic, name: str, request: Cancellation) -> None:
    if (transport := find(traffic, name)).state == "cancelled":
        return
    _require_open(transport)
    if request.unload_at is not None:
        traffic.version.nodes_named(request.unload_at, "unload_at")
    if request.keep_load or not _may_have_load(traffic, transport):
        duties.break_off(traffic, transport, "cancelled")
    elif transport.state == "cancelling" and request.unload_at in (None, transport.stops[-1].place):
        return
    elif request.unload_at is None:
        detail = f"Vehicle '{transport.vehicle}' has the load of '{name}'. Give `unload_at`, or `keep_load`."
        raise Conflict("load_on_board", detail)
    else:
        _send_to_unload(traffic, transport, request.unload_at, request.actions)


def fail(traffic: Traffic, name: str, request: Failure) -> None:
    if (transport := find(traffic, name)).state != "failed":
        _require_open(transport)
        reason = Reason("given_up", request.detail or "An operator has given it up.")
        duties.break_off(traffic, transport, "failed", reason)


def relocate(traffic: Traffic, name: str, request: Relocation) -> None:
    """The load is off its vehicle. Two stops are put in: that it was set down there, and its new pickup."""
    transport, now = _find_open(traffic, name), traffic.now
    traffic.version.nodes_named(request.load_at, "load_at")
    if transport.vehicle is None or not _may_have_load(traffic, transport):
        raise Conflict("no_load", f"No vehicle has the load of transport '{name}'.")
    change_condition(traffic, traffic.fleet.vehicles[transport.vehicle], {"loaded": False})
    duties.free_vehicle_of(traffic, transport)
    # A pickup that had begun is where the load came from, and is not done again.
    is_reached = len(transport.stop_times) > transport.stop
    served = transport.stop + (
        is_reached and not transport.has_load and transport.stops_left[0].loaded is True
    )
    before, left = transport.stops[:served], transport.stops[served:]
    times = [(reached, now if ended is None else ended) for reached, ended in transport.stop_times[:served]]
    pickup = _like(reversed(before), True, request.load_at, request.actions)
    moved = transport._replace(stop=served + 1, stop_times=(*times, (now, now)), only_vehicle=None)
    if transport.state == "cancelling":
        moved = moved._replace(stops=(*before, Stop(request.load_at, loaded=False))).ended("cancelled", now)
    else:
        moved = moved._replace(stops=(*before, Stop(request.load_at, loaded=False), pickup, *left))
        moved = moved.handed_back(reasons.DISPATCHING)
    traffic.transports.put(moved)


def _send_to_unload(
    traffic: Traffic, transport: Transport, place: str, actions: Sequence[GoalAction] | None
) -> None:
    """Actions that have begun are finished first."""
    is_acting = duties.has_begun_acting(traffic.fleet.vehicles[transport.vehicle or ""])
    kept = transport.stop + is_acting
    stops = (*transport.stops[:kept], _like(transport.stops_left, False, place, actions))
    cancelling = transport._replace(state="cancelling", stops=stops, stop_times=transport.stop_times[:kept])
    if is_acting:
        traffic.transports.put(cancelling)
    else:
        duties.send_to_stop(traffic, cancelling._replace(at_stop=False))


def _like(stops: Iterable[Stop], loaded: bool, place: str, actions: Sequence[GoalAction] | None) -> Stop:
    """Returns a stop like the first of these that leaves that load. Its parameters were for another place."""
    model = next((stop for stop in stops if stop.loaded is loaded), Stop(place))
    if actions is None:
        actions = [action.model_copy(update={"parameters": []}) for action in duties.actions_of(model)]
    return Stop(place, model.dwell, loaded, model.ends_on_arrival and not actions, actions_text(actions))


def _may_have_load(traffic: Traffic, transport: Transport) -> bool:
    """By its stops, by the vehicle's own word, or because a pickup's actions have begun."""
    if not transport.is_under_way:
        return False
    vehicle = traffic.fleet.vehicles[transport.vehicle or ""]
    is_picking = transport.stops_left[0].loaded is True and duties.has_begun_acting(vehicle)
    return transport.has_load or vehicle.traits.loaded is True or is_picking


def _find_open(traffic: Traffic, name: str) -> Transport:
    _require_open(transport := find(traffic, name))
    return transport


def _require_open(transport: Transport) -> None:
    if not transport.is_open:
        raise Conflict("transport_ended", f"Transport '{transport.name}' has ended as {transport.state}.")


def _require_known(traffic: Traffic, name: str, request: TransportRequest) -> None:
    """A transport comes only after those that exist, so the only cycle that it could close is with itself."""
    version = traffic.version
    for number, stop in enumerate(request.stops):
        version.nodes_named(stop.node, f"stops[{number}].node")
    for kind in request.vehicle_types:
        version.traits(kind, field="vehicle_types")
    if request.vehicle is not None and request.vehicle not in traffic.fleet.vehicles:
        raise Invalid(
            "unknown_vehicle", f"vehicle: Roadmap '{version.id}' has no vehicle '{request.vehicle}'."
        )
    if name in request.after:
        raise Invalid("dependency_cycle", f"after: Transport '{name}' cannot come after itself.")
    if unknown := next((other for other in request.after if not traffic.transports.get(other)), None):
        detail = f"after: Roadmap '{version.id}' has no transport '{unknown}'. Make that one first."
        raise Invalid("unknown_transport", detail)
