"""The Live tab says what is so, also when it is out of date, the network hangs, or a hand slips."""

import email.utils
import re
import time

from tests.app.bridge.conftest import new_plant, plant, start_broker  # noqa: F401
from tests.support.console import expect, grid
from tests.support.service import eventually, store

RECORD_LABELS = """
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.labels = new Set();
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
      if (this.canvas.id === "marks") labels.add(text);
      fillText.call(this, text, ...place);
    };
"""
LANE = "0,1 \N{EN DASH} 1,1"


def place(api, path, **nodes):
    placements = [{"vehicle": name, "node": node} for name, node in nodes.items()]
    api.post(f"{path}/updates", json={"placements": placements}).raise_for_status()


def row(console, name):
    return console.group("Vehicles").get_by_role("button", name=re.compile(f"^{name}"))


def card_of(console):
    return console.page.get_by_label("Selected vehicle")


def freeze(console):
    """The page hears of nothing more. It needs the clock installed."""
    console.page.route("**/events", lambda route: route.abort())
    console.page.clock.fast_forward(20_000)
    expect(console.status).to_have_text("Stale")


def test_a_bridged_vehicle_with_a_fault_is_held_out_of_service_until_it_is_put_back(console, plant):  # noqa: F811
    vehicle, other = plant.add("v", "a0"), plant.add("other", "b0")
    plant.start()
    plant.once("v")
    plant.change(vehicle, emergency_stop="MANUAL")
    console.open(plant.path, "Live")
    console.group("Alarms").get_by_text("v has a fault: emergency stop").click()
    plant.send("v", "a2")
    expect(card_of(console)).to_contain_text("It may set off by itself")
    console.press("Take out of service…")
    console.confirm("Take out")
    expect(card_of(console)).to_contain_text("It stays out of service")

    plant.change(vehicle, emergency_stop="NONE")
    expect(console.group("Alarms")).to_have_text(re.compile("^v is out of service[^:]*$"))
    # The planner and the bridge have had their chance by the time that another has driven further.
    plant.send("other", "b4")
    plant.arrives(other, "b4")
    assert (plant.once("v")["released"], vehicle.x) == ([], 0)
    console.press("Put back in service…")
    console.confirm("Put back")
    plant.arrives(vehicle, "a2")


def test_closures_show_their_direction_what_remains_and_what_a_version_has_taken(console, page, api):
    path = store(api, document := grid(3, 3))
    east, west = {"from": "0,1", "to": "1,1"}, {"from": "1,1", "to": "0,1"}
    api.put(f"{path}/closures/east", json={"arcs": [east]})
    console.open(path, "Live")
    console.press("Closures")
    closures = console.group("Closures")
    expect(closures).to_contain_text("0,1 → 1,11,1 → 0,1 is open")
    expect(console.hover(0.5, 1)).to_contain_text("Closed only from 0,1 to 1,1")
    is_red = """({x, y}) => {
        const [red, green] = document.getElementById("ground").getContext("2d").getImageData(x, y, 1, 1).data;
        return red > green + 80;
    }"""
    assert not page.evaluate(is_red, console.pixel(0.25, 1))
    console.click((0.5, 1))
    console.confirm("Continue")
    console.confirm("Close the lane")
    expect(closures).not_to_contain_text("is open")
    assert page.evaluate(is_red, console.pixel(0.25, 1))
    [own, _] = api.get(f"{path}/closures").json()["items"]
    assert (own["id"].partition(" #")[0], own["arcs"]) == ("1,1 → 0,1", [west])

    closures.get_by_role("button", name="Reopen…").first.click()
    api.put(f"{path}/closures/crew", json={"arcs": [east, west]})
    console.confirm("Reopen")
    expect(page.locator("#toast")).to_have_text("A closure remains there: “crew”.")
    api.delete(f"{path}/closures/{own['id'].replace('#', '%23')}").raise_for_status()
    console.press("Events")
    expect(console.group("Events")).to_contain_text(re.compile("(Lifted a closure.*remains there.*){2}"))
    expect(console.group("Events")).not_to_contain_text("Reopened")

    api.put(f"{path}/closures/corner", json={"nodes": ["-1,-1"]})
    lanes = [
        arc for arc in document["arcs"] if "-1,-1" not in arc.values() and not east.items() <= arc.items()
    ]
    lanes += [{"from": end, "to": "mid", "two_way": True} for end in east.values()]
    nodes = [*document["nodes"][1:], {"id": "mid", "x": 0.5, "y": 1}]
    api.put(path, json={"nodes": nodes, "arcs": lanes}).raise_for_status()
    alarms = console.group("Alarms")
    expect(alarms).to_contain_text(
        re.compile(f"of -1,-1 closes nothing.*of {LANE} needs checking.*0,1 . mid")
    )
    for answer, status in (("Lift", "1 alarm"), ("It is right", "No alarms")):
        alarms.get_by_role("button", name="Check…").first.click()
        console.confirm(answer)
        expect(console.status).to_have_text(status)
    assert [len(closure["arcs"]) for closure in api.get(f"{path}/closures").json()["items"]] == [4]


