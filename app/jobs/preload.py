"""Imported by a worker's fork server alone, so that every child of it is born with warm kernels."""

import gc
import importlib
import pkgutil

from app.jobs import kinds
from app.runtime.logs import configure_logs
from app.runtime.settings import CommonSettings
from planners.warmup import warm_up

for _module in (
    "app.jobs.attempt",
    "app.runtime.sandbox",
    "app.traffic.replanner",
    "app.transports.dispatching",
):
    importlib.import_module(_module)
for _kind in pkgutil.iter_modules(kinds.__path__):
    kinds.kind_module(_kind.name)
configure_logs(CommonSettings().log_level)
warm_up()
# Otherwise each child's collector would walk, and so copy, every page that it shares with the others.
gc.freeze()
