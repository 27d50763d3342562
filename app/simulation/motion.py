"""How a simulated vehicle drives: as fast as it can while still able to stop within what is released."""

import math
from collections.abc import Sequence
from typing import Any

Arc = dict[str, Any]
"""As `GET /v1/roadmaps/{roadmap}` gives it."""


def drive_first(released: Sequence[Arc], speed: float) -> tuple[float, float]:
    """The seconds that the first arc takes, entered at `speed`, and the speed at its end."""
    first, *others = [_pieces(arc) for arc in released]
    pieces = [*first, *(piece for arc in others for piece in arc)]
    # Squared speeds: at the start of each piece, the most from which it can still brake.
    allowed = [0.0]
    for length, top, _, down in reversed(pieces):
        allowed.append(min(top**2, allowed[-1] + 2 * down * length))
    allowed.reverse()

    seconds, entry = 0.0, min(speed**2, allowed[0])
    for (length, top, up, down), most in zip(first, allowed[1:], strict=False):
        leave = min(most, top**2, entry + 2 * up * length)
        peak = min(top**2, (2 * up * down * length + down * entry + up * leave) / (up + down))
        if peak > 0:
            cruise = length - (peak - entry) / (2 * up) - (peak - leave) / (2 * down)
            fastest = math.sqrt(peak)
            seconds += (
                (fastest - math.sqrt(entry)) / up + (fastest - math.sqrt(leave)) / down + cruise / fastest
            )
        entry = leave
    return seconds, math.sqrt(entry)


def _pieces(arc: Arc) -> list[tuple[float, float, float, float]]:
    """Length, speed limit, acceleration and deceleration."""
    return [
        (
            part["length"],
            min(part["max_speed"], arc["max_speed"]),
            arc["max_acceleration"],
            arc["max_deceleration"],
        )
        for part in arc.get("segments") or [arc]
    ]
