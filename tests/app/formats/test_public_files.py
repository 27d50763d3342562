import csv

from tests.support.layouts import read
from tests.support.public import public_file


def test_real_files_have_the_counts_of_their_manifest():
    with public_file("MANIFEST.tsv").open() as manifest:
        rows = [row for row in csv.DictReader(manifest, delimiter="\t") if row["arcs"]]
    assert rows
    for row in rows:
        vehicle_type = row["query"].partition("=")[2] or None
        document = read(public_file(row["file"]).read_bytes(), vehicle_type=vehicle_type).document
        assert len(document.arcs) == int(row["arcs"]), row["file"]
        assert row["nodes"] in ("", str(len(document.nodes))), row["file"]
