"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.service import environment

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_readmes_requests_work(launch, tmp_path):
    service = launch("serve", "--demo", "--workers=1")
    printed = []
    for block in blocks("README.md", "sh"):
        if block.startswith("curl"):
            script = block.replace("localhost:8000", service.api.base_url.netloc.decode())
            strict = f'set -e; curl() {{ command curl --fail --noproxy "*" "$@"; echo; }}\n{script}'
            printed += subprocess.check_output(["bash", "-c", strict], cwd=tmp_path, text=True).splitlines()
    ready, job, route, verdict, vehicle = (json.loads(line) for line in printed if line)
    assert (ready["status"], job["result"]["outcome"], route["optimal"]) == ("ok", "solved", True)
    assert (verdict["verdict"], vehicle["goal"]) == ("infeasible", "S2")

    shown = json.loads(blocks("README.md", "json")[0].replace(", ...", ""))["result"]
    assert shown.pop("moves")[0] in job["result"]["moves"]
    assert shown.items() <= job["result"].items()


def test_the_python_example_works():
    [example] = blocks("docs/algorithms.md", "python")
    assert subprocess.check_output([sys.executable, "-c", example], cwd=ROOT, env=environment()).startswith(
        b"solved"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                file,
                anchor,
            )
