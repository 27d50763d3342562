"""The client against the OpenAPI document that the service generates, so that it cannot fall behind."""

import inspect
import json
import re
import types
import typing
from pathlib import Path
from typing import Any, Literal

import httpx
import pytest

from aisleway import Client
from app.api.application import create_app
from app.api.context import Service
from app.runtime.settings import Settings

SPEC = create_app(Service(Settings(), "postgresql://", lambda: True)).openapi()
OPERATIONS = {
    operation["operationId"]: (method.upper(), path, operation)
    for path, methods in SPEC["paths"].items()
    for method, operation in methods.items()
    if method != "head"
}
SCALARS = {str: "string", int: "integer", float: "number", bool: "boolean", type(None): "null"}
# The client follows pages itself, and resumes a stream by `after`.
HANDLED_INSIDE = {"cursor", "last-event-id"}
ARGUMENT_NAMES = {"from": "source", "idempotency-key": "idempotency_key"}


def resolved(schema):
    return SPEC["components"]["schemas"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def alternatives(schema):
    schema = resolved(schema)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [leaf for choice in choices for leaf in alternatives(choice)]
    return [schema]


def shape_of_schema(schema):
    """A set of alternatives, each a scalar's name, a literal, or a tuple for a list, a map or a record."""
    shapes = set()
    for one in alternatives(schema):
        if values := one.get("enum") or ([one["const"]] if "const" in one else []):
            shapes |= set(map(repr, values))
        elif "properties" in one:
            required = one.get("required", ())
            fields = one["properties"].items()
            shapes.add(
                ("record", *sorted((name, name in required, shape_of_schema(s)) for name, s in fields))
            )
        elif one.get("type") == "array":
            items = {"anyOf": one["prefixItems"]} if "prefixItems" in one else one.get("items", {})
            shapes.add(("list", shape_of_schema(items)))
        elif one.get("type") == "object":
            values = next(iter(one.get("patternProperties", {}).values()), one.get("additionalProperties"))
            shapes.add(("map", shape_of_schema(values if isinstance(values, dict) else {})))
        else:
            shapes.add(one.get("type", "any"))
    # The client writes an id as text, and a whole number is a number.
    return frozenset(shapes - {"integer"} if shapes & {"string", "number"} else shapes)


def shape_of_hint(hint, bound=None):
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, typing.TypeVar):
        return shape_of_hint(bound)
    if origin in (typing.Union, types.UnionType):
        return frozenset().union(*(shape_of_hint(choice, bound) for choice in arguments))
    if origin is Literal:
        return frozenset(map(repr, arguments))
    if typing.is_typeddict(record := origin or hint):
        fields = [
            (name, name in record.__required_keys__, shape_of_hint(field, *arguments))
            for name, field in typing.get_type_hints(record).items()
        ]
        return frozenset({("record", *sorted(fields))})
    if origin is tuple:
        return frozenset({("list", frozenset().union(*map(shape_of_hint, arguments)))})
    if origin in (list, dict):
        return frozenset({("map" if origin is dict else "list", shape_of_hint(arguments[-1], bound))})
    return frozenset({"any" if hint is Any else SCALARS[hint]})


def differences(ours, theirs, place=""):
    """Where two shapes differ, as sentences that say what to mend."""
    ours, theirs = ours - theirs, theirs - ours
    if not (ours or theirs) or "any" in ours:
        return
    mine, served = next(iter(ours), ""), next(iter(theirs), "")
    if not (len(ours) == len(theirs) == 1 and isinstance(mine, tuple) and mine[0] == served[0]):
        yield f"{place}: the client has {sorted(map(str, ours))}, the service {sorted(map(str, theirs))}"
    elif mine[0] != "record":
        yield from differences(mine[1], served[1], f"{place}[]")
    else:
        mine, served = ({name: rest for name, *rest in record[1:]} for record in (mine, served))
        yield from (f"{place}.{name}: the client lacks it" for name in served.keys() - mine.keys())
        yield from (f"{place}.{name}: the service lacks it" for name in mine.keys() - served.keys())
        for name in mine.keys() & served.keys():
            if mine[name][0] != served[name][0]:
                yield f"{place}.{name}: only one of them requires it"
            yield from differences(mine[name][1], served[name][1], f"{place}.{name}")


