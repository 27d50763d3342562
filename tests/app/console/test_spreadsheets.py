"""The console's CSV exports, as a spreadsheet program reads them."""

import shutil
import subprocess

import openpyxl
import pytest

NAMES = ["=1+1", "+1", "-b", "@a", "007", "1,5", "1e3", "1-2", "3/4", "12:30", "50%", "(5)", "TRUE", "'a"]
NAMES += ['"Dock", east', "a;b", "Süd", "站点", "Mar-1", "1 Jan", "$5", "#N/A", "1.5E+3", "S1"]


def as_workbook(table):
    """Converted by Gnumeric or LibreOffice."""
    book = table.with_suffix(".xlsx")
    if shutil.which("ssconvert"):
        command = ["ssconvert", table, book]
    elif shutil.which("soffice"):
        profile = f"-env:UserInstallation={(table.parent / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", table.parent, table]
    else:
        pytest.skip("there is no spreadsheet program: install gnumeric or libreoffice-calc")
    subprocess.run(command, check=True, capture_output=True)
    return openpyxl.load_workbook(book)


def test_names_stay_text_and_figures_numbers(console, page, tmp_path):
    console.open("demo")
    rows = [["node", "seconds"], *([name, 12.5] for name in NAMES)]
    with page.expect_download() as download:
        page.evaluate("async (rows) => (await import('./console/files.js')).saveCsv('waits.csv', rows)", rows)
    download.value.save_as(table := tmp_path / "waits.csv")
    names, seconds = zip(*as_workbook(table).active.iter_rows(min_row=2), strict=True)
    assert [(cell.data_type, cell.value) for cell in seconds] == [("n", 12.5)] * len(NAMES)
    # Some programs show the apostrophe that marks a text, and others hide it.
    changed = [
        n for n, c in zip(NAMES, names, strict=True) if c.data_type != "s" or c.value not in (n, f"'{n}")
    ]
    assert changed == []
