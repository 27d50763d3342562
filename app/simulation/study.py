"""A study: one shift for each of several fleet sizes, and the size from which more vehicles stop paying."""

from collections.abc import Mapping, Sequence
from typing import Any

from app.simulation.demand import DemandShift, demand_shift
from app.simulation.figures import Figures
from app.simulation.scenario import Scenario
from app.simulation.shift import Shift
from app.simulation.site import Site
from app.simulation.sizing import doubts, size_fleet
from app.simulation.virtual import virtual_shift
from app.simulation.waits import longest_waits
from planners.model.budget import Budget

MAX_TRACE_ENTRIES = 100_000
"""Visits and errands in the traces of one study: about 4 MB."""
_PAYING = 0.25
"""Of what a vehicle does with no other traffic. One that adds less to the fleet's output does not pay."""


def run_study(
    site: Site, sizes: Sequence[int], scenario: Scenario, effort: float, has_trace: bool, budget: Budget
) -> dict[str, Any]:
    """In the given order. When the budget ends, the shift under way is cut short and no other begins."""
    runs, complete = list[dict[str, Any]](), dict[int, Figures]()
    trace_room = MAX_TRACE_ENTRIES // len(sizes) if has_trace else 0
    make_shift = demand_shift if site.has_demand or scenario.open_transports else virtual_shift

    def should_stop() -> bool:
        # A shift's cost grows with its fleet.
        fraction = (sum(sizes[: len(runs)]) + size * shift.progress) / sum(sizes)
        budget.report("simulating", fraction=round(fraction, 3), vehicles=size)
        return budget.expired()

    for size in sizes:
        if budget.expired():
            break
        shift = make_shift(site, size, scenario, effort, trace_room)
        figures = shift.run(should_stop)
        if shift.progress >= 1:
            complete[size] = figures
        elif not figures.errands:
            break
        runs.append(describe_run(site, shift, figures, has_trace))
    enough = enough_vehicles(complete)
    is_complete = len(complete) == len(sizes)
    finding = {"enough_vehicles": enough, "bottleneck": None, "detail": _finding(complete, enough)}
    warnings = list(site.warnings)
    if site.has_demand and complete:
        whole = [run for run in runs if run["complete"]]
        finding, warnings = size_fleet(site, scenario, whole), warnings + doubts(site, whole)
    if not is_complete:
        finding |= {"bottleneck": None, "detail": _shortfall(sizes, runs)}
    return {"runs": runs, "complete": is_complete, **finding, "warnings": warnings}


def describe_run(
    site: Site, shift: Shift[Any] | DemandShift, figures: Figures, has_trace: bool = False
) -> dict[str, Any]:
    roadmap = site.roadmap
    run = {
        "vehicles": len(shift.drivers),
        "complete": shift.progress >= 1,
        **{name: value and round(value, 2) for name, value in figures._asdict().items()},
        "waits": longest_waits(
            {roadmap.names[node]: seconds for node, seconds in shift.ledger.waits.items()}
        ),
        "devices": shift.timeline.devices.describe(),
        "fleet": [
            {
                "id": name,
                "type": roadmap.type_of(driver.traits).name or None,
                "node": roadmap.names[driver.node],
            }
            for name, driver in shift.drivers.items()
        ],
    }
    if isinstance(shift, DemandShift):
        run |= {
            name: round(v, 3) if isinstance(v, float) else v
            for name, v in shift.demand_figures()._asdict().items()
        }
    return run | {"trace": shift.trace.describe(figures.simulated_seconds)} if has_trace else run


def enough_vehicles(runs: Mapping[int, Figures]) -> int | None:
    """The smallest size from which no larger one pays. None if that is the largest."""

    def pays(size: int, larger: int) -> bool:
        gain = runs[larger].errands_per_hour - runs[size].errands_per_hour
        return gain > _PAYING * (larger - size) * runs[size].errands_per_hour_alone / size

    sizes = sorted(runs)
    enough = (size for size in sizes[:-1] if not any(pays(size, other) for other in sizes if other > size))
    return next(enough, None)


def _finding(runs: Mapping[int, Figures], enough: int | None) -> str:
    if not any(figures.errands for figures in runs.values()):
        return "No errand was finished. Simulate more seconds, or fewer vehicles."
    size = enough or max(runs)
    output = f"A fleet of {size} does {runs[size].errands_per_hour:,.0f} errands an hour"
    if enough:
        return f"{output}. Beyond that, a vehicle adds under {_PAYING:.0%} of what it would do alone."
    return f"{output}, and vehicles pay up to that size." if len(runs) > 1 else f"{output}."


def _shortfall(sizes: Sequence[int], runs: Sequence[Mapping[str, Any]]) -> str:
    whole = sum(run["complete"] for run in runs)
    detail = f"The time limit passed after {whole} of {len(sizes)} fleet sizes."
    if whole < len(runs):
        cut = runs[-1]
        detail += f" The run with {cut['vehicles']} was cut short at {cut['simulated_seconds']:,.0f} s."
    return f"{detail} Raise `time_limit`, or simulate less."
