"""The floor, routes and plans, in a real browser on a real service."""

import re

from tests.support.console import PIXELS, Console, expect, grid
from tests.support.layouts import SAMPLES
from tests.support.service import store


def test_names_are_text_and_a_roadmap_with_no_coordinates_is_laid_out(console, page, api):
    name = "<img src=x onerror=alert(1)>"
    console.open(store(api, f"from,to\n{name},b".encode()))
    expect(console.panel).to_contain_text("laid out automatically")
    expect(console.hover(0, 0)).to_contain_text(f"{name} → b")
    assert page.locator("main img").count() == 0
    expect(page.locator("#scale")).to_be_hidden()


def test_the_floor_pans_and_zooms(console, page, api):
    console.open(store(api, grid(3, 3)))
    console.hover(0, 0)
    page.mouse.down()
    console.hover(1, 0)
    page.mouse.up()
    expect(console.hover(0, 0)).to_have_text("-1,0")
    console.press("Zoom in")
    expect(console.hover(1.6, 0)).to_have_text("0,0")
    expect(page.locator("#scale")).to_have_text("0.5 m")
    expect(page.locator("#scale")).to_have_css("width", f"{0.5 * 1.6 * PIXELS:g}px")
    console.press("Fit")
    expect(console.hover(1, 1)).to_have_text("1,1")


def test_two_clicks_give_a_route_and_its_profile(console, page, api):
    console.open(store(api, grid(3, 3)), "Route")
    console.click((-1, 0), (1, 0))
    expect(console.panel).to_contain_text("Length2 m")
    expect(page.get_by_role("img", name="Speed profile")).to_be_visible()
    assert (console.is_marked(0.5, 0), console.is_marked(0.5, 1)) == (True, False)


def mixed_grid():
    """The lane from the west to the middle is for carts, backwards. No one may stop north of the middle."""
    roadmap = grid(3, 3) | {"vehicle_types": [{"id": "cart", "turn_rate": 0.5}, {"id": "truck"}]}
    for arc in roadmap["arcs"]:
        if (arc["from"], arc["to"]) == ("-1,0", "0,0"):
            arc |= {"vehicle_types": ["cart"], "load": "unloaded", "backwards": True}
    roadmap["nodes"] = [node | {"no_stop": node["id"] == "0,1"} for node in roadmap["nodes"]]
    return roadmap


def test_types_and_their_rules_are_shown_and_a_route_follows_them(console, page, api):
    console.open(store(api, mixed_grid()))
    expect(console.panel).to_contain_text("cartturns at 0.5 rad/s")
    expect(page.locator("#layers")).to_contain_text("not for all · Amber arrow: backwards · Red ring")
    expect(console.hover(-0.5, 0)).to_contain_text("To 0,0: for cart · unloaded · backwards")
    expect(console.hover(0, 1)).to_contain_text("No stopping")

    page.get_by_role("tab", name="Route").click()
    console.click((-1, 0), (0, 0))
    expect(console.panel).to_contain_text("Length3 m")
    page.get_by_role("combobox", name="Type").select_option("cart")
    expect(console.panel).to_contain_text("Length1 m")
    page.get_by_role("combobox", name="Load").select_option("loaded")
    expect(console.panel).to_contain_text("Length3 m")


def test_a_task_is_planned_for_the_chosen_type(console, page, api):
    console.open(store(api, mixed_grid()), "Plan")
    page.get_by_role("combobox", name="Type").select_option("cart")
    console.click((-1, 0), (0, 0))
    expect(console.panel).to_contain_text("-1,0 → 0,0 · cart")
    console.press("Plan")
    expect(page.get_by_role("row", name="Makespan")).to_have_text("Makespan, steps11")


def test_a_clicked_task_is_planned_and_can_be_scrubbed(console, page, api):
    console.open(store(api, grid(3, 3)), "Plan")
    console.click((-1, 0), (1, 0))
    console.press("Plan")
    expect(page.get_by_role("row", name="Makespan")).to_have_text("Makespan, steps22")
    expect(page.get_by_role("timer")).to_have_text("Step 2 of 2")
    assert not console.is_marked(-1, 0)
    page.get_by_role("slider").fill("0")
    expect(page.get_by_role("timer")).to_have_text("Step 0 of 2")
    assert console.is_marked(-1, 0)

    # From rest to rest over 2 m, at 0.28 and 0.18 m/s².
    expect(page.get_by_role("row", name=re.compile("^Duration"))).to_have_text("Duration, s66")
    console.press("In seconds")
    page.get_by_role("slider").fill("7")
    expect(page.get_by_role("timer")).to_have_text("0:06 of 0:06")
    assert not console.is_marked(-1, 0)


def test_a_random_task_compares_disc_with_the_optimized_plan(console, page, api):
    console.open(store(api, grid(3, 3)), "Plan")
    console.press("Random")
    console.press("Compare with diSC")
    cells = page.get_by_role("row", name="Makespan").get_by_role("cell")
    expect(cells).to_have_count(3)
    disc, optimized, bound = map(int, cells.all_text_contents())
    assert disc >= optimized >= bound
    console.press("Play: diSC")
    expect(page.get_by_role("timer")).to_contain_text(f"of {disc}")


