"""What the tabs keep, and what they give up, when the roadmap, its closures or the connection change."""

from tests.support.console import expect, grid
from tests.support.service import store


def with_upper_floor():
    """A grid whose north row is on a level of its own."""
    roadmap = grid(3, 3)
    for node in roadmap["nodes"]:
        node["level"] = "upper" if node["y"] == 1 else "ground"
    return roadmap


def test_a_route_and_a_task_follow_closures_versions_and_levels(console, page, api):
    path = store(api, with_upper_floor())
    console.open(path, "Route")
    page.get_by_label("From").fill("-1,1")
    page.get_by_label("To", exact=True).fill("1,1")
    page.keyboard.press("Enter")
    expect(console.panel).to_contain_text("Length2 m")
    expect(page.get_by_role("button", name="upper")).to_have_attribute("aria-pressed", "true")
    api.put(f"{path}/closures/spill", json={"nodes": ["0,1"]})
    expect(console.panel).to_contain_text("Length4 m")

    page.get_by_role("tab", name="Plan").click()
    name = console.drop('vehicle,start,goal\ntug,"-1,0","1,0"\ncart,"-1,-1","1,-1"', ".csv")
    expect(console.panel).to_contain_text("tug-1,0 → 1,0")
    expect(page.get_by_role("button", name="ground")).to_have_attribute("aria-pressed", "true")
    assert api.get(f"/v1/roadmaps/{name}").status_code == 404
    console.press("Plan")
    expect(page.get_by_role("row", name="Makespan")).to_be_visible()
    api.delete(f"{path}/closures/spill")
    expect(console.panel).to_contain_text("The closures have changed")

    api.put(path, json=grid(3, 1))
    expect(console.panel).to_contain_text("so they were taken out: cart.")
    expect(console.panel).to_contain_text("tug-1,0 → 1,0")


def test_a_study_outlasts_a_failed_poll_a_reload_and_another_roadmap(console, page, api):
    path = store(api, grid(3, 3) | {"vehicle_types": [{"id": "cart"}, {"id": "tug"}]})
    api.put(f"{path}/closures/spill", json={"nodes": ["0,1"]})
    api.put(f"{path}/closures/works", json={"nodes": ["1,1"]})
    console.open(path, "Study")
    page.get_by_label("works").uncheck()
    page.get_by_text("More options").click()
    api.put(path, json=grid(3, 3) | {"vehicle_types": [{"id": "cart"}, {"id": "truck"}]})
    expect(page.get_by_label("truck")).to_be_visible()
    expect(page.get_by_label("tug")).to_have_count(0)

    page.get_by_label("Fleet sizes").fill("1")
    page.get_by_label("Minutes").fill("2")
    page.route("**/v1/jobs/*", lambda route: route.abort())
    console.press("Run the study")
    expect(console.panel).to_contain_text("no answer, trying again")
    page.unroute("**/v1/jobs/*")
    expect(console.panel).to_contain_text("What these closures shut was not driven: 'spill'.")

    page.get_by_label("Minutes").fill("40000")
    console.press("Run the study")
    expect(console.group("Jobs").get_by_role("button", name="Cancel…")).to_be_visible()
    page.get_by_label("Roadmap", exact=True).select_option("demo")
    expect(page).to_have_url(f"{console.url}/#roadmap=demo&tab=Study")
    page.get_by_label("Roadmap", exact=True).select_option(path.rpartition("/")[2])
    expect(console.panel).to_contain_text("Simulating: 1 vehicle")
    page.reload()
    expect(console.panel).to_contain_text("Simulating: 1 vehicle")
    console.press("Cancel…")
    console.confirm("Cancel the job")
    expect(console.group("Jobs")).to_contain_text("cancelled")

    console.group("Jobs").get_by_role("button", name="succeeded").click()
    expect(console.panel).to_contain_text("A fleet of 1 does")
