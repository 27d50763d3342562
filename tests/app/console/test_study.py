"""Studies and the pretend fleet, in a real browser on the real simulator."""

import csv
import io
import itertools
import re

from tests.support.console import expect, grid
from tests.support.service import store


def test_a_newcomer_sees_the_demo_and_one_click_later_a_pretend_fleet(console, page, api):
    writes = []
    page.on("request", lambda request: request.method != "GET" and writes.append(request.url))
    console.open("demo")
    expect(page.get_by_label("Roadmap", exact=True)).to_have_value("demo")
    page.get_by_role("tab", name="Study").click()
    page.get_by_label("Fleet sizes").fill("3")
    page.get_by_label("Minutes").fill("4")
    page.get_by_role("tab", name="Roadmap").click()

    console.press("Simulate errands")
    banner = page.locator("#simulation-banner")
    page.get_by_role("slider").fill("0")
    expect(banner).to_contain_text("3 pretend vehicles on demo. No real vehicle moves. 0 goals")
    page.get_by_role("slider").fill("240")
    expect(banner).to_contain_text(re.compile(r"[1-9]\d* goals? reached"))
    # Pretend vehicles are never drawn beside real ones.
    page.get_by_role("tab", name="Live").click()
    expect(banner).to_be_hidden()
    assert writes == [f"{console.url}/v1/roadmaps/demo/simulations"]


def test_a_newcomer_gets_from_a_spreadsheet_to_a_chart_and_its_export(console, page, api):
    names = ["=1+1", "007", '"Dock", east', "@a", "-b", "c", "d", "e"]
    layout = io.StringIO()
    csv.writer(layout).writerows(
        [("From", "To", "Length"), *((a, b, 4) for a, b in itertools.pairwise([*names, names[0]]))]
    )
    console.open("demo")
    name = console.drop(layout.getvalue(), ".csv")
    expect(console.panel).to_contain_text(name)
    console.press("Find the right size")
    page.get_by_label("Fleet sizes").fill("50")
    console.press("Run the study")
    expect(console.panel).to_contain_text("of the 50 vehicles could be placed")

    page.get_by_label("Fleet sizes").fill("6 1, 5")
    page.get_by_label("Minutes").fill("4")
    console.press("Run the study")
    chart = page.get_by_role("img", name="Errands an hour against fleet size")
    expect(chart.locator("circle")).to_have_count(3)
    [head] = api.get(f"/v1/jobs?roadmap={name}").json()["items"]
    result = api.get(f"/v1/jobs/{head['id']}").json()["result"]
    expect(chart).to_contain_text(f"More than {result['enough_vehicles']} stop paying")

    console.press("6 vehicles")
    console.group("Longest waits").get_by_role("button").first.click()
    assert console.is_marked(0, 0)
    expect(console.hover(0, 0)).to_have_text(result["runs"][-1]["waits"][0]["node"])

    def exported(button):
        return list(csv.DictReader(io.StringIO(console.download(lambda: console.press(button)))))

    rates = [(int(row["vehicles"]), float(row["errands_per_hour"])) for row in exported("Export the runs")]
    assert rates == [(run["vehicles"], run["errands_per_hour"]) for run in result["runs"]]
    nodes = {row["node"] for row in exported("Export the waits")}
    assert nodes == {"'=1+1", "'007", '"Dock", east', "'@a", "'-b", "c", "d", "e"}


def test_errands_are_pasted_or_loaded_and_faults_are_named_in_the_form_s_terms(console, page, api):
    path = store(api, grid(3, 3))
    console.open(path, "Study")
    page.get_by_label("Fleet sizes").fill("1")
    page.get_by_label("Minutes").fill("1")
    page.get_by_text("More options").click()
    page.get_by_label("Errands:").fill("0,0\t1,1\t1.200")
    console.press("Run the study")
    expect(console.panel).to_contain_text("Set the option “Decimal mark” to point or comma.")

    console.pick("Load errands…", "flows.csv", "From/To;0,0;1,1;Remarks\n0,0;;1,125;ramp\n1,1;3;;")
    expect(page.get_by_label("Errands:")).to_have_value(
        'from, to, weight\n"0,0", "1,1", 1.125\n"1,1", "0,0", 3'
    )
    expect(console.panel).to_contain_text("were ignored: Remarks.")
    with page.expect_request("**/simulations") as sent:
        console.press("Run the study")
    assert [flow["weight"] for flow in sent.value.post_data_json["flows"]] == [1.125, 3]