def test_an_infeasible_task_shows_its_reason_on_the_floor(console, api):
    console.open(store(api, grid(3, 1)), "Plan")
    console.click((-1, 0), (1, 0), (1, 0), (-1, 0))
    ring = -1, 18 / PIXELS
    assert not console.is_marked(*ring)
    console.press("Plan")
    expect(console.panel).to_contain_text("No plan exists")
    assert console.is_marked(*ring)


def test_the_reduced_graph_is_drawn_over_the_roadmap(console, api):
    console.open(store(api, grid(3, 1) | {"zones": [{"id": "z", "nodes": ["-1,0", "0,0"]}]}), "Plan")
    assert not console.is_marked(1, 0)
    console.press("Show the reduced graph")
    expect(console.panel).to_contain_text("Max vehicles")
    assert console.is_marked(1, 0)


def test_names_are_found_by_any_part_in_any_case(console, page, api):
    roadmap = grid(3, 3)
    roadmap["nodes"][0]["stations"] = ["Ladestraße Süd"]
    console.open(store(api, roadmap), "Route")
    page.get_by_label("From").fill("LADESTRASSE sud")
    page.get_by_label("To", exact=True).fill("1,-1")
    page.keyboard.press("Enter")
    expect(console.panel).to_contain_text("Length2 m")

    page.get_by_label("Find").fill("nowhere")
    expect(console.group("Matches")).to_contain_text("No node, station or vehicle")
    page.get_by_label("Find").fill("SÜD")
    page.keyboard.press("Enter")
    expect(console.hover(0, 0)).to_contain_text("Station Ladestraße Süd")


def test_an_unknown_roadmap_gets_a_message_and_no_other_in_its_place(console, page):
    page.goto(f"{console.url}/#roadmap=<b>Demo")
    expect(page.locator("#curtain")).to_contain_text("There is no roadmap '<b>Demo'")
    page.get_by_label("Roadmap", exact=True).select_option("demo")
    expect(console.panel).to_contain_text("Deadlock limit")


def test_every_tab_fits_a_phone(console, page):
    page.set_viewport_size({"width": 390, "height": 760})
    console.open("demo")
    sticking_out = """() => [...document.querySelectorAll("header *, #tools *, aside *")]
        .filter((one) => one.checkVisibility() && one.getBoundingClientRect().right > innerWidth)
        .map((one) => one.outerHTML)"""
    for tab in page.get_by_role("tab").all():
        tab.click()
        assert page.evaluate(sticking_out) == []
    assert page.locator("#marks").bounding_box()["height"] > 300
    console.press("Menu")
    console.press("Dark theme")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_a_key_its_rights_no_worker_and_an_outage_are_each_shown(page, launch):
    key = "k" * 32
    service = launch("serve", "--workers=0", AISLEWAY_API_KEYS=key, AISLEWAY_READ_ONLY_API_KEYS="viewer")
    console, curtain = Console(page, service.url), page.locator("#curtain")
    page.goto(service.url)
    page.get_by_label("API key", exact=True).fill("wrong")
    console.press("Continue")
    expect(console.dialog).to_contain_text("not accepted")
    page.get_by_label("API key", exact=True).fill(key)
    console.press("Continue")
    expect(curtain).to_contain_text("No roadmap yet")

    console.drop(SAMPLES["csv"], ".csv")
    expect(console.status).to_have_text("1 alarm")
    console.status.click()
    expect(console.group("Alarms")).to_contain_text("No worker is running")

    expect(page.locator("#read-only")).to_be_hidden()
    console.press("Change key")
    page.get_by_label("API key", exact=True).fill("viewer")
    console.press("Continue")
    expect(page.locator("#read-only")).to_be_visible()
    expect(console.group("Alarms")).to_contain_text("No worker is running")
    expect(page.get_by_role("button", name="Place a vehicle…")).to_be_hidden()
    page.get_by_role("tab", name="Roadmap").click()
    console.press("Delete…")
    expect(console.dialog).to_contain_text("Yours is read-only")
    expect(console.dialog.get_by_role("button")).to_have_text(["Cancel"])
    console.press("Cancel")
    expect(console.status).to_have_text("1 alarm")

    service.stop()
    expect(console.status).to_have_text("Stale")
    expect(page.locator("#outage")).to_contain_text("The fleet is shown as it was at")
    page.evaluate("location.hash = 'roadmap=other'")
    expect(curtain).to_contain_text("The service does not answer")


def test_the_theme_follows_the_system_until_one_is_chosen(console, page):
    page.emulate_media(color_scheme="dark")
    console.open("demo")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    console.press("Light theme")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_the_api_reference_works_offline(console, page):
    page.goto(f"{console.url}/docs")
    page.get_by_text("List roadmaps", exact=True).click()
    console.press("Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"items"')
