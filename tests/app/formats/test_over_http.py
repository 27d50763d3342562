import pytest

from tests.support.layouts import SAMPLES, as_bytes
from tests.support.service import store


@pytest.mark.parametrize("format", SAMPLES)
def test_a_file_is_recognized_whatever_its_content_type_and_exports_as_lif(api, format):
    path = f"/v1/roadmaps/sample-{format}"
    as_curl_sends = {"Content-Type": "application/x-www-form-urlencoded"}
    assert api.put(path, content=as_bytes(SAMPLES[format]), headers=as_curl_sends).json()["format"] == format

    exported = api.get(f"{path}/lif?vehicle_type=tug")
    before, after = (api.get(p).json() for p in (path, store(api, exported.content, "?vehicle_type=tug")))
    assert after["format"] == "lif"
    for count in ("node_count", "arc_count", "zones", "crossings"):
        assert after[count] == before[count]


def test_a_roadmap_with_no_coordinates_cannot_be_exported(api):
    answer = api.get(store(api, b"from,to\na,b") + "/lif")
    assert (answer.status_code, answer.json()["code"]) == (422, "no_coordinates")
