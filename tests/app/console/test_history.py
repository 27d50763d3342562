"""The History tab: from a stand to its causes, and the report of a shift."""

import csv

from tests.support.console import expect, grid
from tests.support.service import eventually, store


def test_a_stand_leads_to_its_causes_and_a_shift_is_summed_up(console, page, api):
    lane = grid(5, 1)
    lane["arcs"] = [arc | {"two_way": False} for arc in lane["arcs"]] + [{"from": "2,0", "to": "-2,0"}]
    path = store(api, lane)
    api.patch(f"{path}/policy", json={"grace_seconds": 3600}).raise_for_status()
    names = {"<b>last": "-2,0", "=middle": "-1,0", "first": "0,0"}
    for name, node in names.items():
        api.put(f"{path}/vehicles/{name}", json={"node": node}).raise_for_status()
    goals = [{"vehicle": name, "node": f"{x},0"} for x, name in enumerate(names)]
    api.post(f"{path}/updates", json={"goals": goals}).raise_for_status()

    def has_stood():
        """The first is released, and never reports."""
        return len(api.get(f"{path}/report").json()["waits"]) == 2

    eventually(has_stood)
    console.open(path, "History")
    expect(page.get_by_role("img", name="Timeline of <b>last")).to_be_visible()
    console.group("Spells").get_by_role("button", name="so far").click()
    causes = page.get_by_role("list", name="Causes").get_by_role("listitem")
    expect(causes).to_contain_text(
        ["It waited for =middle.", "<b>last waited for =middle", "=middle waited for first"]
    )
    assert console.is_marked(-1, 0)
    console.press("Open =middle")
    expect(console.panel).to_contain_text("Why =middle stood")
    expect(causes).to_have_count(2)
    rows = list(csv.DictReader(console.download(lambda: console.press("Export the timeline")).splitlines()))
    assert (rows[0]["vehicle"], rows[0]["node"], rows[0]["note"]) == (
        "'=middle",
        "'-1,0",
        "It was placed here.",
    )

    api.delete(f"{path}/vehicles/first").raise_for_status()
    page.get_by_role("combobox", name="Vehicle").select_option("first")
    console.press("All")
    expect(console.group("Spells")).to_contain_text("removed")

    api.put(f"{path}/transports/007", json={"stops": [{"node": "0,0"}]}).raise_for_status()
    api.post(f"{path}/transports/007/cancel").raise_for_status()
    console.press("Shift report")
    expect(console.panel).to_contain_text("Cancelled1")
    expect(console.group("Longest waits").get_by_role("button")).to_have_count(2)
    assert [console.is_marked(x, 0) for x in (-2, -1, 0, 2)] == [False, True, True, False]
    for what, names in (
        ("times", ["<b>last", "'=middle", "first"]),
        ("waits", ["'-1,0", "'0,0"]),
        ("transports", ["'007"]),
    ):
        text = console.download(lambda what=what: console.press(f"Export the {what}"))
        assert sorted(row[0] for row in csv.reader(text.splitlines()[1:])) == sorted(names)
    console.group("Vehicles by time stood").get_by_role("button", name="=middle").click()
    expect(page.get_by_role("img", name="Timeline of =middle")).to_be_visible()

    page.get_by_label("To, or else now").fill("2001-01-01T00:00")
    console.press("Show")
    expect(console.panel).to_contain_text("“From” must be before “To”.")
    page.route("**/report?*", lambda route: route.abort())
    console.press("8 h")
    expect(console.panel).to_contain_text("The history could not be read")
