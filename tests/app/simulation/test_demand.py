"""Studies under the real dispatcher."""

import orjson
import pytest
from pydantic import ValidationError

from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.jobs.kinds import simulation
from app.roadmaps.versions import Version
from planners.model.budget import Budget
from tests.support.roadmaps import drawn
from tests.support.service import document_of

RING = "a>b>c>d>e>f>a d-p1 e-p2 f-p3 f-plug"
"""A lap is 120 m, and takes 122 s with its two stops."""


def study(flow, battery=None, charger=True, **request):
    document = document_of(drawn(RING)) | {
        "defaults": {"max_speed": 1, "max_acceleration": 1, "max_deceleration": 1}
    }
    for node in document["nodes"]:
        node |= {"parking": node["id"] in ("p1", "p2", "p3"), "charger": charger and node["id"] == "plug"}
    for arc in document["arcs"]:
        arc["length"] = 20 if len(arc["from"] + arc["to"]) == 2 else 2
    document["vehicle_types"] = [{"id": "cart", "battery": battery}] * bool(battery)
    version = Version("ring", 1, "", *import_layout(orjson.dumps(document), ImportOptions()).compiled)
    request = {"flows": [{"from": "a", "to": "c"} | flow], "dwell": 10, "seconds": 3600} | request
    return simulation.run(version, simulation.Request.model_validate(request), Budget())


@pytest.mark.slow
def test_it_names_the_smallest_fleet_that_meets_the_demand():
    result = study({"per_hour": 36}, vehicles=[1, 3])
    one, three = result["runs"]
    assert (one["meets_demand"], three["meets_demand"], result["enough_vehicles"]) == (False, True, 3)
    assert (one["errand_seconds_median"], one["errands_per_hour"]) == (
        pytest.approx(142, abs=1),
        one["errands"],
    )
    assert one["empty_share"] == pytest.approx(2 / 3, abs=0.03)
    assert three["pickup_seconds_p95"] < one["pickup_seconds_p95"]
    assert one["calls"] == three["calls"]
    assert bool(result["warnings"]) == (abs(one["calls"] - 36) > 3.6)
    assert (result["bottleneck"], three["lowest_battery"]) == (None, None)


@pytest.mark.parametrize(
    ("flow", "options", "kind"),
    [
        ({"per_hour": 80}, {}, "vehicles"),
        ({"per_hour": 40, "pick_seconds": 100}, {}, "station"),
        ({"per_hour": 30}, {"battery": {"percent_per_meter": 0.1}, "charger": False}, "chargers"),
    ],
)
def test_it_names_the_bottleneck_if_no_fleet_does(flow, options, kind):
    result = study(flow, vehicles=[2], seconds=1800, **options)
    assert (result["enough_vehicles"], result["bottleneck"]["kind"]) == (None, kind)
    assert result["bottleneck"]["detail"] in result["detail"]


@pytest.mark.slow
def test_a_fleet_that_shares_one_charger_keeps_its_reserve_and_a_seed_repeats_it():
    battery = {"percent_per_meter": 0.1, "percent_per_hour": 5, "charge_percent_per_hour": 900, "reserve": 10}
    first, second = (
        study({}, battery, vehicles=[2], open_transports=2, seconds=2400, trace=True) for _ in range(2)
    )
    [run] = first["runs"]
    assert (first, run["meets_demand"], run["abandoned"]) == (second, None, 0)
    assert (run["lowest_battery"] >= 10, run["charging_share"] > 0.1, run["errands"] > 15) == (
        True,
        True,
        True,
    )


def test_handling_times_count_without_a_dispatcher_too():
    [run] = study({"pick_seconds": 50, "drop_seconds": 0}, vehicles=[1], errands=3)["runs"]
    assert ("backlog" in run, run["errand_seconds_median"]) == (False, pytest.approx(172, abs=1))


def test_rates_are_given_in_every_row_or_in_none():
    with pytest.raises(ValidationError, match=r"flows\[1\]: Give `per_hour`"):
        study({}, vehicles=[1], flows=[{"from": "a", "to": "b", "per_hour": 1}, {"from": "b", "to": "a"}])
