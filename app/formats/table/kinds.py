"""The kinds of table, with the fields of each and the ways to title them."""

from dataclasses import replace

from app.contract import limits
from app.formats.table.titles import Kind

_NODE = "node station name position"


def _end(end: str, *ordinals: str) -> dict[str, tuple[str, ...]]:
    """An end of an arc is called `From`, `Node 1` or `Node A`."""
    numbered = (f"{ordinal} {word} + {_NODE}" for ordinal in ordinals for word in ("node", "station"))
    parts = {
        f"{end}_{part}": tuple(f"{word} {part} + {_NODE}" for word in (end, *ordinals))
        for part in ("x", "y", "level")
    }
    return {end: (f"{end} + {_NODE}", *numbered), **parts}


_TO = _end("to", "2", "b")

ARCS = Kind(
    {
        **_end("from", "1", "a"),
        **_TO,
        "to": (*_TO["to"], "a"),  # By itself, `a` is the Romance languages' `to`.
        "length": ("length + arc", "arc measured"),  # `Segment` is its name, and `Segment (mm)` its length.
        "max_speed": ("speed + max arc",),
        "max_acceleration": ("acceleration + max",),
        "max_deceleration": ("deceleration + max",),
        "two_way": ("two_way + arc",),
        "one_way": ("one_way + arc",),
        "direction": ("direction + arc", "one_way two_way", "type + arc"),
        "backwards": ("backwards + arc",),
        "vehicle_types": ("vehicle type + max", "vehicles + type max"),
        "load": ("loaded + state",),
        "unit": ("unit + length speed position",),
    },
    required=(("from", "to"),),
    keys=("from", "to"),
    most_rows=limits.MAX_ARCS,
)

NODE_FLAGS = ("parking", "charger", "no_stop", "no_turn", "goal_only")

NODES = Kind(
    {
        "node": ("node + name", "name", "station + node name"),
        "x": (f"x + {_NODE}",),
        "y": (f"y + {_NODE}",),
        "level": ("level + node name",),
        "station": (),
        **{flag: (f"{flag} + node position station",) for flag in NODE_FLAGS},
        "zone": ("zone + node name",),
        "capacity": ("capacity + zone", "max vehicles + zone"),
        "unit": ("unit + position",),
    },
    required=(("node", "x", "y"), *(("node", field) for field in (*NODE_FLAGS, "zone"))),
    keys=("node",),
    most_rows=limits.MAX_ARCS,
)

NEIGHBORS = replace(
    NODES,
    fields={
        **NODES.fields,
        "node": (*NODES.fields["node"], f"from + {_NODE}"),
        "neighbors": (f"neighbors + {_NODE} 1 2",),
    },
    required=(("node", "neighbors"),),
)

TASK = Kind(
    {
        "vehicle": ("vehicle + node name",),
        "start": (f"from + {_NODE}", f"current + {_NODE}", "position"),
        "goal": (f"to + {_NODE}", "a"),
        "type": ("type + vehicle",),
        "loaded": ("loaded + state",),
    },
    required=(("vehicle", "goal"),),
    keys=("vehicle",),
    most_rows=limits.MAX_VEHICLES,
)

FLOWS = Kind(
    {
        "from": (*ARCS.fields["from"], f"pick + from {_NODE}"),
        "to": (*ARCS.fields["to"], f"drop + to {_NODE}"),
        "per_hour": ("hourly + trips name",),
        "weight": ("weight", "trips + name"),
        "pick_seconds": ("pick time", "pick measured", "loaded time"),
        "drop_seconds": ("drop time", "drop measured"),
        "unit": ("unit",),
    },
    required=(("from", "to"),),
    keys=("from", "to"),
    most_rows=limits.MAX_FLOWS,
)
