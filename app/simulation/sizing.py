"""What a study of a demand finds: the smallest fleet that meets it, or else what stands in the way."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from app.simulation.scenario import Scenario
from app.simulation.site import Site

Run = Mapping[str, Any]
BottleneckKind = Literal["station", "chargers", "device", "traffic", "vehicles"]

_UNUSUAL = 0.1
"""Of the calls that the rates give."""
_SATURATED = 0.85
"""Of a place's time. The rest goes on one vehicle's leaving and the next one's coming."""
_SHORT_OF_CHARGERS, _JAMMED = 0.05, 0.25
"""Of the fleet's time, and of a transport's."""


class Bottleneck(NamedTuple):
    kind: BottleneckKind
    place: str | None
    detail: str


def size_fleet(site: Site, scenario: Scenario, runs: Sequence[Run]) -> dict[str, Any]:
    """Returns the result's fields for these complete runs, of which there is at least one."""
    demand = f"{site.per_hour:,.4g} transports an hour"
    if enough := [run for run in runs if run["meets_demand"]]:
        run = min(enough, key=lambda run: run["vehicles"])
        is_exact = run["vehicles"] - 1 in (0, *(one["vehicles"] for one in runs))
        least = "the smallest" if is_exact else "the smallest of those tried"
        detail = f"A fleet of {run['vehicles']} is {least} that carries {demand}."
        if run["pickup_seconds_median"] is not None:
            median, high = run["pickup_seconds_median"], run["pickup_seconds_p95"]
            detail += f" Half of all calls wait up to {median:,.0f} s, and 95% up to {high:,.0f} s."
        return {"enough_vehicles": run["vehicles"], "bottleneck": None, "detail": detail}
    best = max(run["errands_per_hour"] for run in runs)
    bottleneck = find_bottleneck(site, scenario, max(runs, key=lambda run: run["vehicles"]))
    detail = f"No fleet that was tried carries {demand}: the best does {best:,.0f}. {bottleneck.detail}"
    return {"enough_vehicles": None, "bottleneck": bottleneck._asdict(), "detail": detail}


def doubts(site: Site, runs: Sequence[Run]) -> list[str]:
    """Returns a warning if chance has made the runs' calls unlike the demand. They all have the same."""
    calls, usual = runs[0]["calls"], site.per_hour * runs[0]["simulated_seconds"] / 3600
    warning = f"By chance a run had {calls:,} calls, where the rates give {usual:,.0f}. Simulate for longer."
    return [warning] if abs(calls - usual) > _UNUSUAL * usual else []


def find_bottleneck(site: Site, scenario: Scenario, run: Run) -> Bottleneck:
    """From the run of the largest fleet. What no further vehicle would mend comes first."""
    place, share = busiest_place(site, scenario)
    if share >= _SATURATED:
        return Bottleneck(
            "station", place, f"Picks and drops alone would take {share:.0%} of the time of '{place}'."
        )
    chargers = len(site.plant.chargers) if site.plant else 0
    if run["chargers_needed"] > _SATURATED * chargers:
        detail = f"Its work would keep {run['chargers_needed']:.2g} chargers busy, and there are {chargers}."
        return Bottleneck("chargers", None, detail)
    if run["charger_wait_share"] >= _SHORT_OF_CHARGERS:
        detail = f"Vehicles wait for a charger for {run['charger_wait_share']:.0%} of their time."
        return Bottleneck("chargers", None, detail)
    lost = (run["waiting_seconds"] or 0.0) / (run["errand_seconds"] or math.inf)
    if (lost >= _JAMMED or run["abandoned"]) and run["waits"]:
        node, seconds = run["waits"][0]["node"], run["waits"][0]["seconds"]
        waits = f"Vehicles stand for {lost:.0%} of a transport's time"
        device = next(iter(run["devices"]), None)
        if device and (device["waiting_seconds"] >= seconds or device["use"] >= _SATURATED):
            detail = f"{waits}, and '{device['id']}' is in use for {device['use']:.0%} of the time."
            return Bottleneck("device", device["id"], detail)
        return Bottleneck("traffic", node, f"{waits}, the longest for '{node}'.")
    detail = "There are too few vehicles."
    if run["errands_per_hour"]:
        needed = max(
            math.ceil(run["vehicles"] * site.per_hour / run["errands_per_hour"]), run["vehicles"] + 1
        )
        detail += f" Try {needed} or more."
    return Bottleneck("vehicles", None, detail)


def busiest_place(site: Site, scenario: Scenario) -> tuple[str, float]:
    """Returns the place whose nodes the demand would keep busy for the greatest share of the time."""
    shares = defaultdict[str, float](float)
    for flow in site.flows:
        for name, nodes, own in zip(
            site.ends_of(flow), flow[:2], (flow.pick_seconds, flow.drop_seconds), strict=True
        ):
            shares[name] += flow.weight * (scenario.dwell if own is None else own) / 3600 / len(nodes)
    return max(shares.items(), key=lambda item: item[1])