def test_a_request_that_hangs_locks_no_dialog_and_freezes_no_page_in_silence(console, page, api):
    path = store(api, grid(3, 3))
    place(api, path, tug="0,0")
    page.clock.install()
    console.open(path, "Live")
    row(console, "tug").click()
    hanging = []
    page.route("**/vehicles/tug", lambda route: hanging.append(route))
    console.press("Take out of service…")
    with page.expect_request("**/vehicles/tug"):
        console.confirm("Take out")
    page.clock.fast_forward(17_000)
    expect(console.dialog).to_contain_text("Outcome unknown")
    console.confirm("Close")

    console.press("Events")
    recoveries = console.group("Events").get_by_text("The connection is back")
    expect(recoveries).to_have_count(1)
    page.route("**/sightings", lambda route: hanging.append(route), times=1)
    with page.expect_request("**/sightings"):
        api.put(path, json=grid(4, 3)).raise_for_status()
    page.clock.fast_forward(6000)
    expect(page.locator("#outage")).to_contain_text("slow to answer")
    expect(console.group("Alarms")).not_to_contain_text("All is well")
    page.clock.fast_forward(17_000)
    expect(recoveries).to_have_count(2)

    page.route("**/v1/alarms", lambda route: route.abort())
    page.clock.fast_forward(5000)
    expect(console.group("Alarms")).to_contain_text("not known whether a worker is running")

    alarms = [
        {"code": "replanning_fails", "detail": "Not here.", "roadmap": "another"},
        {"code": "plan_overdue", "detail": "For long.", "roadmap": path.rpartition("/")[2]},
    ]
    page.route("**/v1/alarms", lambda route: route.fulfill(json={"items": alarms}))
    page.clock.fast_forward(5000)
    expect(console.group("Alarms")).to_contain_text("Goals wait for a plan")
    expect(console.group("Alarms")).not_to_contain_text("Planning fails")


def test_a_page_that_is_out_of_date_places_and_removes_nothing_by_mistake(console, page, api):
    path = store(api, grid(3, 3))
    place(api, path, gone="-1,1", outrun="-1,-1")
    page.clock.install()
    console.open(path, "Live")
    expect(console.panel).to_contain_text("Fleet of 2")
    freeze(console)
    api.delete(f"{path}/vehicles/gone")
    place(api, path, unseen="1,1")
    api.put(f"{path}/vehicles/outrun/goal", json={"node": "0,-1"})
    eventually(lambda: api.get(f"{path}/vehicles/outrun").json()["released"])

    for name, refusal in (("gone", "no vehicle 'gone'"), ("outrun", "has been released further")):
        row(console, name).click()
        console.press("Place elsewhere…")
        page.get_by_label("It stands on").fill("0,0")
        console.confirm("Place")
        expect(console.dialog).to_contain_text(refusal)
        console.press("Cancel")
    console.press("Remove…")
    console.confirm("Remove")
    expect(console.dialog).to_contain_text("has been released further")
    console.press("Cancel")

    console.press("Place a vehicle…")
    page.get_by_label("It stands on").fill("0,0")
    name = page.get_by_label("Name", exact=True)
    name.fill("   ")
    assert not name.evaluate("input => input.checkValidity()")
    name.fill(" unseen ")
    console.confirm("Place")
    expect(console.dialog).to_contain_text("already a vehicle 'unseen'")
    fleet = api.get(f"{path}/vehicles").json()["items"]
    assert [(v["id"], v["node"]) for v in fleet] == [("outrun", "-1,-1"), ("unseen", "1,1")]


