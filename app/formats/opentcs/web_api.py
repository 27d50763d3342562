"""A plant model in the JSON of openTCS's web API, rewritten as the XML that has the same content.

Version 1 of the API and version 8 differ in a few names, and both are read.
"""

from typing import Any
from xml.etree.ElementTree import Element, SubElement

from app.formats.values import Record, items, record, records


def as_model(content: Any) -> Element:
    root, model = record(content, "The file"), Element("model")
    for point in records(root.get("points"), "the points"):
        _add_point(model, point)
    for path in records(root.get("paths"), "the paths"):
        _add_path(model, path)
    for location in records(root.get("locations"), "the locations"):
        element = _add(model, "location", location, type=location.get("typeName") or location.get("type"))
        for link in records(location.get("links") or location.get("attachedLinks"), "the links"):
            _add(element, "link", link, point=link.get("pointName"))
    for kind in records(root.get("locationTypes"), "the locationTypes"):
        element = _add(model, "locationType", kind)
        for operation in items(kind.get("allowedOperations"), "The allowedOperations of a locationType"):
            _add(element, "allowedOperation", {"name": operation})
    for block in records(root.get("blocks"), "the blocks"):
        element = _add(model, "block", block)
        for member in items(block.get("memberNames") or block.get("members"), "The members of a block"):
            _add(element, "member", member if isinstance(member, dict) else {"name": member})
    for vehicle in records(root.get("vehicles"), "the vehicles"):
        element = _add(model, "vehicle", vehicle)
        if box := _part(vehicle, "boundingBox"):
            offset = _part(box, "referenceOffset")
            _add(
                element,
                "boundingBox",
                box,
                referenceOffsetX=offset.get("x"),
                referenceOffsetY=offset.get("y"),
            )
    _add(model, "visualLayout", _part(root, "visualLayout"))
    return model


def _add_point(model: Element, point: Record) -> None:
    pose = _part(point, "pose")
    position = _position(_part(pose or point, "position"))
    element = _add(model, "point", point, vehicleOrientationAngle=pose.get("orientationAngle"), **position)
    _add(element, "pointLayout", _position(_part(_part(point, "layout"), "position")))
    _add_envelopes(element, point)


def _add_envelopes(element: Element, owner: Record) -> None:
    for envelope in records(owner.get("vehicleEnvelopes"), "the vehicleEnvelopes"):
        drawn = _add(element, "vehicleEnvelope", envelope)
        for vertex in records(envelope.get("vertices"), "the vertices"):
            _add(drawn, "vertex", vertex)


def _add_path(model: Element, path: Record) -> None:
    ends = {"sourcePoint": path.get("srcPointName"), "destinationPoint": path.get("destPointName")}
    element, layout = _add(model, "path", path, **ends), _part(path, "layout")
    drawn = _add(element, "pathLayout", layout)
    for control in records(layout.get("controlPoints"), "the controlPoints"):
        _add(drawn, "controlPoint", control)
    _add_envelopes(element, path)
    for operation in records(path.get("peripheralOperations"), "the peripheralOperations"):
        location = operation.get("locationName") or operation.get("location")
        _add(element, "peripheralOperation", operation, locationName=location)


def _part(holder: Record, key: str) -> Record:
    return record(holder.get(key), key)


def _position(position: Record) -> Record:
    return {f"position{axis.upper()}": position.get(axis) for axis in "xyz"}


def _add(parent: Element, tag: str, fields: Record, **renamed: object) -> Element:
    """An element whose attributes are the plain values among the fields, with their properties."""
    pairs = (*fields.items(), *renamed.items())
    element = SubElement(
        parent, tag, {key: str(value) for key, value in pairs if isinstance(value, str | int | float)}
    )
    properties = fields.get("properties") if parent.tag == "model" else None
    if isinstance(properties, dict):
        properties = [{"name": key, "value": value} for key, value in properties.items()]
    for entry in records(properties, "the properties"):
        _add(element, "property", entry)
    return element
