"""The FastAPI application."""

import asyncio
import contextlib
import functools
import gc
import importlib.metadata
import logging
import sys
import threading
from collections.abc import AsyncIterator

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api.chores import do_chores
from app.api.context import Service
from app.api.endpoints import (
    closures,
    console,
    constraints,
    devices,
    events,
    exports,
    feasibility,
    flows,
    health,
    history,
    jobs,
    orders,
    plans,
    policy,
    reductions,
    roadmaps,
    routes,
    schedules,
    sightings,
    simulations,
    transports,
    travel_times,
    vehicle_types,
    vehicles,
    versions,
    workers,
)
from app.api.errors import install_error_handlers
from app.api.gate import Gate
from app.api.reference import complete
from planners.warmup import warm_up

_DESCRIPTION = """A traffic manager for fleets of warehouse vehicles. Units are meters and seconds.
The examples run against the `demo` roadmap of `aisleway serve --demo`."""

# In the order of the API reference.
_RESOURCES = (
    roadmaps,
    versions,
    vehicle_types,
    policy,
    exports,
    routes,
    travel_times,
    plans,
    feasibility,
    schedules,
    simulations,
    flows,
    jobs,
    vehicles,
    transports,
    sightings,
    closures,
    devices,
    events,
    history,
    orders,
    constraints,
    reductions,
    workers,
    health,
    console,
)

log = logging.getLogger(__name__)


def create_app(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="Aisleway",
        version=importlib.metadata.version("aisleway"),
        description=_DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.service = service
    app.add_middleware(Gate, settings=service.settings)
    install_error_handlers(app)
    for resource in _RESOURCES:
        app.include_router(resource.router)
    generate = app.openapi
    app.openapi = functools.cache(lambda: complete(generate()))
    return app


@contextlib.asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    # A request gives up the interpreter dozens of times, and waits this long for it while another computes.
    sys.setswitchinterval(0.001)
    await service.importers[0].start()
    threading.Thread(target=_compile_kernels, args=(service,), daemon=True).start()
    chores = [asyncio.create_task(chore) for chore in (service.listener.run(), do_chores(service))]
    yield
    for chore in chores:
        chore.cancel()
    for importer in service.importers:
        importer.close()


def _compile_kernels(service: Service) -> None:
    warm_up()
    # numba leaves very many objects behind. A collector that walked them would stall requests.
    gc.freeze()
    # A call for a thousand vehicles would set it off a hundred times.
    gc.set_threshold(50_000)
    service.warm.set()
    log.info("kernels are ready")
