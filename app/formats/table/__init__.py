"""Tables as people keep them, in CSV or in a workbook: arcs, nodes, from-to matrices, tasks and flows.

Every row and every column is either used, or named in a warning or in the refusal.
"""