def test_a_goal_keeps_its_terms_and_its_stations_name_and_a_wait_in_vain_is_an_alarm(console, page, api):
    document = grid(3, 3)
    document["nodes"][-1]["stations"] = ["Bay", "Dock"]
    path = store(api, document)
    place(api, path, settled="1,1", tug="0,1")
    api.put(f"{path}/vehicles/settled/goal", json={"node": "1,1"})
    terms = {"priority": 3, "dwell": 90}
    api.put(f"{path}/vehicles/tug/goal", json={"node": "0,1", "actions": [{"type": "pick"}]} | terms)
    page.clock.install()
    console.open(path, "Live")
    row(console, "tug").click()
    console.press("Send to…")
    expect(console.dialog).to_contain_text("are dropped: pick")
    page.get_by_label("Goal").fill("Dock")
    console.confirm("Send")
    expect(card_of(console)).to_contain_text("Dock (1,1), priority 3, for 1 min 30 s")
    assert terms.items() <= api.get(f"{path}/vehicles/tug").json().items()
    page.get_by_label("Filter").fill("dock")
    expect(row(console, "tug")).to_contain_text("to Dock (1,1), waits for settled")
    expect(row(console, "settled")).to_contain_text("at Bay (1,1)")
    console.press("Events")
    expect(console.group("Events")).to_contain_text("tug was sent to Dock (1,1)")

    def let_pass(seconds):
        """The page goes by the service's clock."""
        date = email.utils.formatdate(time.time() + seconds, usegmt=True)
        page.route("**/v1/alarms", lambda route: route.fulfill(json={"items": []}, headers={"Date": date}))
        page.clock.fast_forward(5000)

    let_pass(40)
    expect(console.group("Alarms")).to_contain_text("tug waits for settled, which will not leave")
    api.put(f"{path}/vehicles/settled/goal", json={"node": "1,1", "dwell": 9999})
    expect(console.status).to_have_text("No alarms")
    let_pass(400)
    expect(console.group("Alarms")).to_contain_text("tug has waited for long")


def test_clicks_marks_and_the_view_do_what_was_meant(console, page, api):
    path = store(api, grid(3, 3))
    place(api, path, v1="-1,0", c1="1,0", ph1="1,1")
    page.add_init_script(RECORD_LABELS)
    console.open(path, "Live")
    eventually(lambda: page.evaluate("[...labels].sort()") == ["c1", "ph1", "v1"])

    # Wherever the card's buttons come to lie, a double click on a row presses none of them.
    row(console, "v1").dblclick()
    expect(card_of(console)).to_contain_text("v1")
    remove = page.get_by_role("button", name="Remove…").bounding_box()
    row(console, "v1").click()
    page.mouse.move(remove["x"] + 5, remove["y"] + 5)
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    expect(card_of(console)).to_contain_text("v1")
    expect(console.dialog).to_be_hidden()

    def find():
        page.get_by_label("Find").fill("0,0")
        page.keyboard.press("Enter")

    for node, turn_away in (("-1,1", lambda: console.press("Fit")), ("-1,-1", find)):
        console.press("Follow")
        turn_away()
        place(api, path, v1=node)
        expect(row(console, "v1")).to_contain_text(f"at {node}")
        expect(console.hover(0, 0)).to_have_text("0,0")
    console.press("Events")
    expect(console.group("Events")).to_contain_text(re.compile("v1 was placed on -1,-1.*It was at -1,1"))
