"""Files into and out of the console: layouts, versions and tasks."""

import json

from tests.support.console import expect, grid
from tests.support.layouts import RMF, lif, lif_edge, lif_node
from tests.support.service import store


def test_a_dropped_file_shows_its_warnings_and_levels(console):
    console.open("demo")
    name = console.drop(RMF, ".yaml")
    expect(console.panel).to_contain_text(name)
    expect(console.panel).to_contain_text("Doors are not opened")
    console.press("L2")
    expect(console.hover(0, 0)).to_contain_text("L2:0 ↔ 001")


def test_a_refused_file_names_the_cause_and_can_be_given_an_option(console, page):
    both = ("tug", "lift")
    console.open("demo")
    edges = [lif_edge("a", "b", both), lif_edge("b", "stray", ["lift"])]
    file = lif([lif_node("a", types=both), lif_node("b", 1, types=both)], edges)
    name = console.drop(json.dumps(file), ".json")
    expect(console.dialog).to_contain_text("'stray'")
    page.get_by_label("Only this vehicle type").fill("tug")
    console.press("Import")
    expect(console.panel).to_contain_text("No arc has a way back")

    console.press("Import again with options…")
    page.get_by_label("two-way").check()
    console.press("Import")
    expect(console.panel).to_contain_text(f"{name}Version 2")
    expect(console.panel).to_contain_text("Every node can reach every other")


def test_unknown_columns_are_mapped_and_the_reading_is_shown(console, page, api):
    console.open("demo")
    name = console.drop("Aaa,B=b,Length (mm)\nx,y,1500", ".csv")
    page.get_by_label("Aaa").select_option("from")
    page.get_by_label("B=b").select_option("to")
    console.confirm("Import")
    expect(page.get_by_role("row", name="B=b")).to_have_text("B=bTo node")
    expect(page.get_by_role("row", name="Length (mm)")).to_have_text("Length (mm)Lengthmm")
    [arc] = api.get(f"/v1/roadmaps/{name}").json()["arcs"]
    assert (arc["from"], arc["to"], arc["length"]) == ("x", "y", 1.5)


def test_a_reading_is_offered_again_after_a_reload_and_for_the_next_file(console, page, api):
    console.open("demo")
    console.drop("Alku,Loppu\na,b", ".csv")
    expect(console.dialog).to_contain_text("Map them with the option “Columns”.")
    console.confirm("Cancel")
    content = "Nimi,Xx,Yy\na,0,0\nb,3000,4000\n\nFrom,To\na,b"
    name = console.drop(content, ".csv")
    expect(console.panel).to_contain_text("each arc counts as 1 m")

    page.reload()
    console.press("Import again with options…")
    for title, field in (("Nimi", "node"), ("Xx", "x"), ("Yy", "y")):
        console.dialog.get_by_label(title).select_option(field)
    expect(console.dialog).to_contain_text("Are they in mm or cm? If so, say it with the option “Unit”.")
    for title in ("Xx", "Yy"):
        console.dialog.get_by_role("row", name=title).get_by_label("Unit").fill("mm")
    page.get_by_text("More options").click()
    console.dialog.get_by_label("two-way").check()
    expect(console.dialog).to_contain_text("Arcs change their length: a → b from 1 to 5.")
    console.confirm("Import")
    expect(console.panel).to_contain_text("Version 2")

    console.pick("Import a new version…", "next.csv", content.replace("3000", "0"))
    expect(console.dialog).to_contain_text("a → b from 5 to 4; b → a from 5 to 4.")
    api.put(f"/v1/roadmaps/{name}", json=grid(1, 1))
    console.confirm("Import")
    expect(console.dialog).to_contain_text("Someone has stored another version")
    expect(console.dialog).to_contain_text("Against version 3")
    console.confirm("Import")
    expect(console.panel).to_contain_text("Version 4")
    assert [arc["length"] for arc in api.get(f"/v1/roadmaps/{name}").json()["arcs"]] == [4, 4]


def test_a_task_is_loaded_from_a_table(console, page, api):
    roadmap = grid(3, 3)
    for node in roadmap["nodes"]:
        node["stations"] = ["Dock"] * (node["id"] in ("1,1", "1,-1"))
    console.open(store(api, roadmap), "Plan")
    console.pick("Load…", "task.csv", "vehicle;start;goal\ntug;-1,1;Nowhere")
    expect(console.dialog).to_contain_text("'Nowhere'")
    console.press("Cancel")
    console.pick("Load…", "task.csv", "vehicle;start;Zzz\ntug;-1,1;Dock\ncart;-1,-1;Dock")
    page.get_by_label("Zzz").select_option("goal")
    console.confirm("Import")
    console.press("Plan")
    expect(console.panel).to_contain_text("tug-1,1 → 1,1cart-1,-1 → 1,-1")
    expect(page.get_by_role("row", name="Makespan")).to_have_text("Makespan, steps22")


def test_versions_are_added_exported_restored_and_deleted(console, page, api):
    path = store(api, grid(3, 3))
    api.put(f"{path}/vehicles/tug", json={"node": "0,0"})
    console.open(path)
    expect(console.status).to_have_text("No alarms")
    console.pick("Import a new version…", "strands.csv", "from,to\na,b")
    console.confirm("Import")
    expect(console.dialog).to_contain_text("Vehicle 'tug' stands on '0,0'")
    console.confirm("Cancel")
    console.pick("Import a new version…", "small.json", json.dumps(grid(3, 1)))
    console.confirm("Import")
    expect(console.group("Versions")).to_contain_text("Version 2in use")
    expect(console.group("Versions")).to_contain_text("9 nodes, 24 arcs")

    console.press("Export…")
    console.dialog.get_by_label("Version").select_option("1")
    console.dialog.get_by_label("Format").select_option("lif")
    assert (
        json.loads(console.download(lambda: console.confirm("Export")))
        == api.get(f"{path}/lif?version=1").json()
    )

    console.press("Restore…")
    expect(console.dialog).to_contain_text("Nodes are added: -1,-1")
    console.confirm("Restore")
    expect(console.panel).to_contain_text("Version 3, read from a roadmap document.Nodes9")

    console.press("Delete…")
    page.get_by_label("Type its name").fill("demo")
    console.confirm("Delete")
    assert api.get(path).is_success
    page.get_by_label("Type its name").fill(path.rpartition("/")[2])
    console.confirm("Delete")
    expect(page.get_by_label("Roadmap", exact=True)).to_have_value("demo")
    assert api.get(path).status_code == 404
