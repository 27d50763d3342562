"""Doors and lifts through the API."""

import signal
import subprocess
import sys

import pytest

from tests.app.traffic.test_events import following
from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import environment, eventually, job_result
from tests.test_manual import ROOT, blocks

DOOR = {"id": "D", "kind": "door", "arcs": [{"from": "b", "to": "c"}], "seconds": 4}
LIFT = {"id": "L", "kind": "lift", "nodes": ["d", "e"], "seconds": 20}


def plant(api, *devices, node="b"):
    hall = Controller(api, drawn("a-b-c-d-e-f"), {"v": node}, length=10)
    assert with_devices(hall, *devices).is_success
    return hall


def with_devices(hall, *devices):
    return hall.api.put(hall.path, json=hall.document | {"devices": devices})


def asked(hall, name="D"):
    return eventually(lambda: (device := hall.call("GET", f"devices/{name}"))["wanted"] and device)


def answer(hall, status, name="D"):
    request = hall.call("GET", f"devices/{name}")["request"]
    return hall.call("PUT", f"devices/{name}/state", request=request, status=status)


def test_a_vehicle_waits_for_a_door_and_the_stream_tells_of_it(api):
    hall = plant(api, DOOR)
    hall.send("v", "c")
    waiting = {
        "request": 1,
        "wanted": "open",
        "status": None,
        "vehicles": ["v"],
        "holders": [],
        "alarm": None,
    }
    assert asked(hall) == DOOR | waiting | {"nodes": []}
    reason = hall.fleet()["v"]["reason"]
    assert (reason["code"], reason["devices"]) == ("device", ["D"])
    assert hall.refusal("PUT", "devices/D/state", request=2, status="ready") == (409, "unknown_request")
    assert hall.refusal("PUT", "devices/X/state", request=0, status="ready") == (404, "device_not_found")

    with following(hall) as events:
        assert next(events)[2]["devices"] == hall.call("GET", "devices")["items"]
        ready = answer(hall, "ready")
        assert (ready["holders"], hall.fleet()["v"]["released"][0]["node"]) == (["v"], "c")
        assert next(data for _, kind, data in events if kind == "device") == ready
        assert answer(hall, "busy")["alarm"]["code"] == "ready_withdrawn"
        assert next(data for _, _, data in events if data.get("stop_for"))["stop_for"] == ["D"]
    assert 'aisleway_device_alarms{code="ready_withdrawn"} 1.0' in api.get("/metrics").text
    hall.report("v", 1)
    assert hall.call("GET", "devices/D").items() >= {"request": 2, "wanted": None, "alarm": None}.items()


def test_a_door_that_does_not_answer_blocks_by_name_until_it_does(api):
    hall = plant(api, DOOR | {"seconds": 0})
    hall.call("PATCH", "policy", device_timeout_seconds=0.2)
    hall.send("v", "c")
    assert hall.once("v", "blocked")["blocked_by"] == ["D"]
    assert hall.call("GET", "devices/D")["alarm"]["code"] == "no_answer"
    answer(hall, "ready")
    hall.drive_until("v", "arrived")


def test_a_version_may_not_drop_or_add_a_device_under_a_vehicle(api):
    hall = plant(api, LIFT, node="d")
    refusal = with_devices(hall)
    assert (refusal.status_code, "device 'L'" in refusal.json()["detail"]) == (409, True)
    hall.call("PUT", "vehicles/v", node="b")
    hall.send("v", "c")
    hall.once("v", "driving")
    refusal = with_devices(hall, DOOR)
    assert (refusal.status_code, "device 'D'" in refusal.json()["detail"]) == (409, True)


def test_requests_count_on_when_a_device_is_dropped_and_comes_back(api):
    hall = plant(api, DOOR)
    hall.send("v", "c")
    first = asked(hall)["request"]
    hall.call("PATCH", "vehicles/v", in_service=False)
    assert with_devices(hall).is_success
    assert with_devices(hall, DOOR).is_success
    hall.call("PATCH", "vehicles/v", in_service=True)
    assert asked(hall)["request"] > first


@pytest.mark.slow
def test_a_ride_goes_on_after_kill_9(launch):
    service = launch("serve", "--workers=1")
    hall = plant(service.api, LIFT, node="c")
    hall.send("v", "f")
    assert asked(hall, "L")["wanted"] == "d"
    answer(hall, "ready", "L")
    hall.report("v", 1)
    before = answer(hall, "ready", "L"), hall.fleet()["v"]["released"]
    service.send_to_all(signal.SIGKILL)
    hall.api = launch("serve", "--workers=1").api
    assert (hall.call("GET", "devices/L"), hall.fleet()["v"]["released"]) == before
    assert (before[0]["wanted"], before[0]["status"]) == ("e", "ready")
    hall.drive_until("v", "arrived")


def test_the_manuals_driver_works_a_door(api):
    hall, [driver] = plant(api, DOOR), blocks("docs/devices.md", "python")
    program = driver.replace('"plant"', repr(hall.path.rpartition("/")[2]))
    variables = environment(AISLEWAY_URL=str(api.base_url), PYTHONPATH=str(ROOT))
    with subprocess.Popen([sys.executable, "-c", program], env=variables) as process:
        try:
            answer(hall, "out_of_order")
            hall.send("v", "c")
            hall.drive_until("v", "arrived")
        finally:
            process.kill()


def test_a_device_that_is_added_outlasts_an_import_and_gives_way_to_the_files_own_again(api):
    hall = plant(api, DOOR)
    hall.call("PUT", "devices/L", kind="lift", nodes=["d", "e"], seconds=20)
    summary = hall.call("PUT", "devices/D", kind="door", arcs=DOOR["arcs"], seconds=9)
    assert any("replace what the file says: D" in warning for warning in summary["warnings"])
    assert hall.refusal("PUT", "devices/X", kind="door", arcs=DOOR["arcs"]) == (422, "invalid_device")

    hall.document["arcs"][0]["length"] = 11
    assert with_devices(hall, DOOR).json()["version"] == summary["version"] + 1
    assert api.get(hall.path).json()["devices"] == [DOOR | {"seconds": 9}, LIFT]
    refusal = api.put(hall.path, json={"nodes": [{"id": "b"}]})
    assert (refusal.status_code, "Device 'L'" in refusal.json()["detail"]) == (422, True)

    assert not any("replace" in warning for warning in hall.call("DELETE", "devices/D")["warnings"])
    assert api.get(hall.path).json()["devices"] == [DOOR, LIFT]
    assert hall.refusal("DELETE", "devices/D") == (404, "settings_not_found")


def test_a_simulation_answers_for_devices_and_reports_their_use(api):
    request = {"vehicles": [1], "errands": 4, "stations": ["a", "f"], "dwell": 0}
    slow, quick = (
        job_result(api, f"{plant(api, DOOR, LIFT | {'seconds': seconds}).path}/simulations", request)["runs"][
            0
        ]
        for seconds in (400, 20)
    )
    lift, door = slow["devices"]
    assert (lift["id"], lift["requests"], lift["passages"], door["passages"]) == ("L", 8, 4, 2)
    assert door["waiting_seconds"] == 0 < door["use"] < lift["use"] < 1
    assert lift["waiting_seconds"] > 4 * 400
    assert (slow["errands"], slow["abandoned"]) == (4, 0)
    assert slow["errand_seconds"] > quick["errand_seconds"] + 380
