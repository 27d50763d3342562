"""One method for each endpoint, named as its operation in the OpenAPI document.

The ids in a path are the first arguments. The fields of a body or a query are keywords.
"""

import math
import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, Unpack

from aisleway import types
from aisleway.errors import JobError
from aisleway.exchange import Caller, Steps
from aisleway.operation import operation
from aisleway.types.jobs import Result

# Seconds.
_COMPUTING = 150.0
"""What the service may spend on an import, or on a search that it answers at once."""
_LONGEST_WAIT = 60.0
_POLL = 20.0
_POLL_FOR_PROGRESS = 0.5

_PAGE = 500
_PAGE_OF_SPELLS = 10_000


class Endpoints:
    _caller: Caller

    # Roadmaps

    @operation
    def list_roadmaps(self, *, limit: int | None = None) -> Steps[list[types.Summary]]:
        """The summaries of all roadmaps, or of the first `limit`."""
        return self._pages(("roadmaps",), {}, limit)

    @operation
    def put_roadmap(
        self, roadmap: str, file: types.Document | bytes | Path, **options: Unpack[types.ImportOptions]
    ) -> Steps[types.Summary]:
        """Stores a document, or a layout file in any supported format, as the roadmap's next version."""
        is_plain = options.get("if_version") is None
        return self._call("PUT", (roadmap,), _content(file), options, takes=_COMPUTING, repeatable=is_plain)

    @operation
    def get_roadmap(self, roadmap: str, *, version: int | None = None) -> Steps[types.StoredRoadmap]:
        """The summary and the document, by default of the latest version."""
        return self._call("GET", (roadmap,), query={"version": version})

    @operation
    def delete_roadmap(self, roadmap: str, *, force: bool = False) -> Steps[None]:
        """Deletes it with its versions and jobs. One that has vehicles needs `force`."""
        return self._call("DELETE", (roadmap,), query={"force": force})

    @operation
    def list_versions(self, roadmap: str, *, limit: int | None = None) -> Steps[list[types.Summary]]:
        """The summaries of a roadmap's versions, the newest first."""
        return self._pages(("roadmaps", roadmap, "versions"), {}, limit)

    @operation
    def preview_roadmap(
        self, roadmap: str, file: types.Document | bytes | Path, **options: Unpack[types.PreviewOptions]
    ) -> Steps[types.Preview]:
        """What `put_roadmap` would change. Nothing is stored."""
        return self._call("POST", (roadmap, "previews"), _content(file), options, takes=_COMPUTING)

    @operation
    def preview_restore(self, roadmap: str, version: int) -> Steps[types.Preview]:
        """What `restore_version` would change."""
        return self._call("GET", (roadmap, "versions", str(version), "preview"), takes=_COMPUTING)

    @operation
    def restore_version(
        self, roadmap: str, version: int, *, if_version: int | None = None
    ) -> Steps[types.Summary]:
        """Makes a copy of that version the latest, with its report and the settings that it had."""
        path, query = (roadmap, "versions", str(version), "restore"), {"if_version": if_version}
        return self._call("POST", path, query=query, takes=_COMPUTING, repeatable=if_version is None)

    @operation
    def get_lif(
        self, roadmap: str, *, version: int | None = None, vehicle_type: str | None = None
    ) -> Steps[types.Lif]:
        """The roadmap in the Layout Interchange Format."""
        query = {"version": version, "vehicle_type": vehicle_type}
        return self._call("GET", (roadmap, "lif"), query=query, takes=_COMPUTING)

    @operation
    def put_vehicle_type(
        self, roadmap: str, vehicle_type: str, **fields: Unpack[types.VehicleTypeFields]
    ) -> Steps[types.Summary]:
        """Sets a type's limits and size. They replace its earlier settings, and outlast an import."""
        return self._call("PUT", (roadmap, "vehicle-types", vehicle_type), fields, takes=_COMPUTING)

    @operation
    def delete_vehicle_type(self, roadmap: str, vehicle_type: str) -> Steps[types.Summary]:
        """Drops what `put_vehicle_type` has set."""
        path = roadmap, "vehicle-types", vehicle_type
        return self._call("DELETE", path, takes=_COMPUTING, repeatable=False)

    @operation
    def get_policy(self, roadmap: str) -> Steps[types.Policy]:
        """The settings of its live traffic that are in force."""
        return self._call("GET", (roadmap, "policy"))

    @operation
    def set_policy(self, roadmap: str, **changes: Unpack[types.PolicyChanges]) -> Steps[types.Policy]:
        """Changes the given fields. None gives one its default. They outlast new versions."""
        return self._call("PATCH", (roadmap, "policy"), changes)

    @operation
    def list_constraints(
        self, roadmap: str, *, version: int | None = None, node: str | None = None, limit: int | None = None
    ) -> Steps[list[types.ZoneConstraint | types.CrossingConstraint]]:
        """The zones and crossings in force, with those that follow from sizes."""
        return self._pages(("roadmaps", roadmap, "constraints"), {"version": version, "node": node}, limit)

    # Questions that are answered at once

    @operation
    def find_route(
        self, roadmap: str, source: str, to: str | list[str], **request: Unpack[types.RouteOptions]
    ) -> Steps[types.Route]:
        """The fastest route for a vehicle that is alone. Of several targets, the fastest to reach wins."""
        return self._ask(roadmap, "routes", {"from": source, "to": to, **request})

    @operation
    def travel_times(
        self, roadmap: str, source: list[str], to: list[str], **options: Unpack[types.TravelOptions]
    ) -> Steps[types.TravelTimes]:
        """The seconds of the fastest route from each of some places to each of others."""
        return self._ask(roadmap, "travel-times", {"from": source, "to": to, **options})

    @operation
    def time_path(
        self, roadmap: str, nodes: list[str], **request: Unpack[types.Motion]
    ) -> Steps[types.Profile]:
        """The speeds and times along these nodes."""
        return self._ask(roadmap, "profiles", {"nodes": nodes, **request})

    @operation
    def read_task_table(
        self, roadmap: str, file: bytes | Path, **options: Unpack[types.TableOptions]
    ) -> Steps[types.Task]:
        """The task in a CSV or xlsx of vehicle, start and goal, with its names checked."""
        return self._call("POST", (roadmap, "tasks"), _content(file), options, takes=_COMPUTING)

    @operation
    def read_flow_table(
        self, roadmap: str, file: bytes | Path, **options: Unpack[types.FlowOptions]
    ) -> Steps[types.FlowTable]:
        """A simulation's `flows`, from a CSV or xlsx of rows or a from-to matrix, with its names checked."""
        return self._call("POST", (roadmap, "flows"), _content(file), options, takes=_COMPUTING)

    @operation
    def decide_feasibility(self, roadmap: str, **task: Unpack[types.Task]) -> Steps[types.Feasibility]:
        """Whether the task has a plan, and if not, why."""
        return self._ask(roadmap, "feasibility", task)

    @operation
    def validate_plan(self, roadmap: str, **plan: Unpack[types.PlanSource]) -> Steps[types.Validation]:
        """Plays a plan by the rule of motion, and lists its violations."""
        return self._ask(roadmap, "validations", plan)

    @operation
    def schedule_plan(self, roadmap: str, **request: Unpack[types.ScheduleRequest]) -> Steps[types.Schedule]:
        """A plan's moves in seconds."""
        return self._ask(roadmap, "schedules", request)

    @operation
    def create_lift(self, roadmap: str, **request: Unpack[types.LiftRequest]) -> Steps[types.LiftedPlan]:
        """Turns moves on a reduced graph into a plan on the roadmap."""
        return self._ask(roadmap, "lifts", request)

    @operation
    def list_enabled_moves(
        self, roadmap: str, **request: Unpack[types.SupervisorRequest]
    ) -> Steps[types.EnabledMoves]:
        """The moves that the supervisor allows from a placement."""
        return self._ask(roadmap, "enabled-moves", request)

    # Jobs

    @operation
    def create_plan(
        self, roadmap: str, **request: Unpack[types.PlanRequest]
    ) -> Steps[types.Job[types.PlanResult]]:
        """Starts the job that plans a task. `wait_for` gives its result."""
        return self._submit(roadmap, "plans", request)

    @operation
    def create_optimization(
        self, roadmap: str, **request: Unpack[types.OptimizationRequest]
    ) -> Steps[types.Job[types.PlanResult]]:
        """Starts the job that shortens a plan."""
        return self._submit(roadmap, "optimizations", request)

    @operation
    def create_reduction(
        self, roadmap: str, **request: Unpack[types.ReductionRequest]
    ) -> Steps[types.Job[types.ReductionResult]]:
        """Starts the job that finds a reduced graph, on which zones cannot overflow."""
        return self._submit(roadmap, "reductions", request)

    @operation
    def create_simulation(
        self, roadmap: str, **request: Unpack[types.SimulationRequest]
    ) -> Steps[types.Job[types.SimulationResult]]:
        """Starts the job that simulates fleets of several sizes."""
        return self._submit(roadmap, "simulations", request)

    @operation
    def list_jobs(
        self, *, roadmap: str | None = None, status: types.JobStatus | None = None, limit: int | None = None
    ) -> Steps[list[types.JobHead]]:
        """The jobs without their requests and results, the newest first."""
        return self._pages(("jobs",), {"roadmap": roadmap, "status": status}, limit)

    @operation
    def get_job(self, job: str, *, wait: float = 0) -> Steps[types.Job[Any]]:
        """The job as soon as it has ended, or after `wait` seconds."""
        return self._read_job(job, wait)

    @operation
    def cancel_job(self, job: str) -> Steps[types.Job[Any]]:
        """Stops a job. One that has ended stays as it is."""
        return self._caller.call(self._caller.request("POST", ("jobs", job, "cancel")))

    @operation
    def wait_for(
        self,
        job: types.Job[Result],
        *,
        timeout: float = math.inf,
        on_progress: Callable[[types.Job[Result]], object] | None = None,
    ) -> Steps[Result]:
        """The job's result, once it has one. `on_progress` is given the job twice a second until then.

        Raises `JobError` if it fails or is cancelled, or if it still runs after `timeout` seconds.
        """
        deadline, poll = time.monotonic() + timeout, _POLL_FOR_PROGRESS if on_progress else _POLL
        while job["status"] in ("queued", "running"):
            if on_progress:
                on_progress(job)
            if (left := deadline - time.monotonic()) < 0:
                detail = f"Job {job['id']} is still {job['status']} after {timeout:g} s."
                raise JobError(None, "not_finished", detail, job)
            job = yield from self._read_job(job["id"], min(left, poll))
        if job["status"] == "succeeded" and job["result"] is not None:
            return job["result"]
        error = job["error"] or {"code": job["status"], "detail": f"The job was {job['status']}."}
        raise JobError(None, error["code"], error["detail"], job)

    # Vehicles

    @operation
    def list_vehicles(self, roadmap: str, *, horizon: int | None = None) -> Steps[list[types.Vehicle]]:
        """One consistent snapshot of the fleet, with at most `horizon` nodes of each horizon."""
        return _items(self._call("GET", (roadmap, "vehicles"), query={"horizon": horizon}))

    @operation
    def get_vehicle(self, roadmap: str, vehicle: str, *, horizon: int | None = None) -> Steps[types.Vehicle]:
        """Where it is, what is released to it, and what it waits for."""
        return self._call("GET", (roadmap, "vehicles", vehicle), query={"horizon": horizon})

    @operation
    def place_vehicle(
        self, roadmap: str, vehicle: str, node: str, **fields: Unpack[types.PlacementOptions]
    ) -> Steps[types.Vehicle]:
        """Says that it stands still on this node. That drops its releases, and keeps its goal.

        If a bridge has yet to stop the vehicle, the answer's `placement` is `waiting`, and says why.
        Give `if_released_up_to`, so that it is tried again if its answer is lost.
        """
        path, body = (roadmap, "vehicles", vehicle), {"node": node, **fields}
        return self._call("PUT", path, body, repeatable=_may_repeat(body))

    @operation
    def set_condition(
        self, roadmap: str, vehicle: str, **changes: Unpack[types.VehicleCondition]
    ) -> Steps[types.Vehicle]:
        """Changes the given fields. It keeps its releases."""
        return self._call("PATCH", (roadmap, "vehicles", vehicle), changes)

    @operation
    def remove_vehicle(
        self, roadmap: str, vehicle: str, *, force: bool | None = None, if_released_up_to: int | None = None
    ) -> Steps[types.Vehicle | None]:
        """Says that it is off the roadmap, which frees what it held.

        Returns the vehicle if that has to wait for its bridge. `force` is for one that has been towed off.
        """
        query = {"force": force, "if_released_up_to": if_released_up_to}
        # A bridge may have placed it again since a first try, and set it off.
        return self._call("DELETE", (roadmap, "vehicles", vehicle), query=query, repeatable=False)

    @operation
    def answer_placement(
        self, roadmap: str, vehicle: str, **report: Unpack[types.PlacementReport]
    ) -> Steps[None]:
        """For a bridge: carries out or refuses a placement that waits, or says why it does."""
        return self._call("PATCH", (roadmap, "vehicles", vehicle, "placement"), report, repeatable=False)

    @operation
    def send_command(
        self, roadmap: str, vehicle: str, **command: Unpack[types.Command]
    ) -> Steps[types.CommandState]:
        """Has the bridge send it an instant action, once. The vehicle's `commands` show how that ended."""
        return self._call("POST", (roadmap, "vehicles", vehicle, "commands"), command, repeatable=False)

    @operation
    def set_goal(
        self, roadmap: str, vehicle: str, node: str, **fields: Unpack[types.GoalOptions]
    ) -> Steps[types.Vehicle]:
        """Sends it to a node or a station, at any time. Its releases follow in a moment."""
        return self._call("PUT", (roadmap, "vehicles", vehicle, "goal"), {"node": node, **fields})

    @operation
    def clear_goal(self, roadmap: str, vehicle: str) -> Steps[None]:
        """Drops its goal. It still drives what is released, and may then be moved out of the way."""
        return self._call("DELETE", (roadmap, "vehicles", vehicle, "goal"))

    @operation
    def report_arrival(
        self, roadmap: str, vehicle: str, sequence: int, node: str | None = None
    ) -> Steps[types.Vehicle]:
        """Says that it has reached this released node. The answer has its next releases."""
        body = {"sequence": sequence, "node": node}
        return self._call("POST", (roadmap, "vehicles", vehicle, "arrivals"), body)

    @operation
    def update(
        self, roadmap: str, *, horizon: int | None = None, **updates: Unpack[types.Updates]
    ) -> Steps[list[types.Vehicle]]:
        """Many placements, then arrivals, then goals, all or nothing. The answer has the vehicles named."""
        path, repeatable = (roadmap, "updates"), all(map(_may_repeat, updates.get("placements", ())))
        return _items(self._call("POST", path, updates, {"horizon": horizon}, repeatable=repeatable))

    # History

    @operation
    def list_history(
        self,
        roadmap: str,
        *,
        vehicle: str | None = None,
        since: str | None = None,
        until: str | None = None,
        limit: int | None = None,
    ) -> Steps[list[types.Spell]]:
        """The drives and stands that reach into this time, the oldest first. Times are in ISO 8601."""
        query = {"vehicle": vehicle, "since": since, "until": until}
        return self._pages(("roadmaps", roadmap, "history"), query, limit, _PAGE_OF_SPELLS)

    @operation
    def get_report(
        self,
        roadmap: str,
        *,
        since: str | None = None,
        until: str | None = None,
        max_transports: int | None = None,
    ) -> Steps[types.Report]:
        """Time by state, the transports that ended, and where vehicles waited."""
        query = {"since": since, "until": until, "max_transports": max_transports}
        return self._call("GET", (roadmap, "report"), query=query, takes=_COMPUTING)

    # Transports

    @operation
    def list_transports(
        self,
        roadmap: str,
        *,
        state: list[types.TransportState] | None = None,
        vehicle: str | None = None,
        order: Literal["oldest", "newest"] | None = None,
        limit: int | None = None,
    ) -> Steps[list[types.Transport]]:
        """Those in any of these states, by default the oldest first."""
        query = {"state": state, "vehicle": vehicle, "order": order}
        return self._pages(("roadmaps", roadmap, "transports"), query, limit)

    @operation
    def put_transport(
        self, roadmap: str, transport: str, **request: Unpack[types.TransportRequest]
    ) -> Steps[types.Transport]:
        """Asks for some vehicle to serve these stops. The same request again changes nothing."""
        return self._call("PUT", (roadmap, "transports", transport), request)

    @operation
    def get_transport(self, roadmap: str, transport: str) -> Steps[types.Transport]:
        """How far it has got, and why it does not get on."""
        return self._call("GET", (roadmap, "transports", transport))

    @operation
    def change_transport(
        self, roadmap: str, transport: str, **changes: Unpack[types.TransportChanges]
    ) -> Steps[types.Transport]:
        """Changes its priority or its deadline."""
        return self._call("PATCH", (roadmap, "transports", transport), changes)

    @operation
    def report_stop(
        self, roadmap: str, transport: str, stop: int, **report: Unpack[types.StopReport]
    ) -> Steps[types.Transport]:
        """Says that the work at a stop, counted from 0, has ended. A repeat changes nothing."""
        return self._call("POST", (roadmap, "transports", transport, "stops", str(stop)), report)

    @operation
    def cancel_transport(
        self, roadmap: str, transport: str, **request: Unpack[types.Cancellation]
    ) -> Steps[types.Transport]:
        """With a load on board, it needs `unload_at` or `keep_load`."""
        return self._call("POST", (roadmap, "transports", transport, "cancel"), request)

    @operation
    def fail_transport(
        self, roadmap: str, transport: str, **request: Unpack[types.Failure]
    ) -> Steps[types.Transport]:
        """Gives it up. Its vehicle keeps any load."""
        return self._call("POST", (roadmap, "transports", transport, "fail"), request)

    @operation
    def relocate_load(
        self, roadmap: str, transport: str, **request: Unpack[types.Relocation]
    ) -> Steps[types.Transport]:
        """Says where its load is, now that it is off its vehicle. Any vehicle may fetch it there."""
        # By a second try, another vehicle may have picked it up.
        return self._call("POST", (roadmap, "transports", transport, "relocate"), request, repeatable=False)

    # Closures

    @operation
    def list_closures(self, roadmap: str) -> Steps[list[types.Closure]]:
        """All that is closed."""
        return _items(self._call("GET", (roadmap, "closures")))

    @operation
    def get_closure(self, roadmap: str, closure: str) -> Steps[types.Closure]:
        """The nodes and arcs of one closure."""
        return self._call("GET", (roadmap, "closures", closure))

    @operation
    def set_closure(self, roadmap: str, closure: str, **closed: Unpack[types.Closed]) -> Steps[types.Closure]:
        """Closes nodes and arcs to new routes, plans and releases."""
        return self._call("PUT", (roadmap, "closures", closure), closed)

    @operation
    def remove_closure(self, roadmap: str, closure: str) -> Steps[None]:
        """Opens what it had closed."""
        return self._call("DELETE", (roadmap, "closures", closure))

    # Doors and lifts

    @operation
    def list_devices(self, roadmap: str) -> Steps[list[types.Device]]:
        """All doors and lifts, with what is wanted of each."""
        return _items(self._call("GET", (roadmap, "devices")))

    @operation
    def get_device(self, roadmap: str, device: str) -> Steps[types.Device]:
        """One door or lift."""
        return self._call("GET", (roadmap, "devices", device))

    @operation
    def set_device_state(
        self, roadmap: str, device: str, **report: Unpack[types.DeviceReport]
    ) -> Steps[types.Device]:
        """Answers a request. Only `ready` for the present one releases anything."""
        return self._call("PUT", (roadmap, "devices", device, "state"), report)

    @operation
    def put_device(
        self, roadmap: str, device: str, **fields: Unpack[types.DeviceFields]
    ) -> Steps[types.Summary]:
        """Adds a door or a lift in a new version. It outlasts an import."""
        return self._call("PUT", (roadmap, "devices", device), fields, takes=_COMPUTING)

    @operation
    def delete_device(self, roadmap: str, device: str) -> Steps[types.Summary]:
        """Undoes `put_device`."""
        return self._call("DELETE", (roadmap, "devices", device), takes=_COMPUTING)

    # For bridges to VDA 5050

    @operation
    def get_order(self, roadmap: str, vehicle: str, **query: Unpack[types.OrderQuery]) -> Steps[types.Order]:
        """Its releases and horizon as an order, or as an update of the one that it has."""
        return self._call("GET", (roadmap, "vehicles", vehicle, "order"), query=query)

    @operation
    def get_orders(
        self, roadmap: str, orders: list[types.VehicleOrderQuery]
    ) -> Steps[list[types.OrderOutcome]]:
        """An order or a refusal for each query, from one snapshot."""
        return _items(self._call("POST", (roadmap, "orders"), {"orders": orders}))

    @operation
    def get_sightings(self, roadmap: str) -> Steps[list[types.Sighting]]:
        """The vehicles that a bridge hears but cannot place."""
        return _items(self._call("GET", (roadmap, "sightings")))

    @operation
    def put_sighting(
        self, roadmap: str, sighting: str, **notice: Unpack[types.SightingReport]
    ) -> Steps[types.Sighting]:
        """Shows the operator a vehicle that cannot be placed, and why."""
        return self._call("PUT", (roadmap, "sightings", sighting), notice)

    @operation
    def delete_sighting(self, roadmap: str, sighting: str) -> Steps[None]:
        """Takes a sighting off the list."""
        return self._call("DELETE", (roadmap, "sightings", sighting))

    # The service itself

    @operation
    def get_health(self) -> Steps[types.Health]:
        """Succeeds if the process lives."""
        return self._caller.call(self._caller.request("GET", "/healthz"))

    @operation
    def get_readiness(self) -> Steps[types.Readiness]:
        """Succeeds once the service can do its work. It waits for up to `retry_for`."""
        return self._caller.call(self._caller.request("GET", "/readyz"))

    @operation
    def get_metrics(self) -> Steps[str]:
        """Prometheus's text format."""
        return self._caller.call(self._caller.request("GET", "/metrics"), is_text=True)

    @operation
    def list_workers(self) -> Steps[list[types.Worker]]:
        """Those that are alive. With none, no job runs and no traffic is planned."""
        return _items(self._caller.call(self._caller.request("GET", ("workers",))))

    @operation
    def list_alarms(self) -> Steps[list[types.ServiceAlarm]]:
        """What is wrong with the service itself, such as goals that wait too long for a plan."""
        return _items(self._caller.call(self._caller.request("GET", ("alarms",))))

    def _call(
        self,
        method: Literal["GET", "PUT", "PATCH", "POST", "DELETE"],
        path: tuple[str, ...],
        body: object = None,
        query: Mapping[str, Any] | None = None,
        *,
        takes: float = 0,
        repeatable: bool = True,
    ) -> Steps[Any]:
        """To a path below `/v1/roadmaps`."""
        request = self._caller.request(method, ("roadmaps", *path), body, query, takes=takes)
        return self._caller.call(request, repeatable=repeatable)

    def _ask(self, roadmap: str, question: str, body: object) -> Steps[Any]:
        return self._call("POST", (roadmap, question), body, takes=_COMPUTING)

    def _submit(self, roadmap: str, kind: str, fields: Mapping[str, Any]) -> Steps[Any]:
        """Always with a key, so that a second try finds the job of the first."""
        body = dict(fields)
        query = {"wait": body.pop("wait", None)}
        headers = {"Idempotency-Key": str(body.pop("idempotency_key", None) or uuid.uuid4())}
        path = "roadmaps", roadmap, kind
        return self._caller.call(self._caller.request("POST", path, body, query, headers, _LONGEST_WAIT))

    def _read_job(self, job: str, wait: float) -> Steps[Any]:
        return self._caller.call(self._caller.request("GET", ("jobs", job), query={"wait": wait}, takes=wait))

    def _pages(
        self, path: tuple[str, ...], query: dict[str, Any], limit: int | None, most: int = _PAGE
    ) -> Steps[list[Any]]:
        items: list[Any] = []
        while limit is None or len(items) < limit:
            size = most if limit is None else min(most, limit - len(items))
            page = yield from self._caller.call(
                self._caller.request("GET", path, query=query | {"limit": size})
            )
            items += page["items"]
            if page["next"] is None:
                break
            query = query | {"cursor": page["next"]}
        return items


def _may_repeat(placement: Mapping[str, Any]) -> bool:
    """Since a try whose answer was lost the vehicle may have set off, and another would free its way."""
    return placement.get("if_released_up_to") is not None and placement.get("if_exists") is not False


def _items(steps: Steps[Any]) -> Steps[list[Any]]:
    """Of a list that always comes in one page."""
    return (yield from steps)["items"]


def _content(source: object) -> object:
    return source.read_bytes() if isinstance(source, Path) else source
