"""The events of one transaction, as the bytes of one row.

A vehicle's way is written as the differences between its nodes' numbers, which repeat along a lane however
long the names are. Deflate then leaves out what a usual event says. A row needs no other row to be read.
"""

import itertools
import operator
import zlib
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import orjson

Json = dict[str, Any]

_SHORT = b"v"
"""Stands for the kind `vehicle`, with its way in numbers."""
_USUAL = (
    b'transport {"id":"","state":"assigned","vehicle":null,"stop":0,"at_stop":false,"has_load":false,'
    b'"priority":0,"only_vehicle":null,"vehicle_types":[],"after":[],"reason":null,"late":false,"stops":['
    b'{"node":"","dwell":null,"loaded":true,"ends":"report","actions":[],"reached_at":null,"ended_at":null}],'
    b'"expected_finish":null,"not_before":null,"deadline":null,"created_at":"@Z","assigned_at":null,'
    b'"started_at":null,"ended_at":null}\n'
    b'"state":"arrived","state":"waiting","released":0,"horizon":[],"blocked_by":[],"waiting_for":["'
    b'"reason":{"code":"planning","detail":"Its way has not been planned yet.","vehicles":[],"closures":[],'
    b'"devices":[]},"expected_arrival":null,"dwell":null,"loaded":true,"heading":-1.5707963267948966,'
    b'"loaded":false,"heading":3.141592653589793,"vda5050":{"topic":"uagv/v2/","version":"2.0.0"},'
    b'"commands":[],"guarded":true,"placement":null,"takes_transports":true,"transport":"","duty":"transport"'
    b'\nv {"id":"v","node":1,"sequence":1,"reported_at":"@Z","placement_number":1,"goal":"","station":null,'
    b'"state":"driving","released":3,"horizon":[1,1,-1,-1],"blocked_by":[],"waiting_for":[],"stop_for":[],'
    b'"reason":null,"expected_arrival":"@Z","dwell":0.0,"priority":0,"type":null,"loaded":null,"heading":0.0,'
    b'"overdue":false,"max_speed":null,"max_acceleration":null,"max_deceleration":null,"in_service":true,'
    b'"taken_out":false,"fault":null,"alarms":[],"actions":[],"vda5050":null,"commands":[],"guarded":false,'
    b'"placement":null,"takes_transports":false,"transport":null,"duty":null,"battery":null,"pretend":false,'
    b'"max_released":null,"room":null}'
)
"""Deflate's dictionary, with `@` for the row's time. It may change: a stream then begins with a snapshot."""


def packed(events: Iterable[tuple[str, Json]], way_of: Callable[[Json], list[int]], time: datetime) -> bytes:
    """Events are (kind, data). `way_of` gives a vehicle's node, releases and horizon, as numbers."""
    lines = (
        (_SHORT, _in_numbers(way_of(data), data)) if kind == "vehicle" else (kind.encode(), data)
        for kind, data in events
    )
    # A small window and little memory, since most of a call's time would go into clearing them.
    deflater = zlib.compressobj(6, wbits=13, memLevel=5, zdict=_dictionary(time))
    text = b"\n".join([b"%s %s" % (kind, orjson.dumps(data)) for kind, data in lines])
    return deflater.compress(text) + deflater.flush()


def unpacked(row: bytes, time: datetime, names: Callable[[], Sequence[str]]) -> list[tuple[str, bytes]]:
    """Returns (kind, JSON) for each event, or none if the row was packed with another dictionary."""
    try:
        text = zlib.decompressobj(zdict=_dictionary(time)).decompress(row)
    except zlib.error:
        return []
    lines = (line.partition(b" ") for line in text.split(b"\n"))
    return [
        ("vehicle", orjson.dumps(_in_names(names(), orjson.loads(data))))
        if kind == _SHORT
        else (kind.decode(), data)
        for kind, _, data in lines
    ]


def _dictionary(time: datetime) -> bytes:
    return _USUAL.replace(b"@", time.astimezone(UTC).isoformat()[:19].encode())


def _in_numbers(way: list[int], view: Json) -> Json:
    steps = list(map(operator.sub, way[1:], way))
    return view | {"node": way[0], "released": len(view["released"]), "horizon": steps}


def _in_names(names: Sequence[str], short: Json) -> Json:
    node, *way = [names[number] for number in itertools.accumulate(short["horizon"], initial=short["node"])]
    ahead = enumerate(way[: short["released"]], short["sequence"] + 1)
    released = [{"node": name, "sequence": sequence} for sequence, name in ahead]
    return short | {"node": node, "released": released, "horizon": way[len(released) :]}
