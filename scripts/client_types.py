"""`python -m scripts.client_types` writes the package `aisleway.types` from docs/openapi.json.

Each schema that an operation reaches becomes a TypedDict of its name. The tables below hold the exceptions.
Off-the-shelf generators do not fit, since the client's names are released, its methods take a body and a
query as one set of keywords, and its `Job` is generic.
"""

import json
import keyword
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

Schema = dict[str, Any]

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "aisleway" / "types"

MODULES = {
    "jobs": "Work that runs in a worker, and the state of the service.",
    "roadmaps": "The roadmap document, and what the service says about one.",
    "routes": "The way of one vehicle that is alone.",
    "plans": "Tasks for a fleet, with their verdicts, plans and schedules.",
    "simulations": "Simulated fleets: how much they get done, and where they wait.",
    "orders": "VDA 5050 orders, in that standard's spelling.",
    "traffic": "Stored vehicles, their goals, closures, doors and lifts.",
    "transports": "Work for which Aisleway chooses the vehicle.",
    "history": "What vehicles have done, and reports that sum it up.",
}
"""A type lies in the first of these that needs it."""

HOMES = {
    **dict.fromkeys(["Jobs", "Operations"], "jobs"),
    **dict.fromkeys(["Roadmaps", "list_constraints"], "roadmaps"),
    "Routes": "routes",
    **dict.fromkeys(["Plans", "Zones"], "plans"),
    "Simulations": "simulations",
    "Transports": "transports",
    "History": "history",
    **dict.fromkeys(["get_order", "get_orders"], "orders"),
}
"""The module of an operation, by its id or else its tag. All others are in `traffic`."""

RENAMED = {
    "ActionView": "ActionState",
    "Closure": "Closed",
    "ClosureView": "Closure",
    "Device": "StatedDevice",
    "DeviceView": "Device",
    "JobError": "Notice",
    "OrderRefusal": "Notice",
    "OwnLimits": "Limits",
    "SpellView": "Spell",
    "Stop": "StatedStop",
    "StopView": "Stop",
    "TaskRequest": "Task",
    "TransportView": "Transport",
    "VehicleView": "Vehicle",
}

ALIASES = {
    "JobStatus": ("jobs", "JobHead", "status"),
    "TransportState": ("transports", "TransportView", "state"),
    "Objective": ("plans", "PlanRequest", "objective"),
}
"""Names for the type of one field: the module, the schema and the field."""

SPREAD = {
    "Arrival",
    "Goal",
    "OrderQueries",
    "ProfileRequest",
    "RouteRequest",
    "TravelTimesRequest",
    "VehiclePlacement",
}
"""Bodies that need no type, because their method takes some fields by position."""


class Keywords(NamedTuple):
    """Some of an operation's inputs, from its body, query and headers alike."""

    module: str
    operation: str
    only: tuple[str, ...] = ()
    without: tuple[str, ...] = ()


KEYWORDS = {
    "JobOptions": Keywords("jobs", "create_plan", only=("time_limit", "seed", "wait", "idempotency_key")),
    "Limits": Keywords("roadmaps", "time_path", only=("max_speed", "max_acceleration", "max_deceleration")),
    "ImportOptions": Keywords("roadmaps", "put_roadmap"),
    "PreviewOptions": Keywords("roadmaps", "preview_roadmap"),
    "FlowOptions": Keywords("simulations", "read_flow_table"),
    "TableOptions": Keywords("roadmaps", "read_task_table"),
    "Motion": Keywords("routes", "time_path", without=("nodes",)),
    "RouteOptions": Keywords("routes", "find_route", without=("from", "to")),
    "TravelOptions": Keywords("routes", "travel_times", without=("from", "to")),
    "Traits": Keywords("plans", "create_plan", only=("types", "loaded")),
    "Fleet": Keywords("plans", "create_plan", only=("starts", "types", "loaded")),
    "PlanRequest": Keywords("plans", "create_plan"),
    "OptimizationRequest": Keywords("plans", "create_optimization"),
    "ReductionRequest": Keywords("plans", "create_reduction"),
    "SimulationRequest": Keywords("simulations", "create_simulation"),
    "OrderQuery": Keywords("orders", "get_order"),
    "PlacementOptions": Keywords("traffic", "place_vehicle", without=("node",)),
    "GoalOptions": Keywords("traffic", "set_goal", without=("node",)),
}

SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}
BANNER = "# Generated from docs/openapi.json by `make openapi`. Do not edit."
INIT = '''"""The shapes of requests and answers, for type checkers and editors.

At run time they are plain dictionaries.
"""

# ruff: noqa: F403
'''


def sources(document: Schema) -> dict[str, str]:
    """Returns the text of each of the package's files, by its name."""
    writer, files = Writer(document), {}
    for module, purpose in MODULES.items():
        imports = [f"from aisleway.types.{home} import {name}" for name, home in writer.homes.items()]
        typing = "from typing import Any, Generic, Literal, NotRequired, TypedDict, TypeVar"
        files[f"{module}.py"] = "\n".join([f'"""{purpose}"""', typing, *imports, *writer.write(module)])
    files["__init__.py"] = INIT + "\n".join(f"from aisleway.types.{module} import *" for module in MODULES)
    return {name: tidy(f"{BANNER}\n{text}\n", PACKAGE / name) for name, text in files.items()}


def tidy(source: str, path: Path) -> str:
    """Returns the source without its unused imports, in the project's format."""
    for action in (["check", "--select=F401,I", "--fix-only"], ["format"]):
        command = [sys.executable, "-m", "ruff", *action, "--quiet", f"--stdin-filename={path}"]
        source = subprocess.check_output(command, input=source, encoding="utf-8")
    return source


