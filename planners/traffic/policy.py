"""What a plant may set about its live traffic."""

from dataclasses import dataclass, field


def _setting(default: float, least: float, most: float, meaning: str) -> float:
    return field(default=default, metadata={"least": least, "most": most, "meaning": meaning})


@dataclass(frozen=True)
class Policy:
    """Bears on speed and fairness, never on safety.

    The API, the command and the console take their fields, bounds and help from these lines.
    """

    grace_seconds: float = _setting(3.0, 0, 3600, "A report or a dwell is overdue after this.")
    stalled_after_seconds: float = _setting(10.0, 0, 3600, "No one counts on an overdue vehicle after this.")
    longest_stall_seconds: float = _setting(
        60.0, 0, 3600, "The same, on a floor where such stops end by themselves."
    )
    parking_detour_seconds: float = _setting(
        90.0,
        0,
        3600,
        "How much further than the nearest free node a vehicle that makes way drives for a parking spot. "
        "Half of that for a dead end.",
    )
    patience_seconds: float = _setting(
        120.0, 0, 86400, "How long a goal may be passed over by newer ones of its priority."
    )
    device_timeout_seconds: float = _setting(
        60.0, 0, 86400, "A door or a lift that is not ready this long after its `seconds` counts as broken."
    )
    stop_seconds: float = _setting(
        15.0, 0, 86400, "The forecast for a transport's stop that states no dwell."
    )
    reassignment_gain_seconds: float = _setting(
        10.0, 0, 86400, "What it must save to give a transport to another vehicle before its first stop."
    )
    overtakes_per_vehicle: float = _setting(
        20.0,
        0,
        1000,
        "How many newer transports of its priority may go before a waiting one, for each vehicle that takes "
        "transports.",
    )
