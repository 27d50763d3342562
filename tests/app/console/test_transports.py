"""The Transports tab, and the study of a demand."""

from tests.support.console import Console, expect, grid
from tests.support.service import store


def test_a_newcomer_finds_the_demo_at_work(page, launch):
    console = Console(page, launch("serve", "--demo", "--workers=1").api.base_url)
    page.goto(str(console.url))
    expect(console.panel).to_contain_text("These vehicles are pretend")
    expect(console.group("Open transports")).to_contain_text("drives to")


def test_an_operator_creates_reorders_and_cancels_a_transport(console, page, api):
    path = store(api, grid(3, 1))
    api.put(f"{path}/vehicles/v", json={"node": "0,0", "battery": 64}).raise_for_status()
    console.open(path, "Transports")
    expect(page.get_by_label("Keep the demo busy")).to_be_hidden()
    console.click((-1, 0))
    expect(console.dialog).to_contain_text("real vehicles")
    console.dialog.get_by_label("To", exact=True).fill("1,0")
    console.dialog.get_by_label("Name").fill("<b>t")
    console.confirm("Create")
    expect(console.group("Open transports")).to_contain_text("<b>t-1,0 → 1,0")
    expect(console.group("Open transports")).to_contain_text("No vehicle takes transports.")

    console.press("Change priority…")
    console.dialog.get_by_label("Priority").fill("4")
    console.confirm("Change")
    expect(console.group("Open transports")).to_contain_text("priority 4")
    console.press("Vehicles")
    expect(console.group("Vehicles")).to_contain_text("64%")
    console.press("Enlist…")
    console.confirm("Enlist")
    expect(console.group("Vehicles")).to_contain_text("on <b>t")
    console.press("Cancel…")
    console.confirm("Cancel the transport")
    console.press("Ended")
    expect(console.group("Ended transports")).to_contain_text("cancelled")
