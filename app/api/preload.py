"""Imported by the API's fork server alone, so that its sandboxes are born ready to read a layout."""

import gc
import importlib

for _module in (
    "app.formats.importing",
    "app.formats.changes",
    "app.formats.table.flows",
    "app.runtime.sandbox",
):
    importlib.import_module(_module)
gc.freeze()
