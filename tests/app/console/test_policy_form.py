"""The traffic policy, in a real browser."""

from tests.support.console import expect
from tests.support.service import store


def test_the_form_changes_what_was_edited_and_an_empty_field_gets_its_default(console, page, api):
    path = store(api, b"from,to,two_way\na,b,yes\n")
    api.patch(f"{path}/policy", json={"patience_seconds": 5}).raise_for_status()
    console.open(path)
    console.press("Change the policy…")
    expect(console.dialog).to_contain_text("A report or a dwell is overdue after this.")
    api.patch(f"{path}/policy", json={"stalled_after_seconds": 11}).raise_for_status()
    console.dialog.get_by_label("Grace seconds").fill("7.5")
    console.dialog.get_by_label("Patience seconds").fill("")
    console.confirm("Save")
    expect(console.panel.get_by_role("row", name="Grace seconds")).to_contain_text("7.5")
    wanted = {"grace_seconds": 7.5, "stalled_after_seconds": 11, "patience_seconds": 120}
    assert wanted.items() <= api.get(f"{path}/policy").json().items()