def arguments_of(method):
    """The hint of each, with the keys of `**fields: Unpack[...]` among them."""
    hints = typing.get_type_hints(method)
    del hints["return"]
    for name, parameter in inspect.signature(method).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            hints |= typing.get_type_hints(typing.get_args(hints.pop(name))[0])
    return hints


def inputs_of(operation):
    """The place and schema of each parameter and body field. A body that may be a file is one input."""
    inputs = {one["name"]: (one["in"], one["schema"]) for one in operation.get("parameters", ())}
    content = operation.get("requestBody", {}).get("content", {})
    if list(content) == ["application/json"]:
        fields = resolved(content["application/json"]["schema"])["properties"]
        inputs |= {name: ("body", schema) for name, schema in fields.items()}
    elif content:
        inputs["file"] = "file", content.get("application/json", {}).get("schema")
    return {name: value for name, value in inputs.items() if name not in HANDLED_INSIDE}


def test_it_has_a_method_for_each_operation_and_no_other():
    public = {name for name in dir(Client) if not name.startswith("_")}
    assert public - {"close", "wait_for"} == OPERATIONS.keys()


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_method_has_the_types_of_its_operation(name):
    method, operation = getattr(Client, name), OPERATIONS[name][2]
    arguments, faults = arguments_of(method), []
    for field, (place, schema) in inputs_of(operation).items():
        if (hint := arguments.pop(ARGUMENT_NAMES.get(field, field), None)) is None:
            faults.append(f"{field}: the client lacks it")
        elif place == "body":
            faults += differences(shape_of_hint(hint), shape_of_schema(schema), field)
        elif place != "file":
            faults += differences(shape_of_hint(hint) - {"null"}, shape_of_schema(schema) - {"null"}, field)
        elif schema:
            [document] = set(typing.get_args(hint)) - {bytes, Path}
            faults += differences(shape_of_hint(document), shape_of_schema(schema), field)
    faults += (f"{field}: the service lacks it" for field in arguments)

    content = operation["responses"][min(operation["responses"])].get("content", {})
    if answer := content.get("application/json"):
        schema = resolved(answer["schema"])
        if schema.get("properties", {}).keys() == {"items", "next"}:
            schema = schema["properties"]["items"]
        returned = typing.get_args(typing.get_type_hints(method)["return"])[-1]
        empty = {"null"} if "204" in operation["responses"] else set()
        faults += differences(shape_of_hint(returned), shape_of_schema(schema) | empty, "answer")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", sorted(OPERATIONS.keys() - {"follow_events"}))
def test_a_method_sends_each_argument_to_its_place(name):
    verb, template, operation = OPERATIONS[name]
    sent, inputs = [], inputs_of(operation)

    def answer(request):
        sent.append(request)
        return httpx.Response(200, json={"items": [], "next": None})

    read_by_the_client = {"file": b"a file", "placements": [{"vehicle": "v"}]}
    values = {field: read_by_the_client.get(field, number) for number, field in enumerate(inputs, 1)}
    with Client("http://service.test", transport=httpx.MockTransport(answer)) as client:
        getattr(client, name)(**{ARGUMENT_NAMES.get(field, field): value for field, value in values.items()})
    [request] = sent
    assert request.method == verb
    assert request.url.path == re.sub(r"{(\w+)}", lambda match: str(values[match[1]]), template)
    for field, (place, _) in inputs.items():
        if place == "file":
            assert request.content == b"a file"
        elif place == "body":
            assert json.loads(request.content)[field] == values[field]
        elif place != "path":
            assert (request.url.params if place == "query" else request.headers)[field] == str(values[field])
