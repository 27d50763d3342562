"""Prometheus metrics. Requests are this process's own; jobs and vehicles are read from the database."""

import itertools
from collections.abc import Iterator
from http import HTTPMethod
from typing import get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from app.store import fleet, jobs, transports
from app.store.database import DATABASE_AWAY
from app.store.devices import count_devices
from app.store.tables import job_totals
from planners.dispatch.transport import State
from planners.traffic.protocol.devices import Alarm

_own = CollectorRegistry()
ProcessCollector(registry=_own)
_requests = Counter("aisleway_requests", "Requests answered.", ["method", "route", "status"], registry=_own)
_request_seconds = Histogram(
    "aisleway_request_seconds",
    "Time to answer a request.",
    ["method", "route"],
    buckets=(0.001, 0.003, *jobs.SECONDS_BUCKETS),
    registry=_own,
)


def observe_request(method: str, endpoint: str, status: int, seconds: float) -> None:
    """`endpoint` is a template, never a path: callers must not be able to make new series."""
    method = method if method in HTTPMethod.__members__ else "other"
    _requests.labels(method, endpoint, status).inc()
    _request_seconds.labels(method, endpoint).observe(seconds)


def render_metrics(engine: sa.Engine) -> bytes:
    return generate_latest(_own) + generate_latest(_Stored(engine))


class _Stored(Collector):
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def collect(self) -> list[Metric]:
        try:
            with self._engine.begin() as connection:
                metrics = [*_gauges(connection), *_transport_gauges(connection), *_job_totals(connection)]
        except DATABASE_AWAY:
            metrics = []
        return [
            *metrics,
            GaugeMetricFamily("aisleway_database_up", "Whether the database answers.", bool(metrics)),
        ]


def _gauges(connection: sa.Connection) -> Iterator[Metric]:
    unfinished, states = jobs.count_unfinished(connection), fleet.count_by_state(connection)
    yield GaugeMetricFamily("aisleway_queue_depth", "Jobs that wait for a worker.", unfinished["queued"])
    yield GaugeMetricFamily("aisleway_running_jobs", "Jobs that a worker has.", unfinished["running"])
    yield GaugeMetricFamily(
        "aisleway_blocked_vehicles", "Vehicles that cannot reach their goals.", states.get("blocked", 0)
    )
    overdue, out_of_service = fleet.count_troubled(connection)
    yield GaugeMetricFamily(
        "aisleway_overdue_vehicles", "Vehicles that are late to report, or overstay.", overdue
    )
    yield GaugeMetricFamily(
        "aisleway_vehicles_out_of_service", "Vehicles that may not be moved.", out_of_service
    )
    vehicles = GaugeMetricFamily("aisleway_vehicles", "Vehicles on all roadmaps.", labels=["state"])
    for state, count in states.items():
        vehicles.add_metric([state], count)
    yield vehicles
    awaited, counts = count_devices(connection)
    yield GaugeMetricFamily(
        "aisleway_awaited_devices", "Doors and lifts that have yet to get ready.", awaited
    )
    alarms = GaugeMetricFamily("aisleway_device_alarms", "Doors and lifts with an alarm.", labels=["code"])
    for code in get_args(Alarm):
        alarms.add_metric([code], counts[code])
    yield alarms


def _transport_gauges(connection: sa.Connection) -> Iterator[Metric]:
    counts = transports.count_by_state(connection)
    by_state = GaugeMetricFamily(
        "aisleway_transports", "Transports that are kept, on all roadmaps.", labels=["state"]
    )
    for state in get_args(State):
        by_state.add_metric([state], counts.get(state, 0))
    yield by_state
    late, longest = transports.count_troubled(connection)
    yield GaugeMetricFamily(
        "aisleway_late_transports", "Open transports that are past their deadlines.", late
    )
    yield GaugeMetricFamily(
        "aisleway_transport_wait_seconds",
        "The longest that a transport has been waiting for a vehicle.",
        longest,
    )
    if (lowest := transports.lowest_battery(connection)) is not None:
        yield GaugeMetricFamily("aisleway_lowest_battery_percent", "Of all vehicles that report one.", lowest)


def _job_totals(connection: sa.Connection) -> Iterator[Metric]:
    names = ["kind", "planner", "outcome"]
    ended = CounterMetricFamily("aisleway_jobs", "Jobs that have ended.", labels=names)
    times = HistogramMetricFamily(
        "aisleway_planner_seconds", "Time from a job's start to its end.", labels=names
    )
    rows = connection.execute(sa.select(job_totals).order_by(*job_totals.primary_key))
    for labels, group in itertools.groupby(rows, key=lambda row: list(row[:3])):
        totals = list(group)
        buckets = [
            (floatToGoString(bound), sum(total.jobs for total in totals if total.bucket <= bound))
            for bound in jobs.SECONDS_BUCKETS
        ]
        ended.add_metric(labels, buckets[-1][1])
        times.add_metric(labels, buckets, sum(total.seconds for total in totals))
    yield from (ended, times)
