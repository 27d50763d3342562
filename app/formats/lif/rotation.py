"""LIF's rules on turning at the ends of edges, as `no_turn` of nodes and types.

A rule is for one end of one edge, one type, and perhaps one direction. Ours are coarser: the stricter wins.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from app.formats.draft import LayoutDraft
from app.formats.findings import arc_name
from app.formats.values import Record

FREE, NONE = "BOTH", "NONE"
KEYS = "rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"


class EdgeRules(NamedTuple):
    ends: tuple[str, str]
    type: str
    rules: tuple[str, ...]
    """At each end."""


def rules_of(properties: Record) -> tuple[str, ...]:
    return tuple(str(properties.get(key) or FREE).strip().upper() for key in KEYS)


def add_rotation_rules(edges: Iterable[EdgeRules], draft: LayoutDraft) -> None:
    """Call it with the draft's nodes and types in place. An export of ours has brought the rules already."""
    nodes, types = ({fields["id"]: fields for fields in own} for own in (draft.nodes, draft.vehicle_types))
    by_type, by_node = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    ends = [(edge, *end) for edge in edges for end in zip(edge.ends, edge.rules, strict=True)]
    for edge, _, rule in ends:
        by_type[edge.type].add(rule)
    for kind, rules in by_type.items() if draft.options.strict else ():
        if rules == {NONE} and kind in types:
            types[kind]["no_turn"] = True
    ends = [
        end for end in ends if not (nodes[end[1]].get("no_turn") or types.get(end[0].type, {}).get("no_turn"))
    ]
    if not draft.options.strict:
        limited = dict.fromkeys(arc_name(*edge.ends) for edge, _, rule in ends if rule != FREE)
        return draft.findings.add_each("Rotation limits are not honored without strict=true", limited)
    for _, node, rule in ends:
        by_node[node].add(rule)
    for node, rules in by_node.items():
        if rules != {FREE}:
            nodes[node]["no_turn"] = True
        if rules not in ({FREE}, {NONE}):
            draft.findings.add(
                "No vehicle turns on these nodes, though the file forbids only some turns", node
            )
    return None
