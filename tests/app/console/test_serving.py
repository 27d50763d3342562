import re

from app.formats.options import FlowOptions, ImportOptions
from app.formats.table.kinds import ARCS, FLOWS, NEIGHBORS, TASK


def test_the_page_has_a_strict_policy_and_is_no_part_of_the_api(api):
    page = api.get("/")
    assert page.headers["content-type"].startswith("text/html")
    assert "default-src 'none'; script-src 'self';" in page.headers["content-security-policy"]
    assert [
        path for path in api.get("/openapi.json").json()["paths"] if path == "/" or "console" in path
    ] == []


def test_only_the_consoles_own_files_are_served(api):
    assert api.get("/console/floor/pen.js").headers["content-type"].startswith("text/javascript")
    for name in ("missing.js", "%2E%2E/settings.py", "floor", "%00"):
        assert api.get(f"/console/{name}").status_code == 404


def test_the_console_offers_every_option_and_every_field_of_a_table(api):
    offered = set(re.findall(r"\w+", api.get("/console/options.js").text))
    fields = {field for kind in (ARCS, NEIGHBORS, TASK, FLOWS) for field in kind.fields}
    assert {*fields, *ImportOptions.model_fields, *FlowOptions.model_fields} - offered == set()