class Writer:
    """Defines each type once, after those that it needs."""

    def __init__(self, document: Schema) -> None:
        self.homes: dict[str, str] = {}
        self._schemas = document["components"]["schemas"]
        self._operations = {
            one["operationId"]: one for path in document["paths"].values() for one in path.values()
        }
        self._module = ""
        self._definitions: list[str] = []

    def write(self, module: str) -> list[str]:
        """Returns the definitions of a module. Call it for each, in order."""
        self._module, self._definitions = module, []
        for name, (home, schema, field) in ALIASES.items():
            if home == module:
                self._add(name, f"{name} = {self._hint(self._schemas[schema]['properties'][field])}")
        if module == "jobs":
            self._define_job()
        for name, keywords in KEYWORDS.items():
            if keywords.module == module:
                self._define(name, self._inputs(keywords))
        for name, operation in self._operations.items():
            if (HOMES.get(name) or HOMES.get(operation["tags"][0], "traffic")) == module:
                for body in bodies_of(operation):
                    self._reach(body)
        return self._definitions

    def _define_job(self) -> None:
        head, job = self._schemas["JobHead"], self._schemas["Job_PlanResult_"]
        self._add("Result", 'Result = TypeVar("Result")')
        self._define("JobHead", head)
        own = {name: field for name, field in job["properties"].items() if name not in head["properties"]}
        own["result"] = {"anyOf": [{"$ref": "Result"}, {"type": "null"}]}
        self._define("Job", job | {"properties": own}, "JobHead, Generic[Result]")

    def _inputs(self, keywords: Keywords) -> Schema:
        operation = self._operations[keywords.operation]
        content = operation.get("requestBody", {}).get("content", {})
        # A body that may be a file is an argument of its own.
        is_fields = list(content) == ["application/json"]
        body = self._schemas[name_in(content["application/json"]["schema"])] if is_fields else {}
        fields = body.get("properties", {}) | {
            parameter["name"].replace("-", "_"): parameter["schema"]
            for parameter in operation["parameters"]
            if parameter["in"] != "path"
        }
        names = [name for name in keywords.only or fields if name not in keywords.without]
        return {"properties": {name: fields[name] for name in names}, "required": body.get("required", [])}

    def _reach(self, body: Schema) -> None:
        """Defines what a body needs. The client unwraps pages, and has one `Job` for all results."""
        name = name_in(body)
        if name.startswith("Job_") and self._module == "jobs":
            return
        if name in SPREAD or name.startswith(("Page_", "Job_")):
            for field in self._schemas[name]["properties"].values():
                self._hint(field)
        else:
            self._hint(body)

    def _hint(self, schema: Schema) -> str:
        """Returns the annotation for a schema, and defines the types that it names."""
        if served := name_in(schema):
            name = RENAMED.get(served, served)
            if name in self.homes:
                return name
            if "properties" not in self._schemas[served]:
                return self._hint(self._schemas[served])
            self._define(name, self._schemas[served])
            return name
        if values := values_of(schema):
            return f"Literal{values!r}"
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            hints = dict.fromkeys(map(self._hint, choices))
            # The client writes an id as text, and a whole number is a number.
            if "str" in hints or "float" in hints:
                hints.pop("int", None)
            return " | ".join(hints)
        if "prefixItems" in schema:
            items = list(map(self._hint, schema["prefixItems"]))
            return f"list[{items[0]}]" if len(set(items)) == 1 else f"tuple[{', '.join(items)}]"
        if schema.get("type") == "array":
            return f"list[{self._hint(schema.get('items', {}))}]"
        if schema.get("type") == "object":
            [value] = schema.get("patternProperties", {}).values() or [schema.get("additionalProperties")]
            return f"dict[str, {self._hint(value) if isinstance(value, dict) else 'Any'}]"
        return SCALARS[schema["type"]] if "type" in schema else "Any"

    def _define(self, name: str, schema: Schema, bases: str = "TypedDict") -> None:
        fields, required = schema["properties"], schema.get("required", [])
        hints = {key: self._hint(field) for key, field in fields.items()}
        hints = {key: hint if key in required else f"NotRequired[{hint}]" for key, hint in hints.items()}
        if name != "ArcEnds" and hints.get("from") == hints.get("to") == "str":
            bases = self._hint({"$ref": "ArcEnds"})
            del hints["from"], hints["to"]
        if any(keyword.iskeyword(key) or not key.isidentifier() for key in hints):
            entries = ", ".join(f"{key!r}: {hint}" for key, hint in hints.items())
            self._add(name, f"{name} = TypedDict({name!r}, {{{entries}}})")
            return
        lines = docstring(schema.get("description", ""))
        for key, hint in hints.items():
            remark = " Each tuple comes as a list." if "tuple[" in hint else ""
            lines += [f"{key}: {hint}", *docstring(fields[key].get("description", "") + remark)]
        self._add(name, f"class {name}({bases}):\n" + textwrap.indent("\n".join(lines or ["pass"]), "    "))

    def _add(self, name: str, definition: str) -> None:
        self.homes[name] = self._module
        self._definitions.append(definition)


def bodies_of(operation: Schema) -> Iterator[Schema]:
    """Yields the schemas of the JSON that an operation takes, and that it answers when it succeeds."""
    answers = [answer for status, answer in operation["responses"].items() if status.startswith("2")]
    for message in [operation.get("requestBody", {}), *answers]:
        if content := message.get("content", {}).get("application/json"):
            yield content["schema"]


def values_of(schema: Schema) -> list[Any]:
    """Returns the values that a schema allows, or none unless it lists them all."""
    choices = [values_of(choice) for choice in schema.get("anyOf", [])]
    if choices and all(choices):
        return [value for choice in choices for value in choice]
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def name_in(schema: Schema) -> str:
    """Returns the name that a schema refers to, or nothing."""
    return schema.get("$ref", "").rpartition("/")[2]


def docstring(text: str) -> list[str]:
    """Returns the lines of a docstring, or none for no text."""
    escaped = " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"')
    lines = textwrap.wrap(escaped, 100, break_long_words=False, break_on_hyphens=False)
    if len(lines) > 1:
        return [f'"""{lines[0]}', *lines[1:], '"""']
    return [f'"""{line}"""' for line in lines]


if __name__ == "__main__":
    for file, text in sources(json.loads((ROOT / "docs" / "openapi.json").read_bytes())).items():
        (PACKAGE / file).write_text(text, encoding="utf-8")
