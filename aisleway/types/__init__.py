# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""The shapes of requests and answers, for type checkers and editors.

At run time they are plain dictionaries.
"""

# ruff: noqa: F403
from aisleway.types.history import *
from aisleway.types.jobs import *
from aisleway.types.orders import *
from aisleway.types.plans import *
from aisleway.types.roadmaps import *
from aisleway.types.routes import *
from aisleway.types.simulations import *
from aisleway.types.traffic import *
from aisleway.types.transports import *
