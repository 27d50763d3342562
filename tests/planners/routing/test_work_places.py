"""Routes and work places."""

from dataclasses import replace

import pytest

from planners.model.budget import Budget
from planners.routing import NoRoute, fastest_route
from tests.support.roadmaps import lanes

HALL = "a-b-c-d-e-f a-s-f b-x1-x2-x3 e-dock-charger"


def hall(drawing=HALL, places="s x1 x2 x3 dock"):
    roadmap = lanes(drawing)
    return replace(roadmap, goal_only=frozenset(roadmap.numbers[name] for name in places.split()))


def route(roadmap, source, *targets):
    numbers = roadmap.numbers
    found = fastest_route(roadmap, numbers[source], [numbers[name] for name in targets], Budget())
    return " ".join(roadmap.names[node] for node in found.profile.nodes)


@pytest.mark.parametrize(
    "nodes",
    [
        "a b c d e f",
        "a s",
        "s f",
        "a b x1 x2 x3",
        "x3 x2 x1 b c",
        "x3 x2",
        "d e dock charger",
        "charger dock e d",
    ],
)
def test_a_route_enters_only_the_work_places_of_its_own_ends(nodes):
    assert route(hall(), nodes.split()[0], nodes.split()[-1]) == nodes


def test_a_work_place_among_the_targets_may_be_the_fastest():
    assert route(hall(), "a", "d", "s") == "a s"


def test_a_closure_sends_no_one_through_a_work_place():
    roadmap = hall()
    with pytest.raises(NoRoute):
        route(roadmap.closing([roadmap.numbers["c"]]), "a", "f")


def test_a_one_way_lane_is_no_short_cut_to_its_own_start():
    assert route(hall("a>w2>c>w1>w2 a>p>q>r>c", "w1 w2"), "a", "w1") == "a p q r c w1"
