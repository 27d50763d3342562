"""An itinerary as bytes, and back. This is a storage format: a change to it needs a migration.

A header is followed by the arrays, all little-endian. Nodes go by their place in the current version's
document, since a new version drops all itineraries.
"""

import struct

import numpy as np

from planners.traffic.protocol.itinerary import PRECEDENCE, Itinerary

_HEADER = struct.Struct("<3q6i")
"""`base`, `arrival`, `review`, `committed`, and the size of each array."""
_TYPES = [np.dtype(code) for code in ("<i8", "<i4", "<i4", "<f4", "<f4")]


def packed(itinerary: Itinerary) -> bytes:
    arrays = [getattr(itinerary, name) for name in ("nodes", "onward", "seconds", "waits")]
    arrays.insert(0, itinerary.precedences.view(_TYPES[0]))
    fields = itinerary.base, itinerary.arrival, itinerary.review, itinerary.committed
    parts = [array.astype(kind, copy=False).tobytes() for array, kind in zip(arrays, _TYPES, strict=True)]
    return b"".join((_HEADER.pack(*fields, *(array.size for array in arrays)), *parts))


def unpacked(data: bytes) -> Itinerary:
    base, arrival, review, committed, *sizes = _HEADER.unpack_from(data)
    arrays, offset = [], _HEADER.size
    for size, kind in zip(sizes, _TYPES, strict=True):
        arrays.append(np.frombuffer(data, kind, size, offset))
        offset += size * kind.itemsize
    precedences, nodes, onward, seconds, waits = arrays
    return Itinerary(
        base, nodes, precedences.view(PRECEDENCE), arrival, onward, seconds, waits, review, bool(committed)
    )
