"""Roadmaps and fleets at the edge of what is allowed."""

import pytest

from planners.model.roadmap import Arc, build_roadmap
from planners.traffic.planning.tuning import Tuning
from tests.support.roadmaps import drawn
from tests.support.yard import Yard


def test_a_roadmap_with_no_arcs():
    yard = Yard(build_roadmap("abc", []), "a>b c").settle()
    assert (yard.states(), yard["v0"].cause.code, yard.review_in) == (["blocked", "idle"], "no_route", None)


@pytest.mark.parametrize(("length", "speed"), [(0, 1), (1e9, 1e-6), (1e-9, 1e3)])
def test_absurd_arcs_among_plain_ones(length, speed):
    arcs = [Arc(0, 1, length, speed), Arc(1, 2, length, speed), Arc(2, 3), Arc(3, 0), Arc(1, 4), Arc(4, 1)]
    assert Yard(build_roadmap("abcde", arcs), "a>d b").settle().states() == ["arrived", "idle"]


def test_tables_that_no_other_can_lend_are_made_whatever_the_bound():
    lines = " ".join(f"a{i}>b{i}>c{i}" for i in range(20))
    yard = Yard(drawn(lines), " ".join(f"a{i}>c{i}" for i in range(20)), Tuning(table_bytes=0))
    yard.adopt(yard.propose())
    assert set(yard.drive().states()) == {"arrived"}


def test_a_fleet_at_rest_asks_for_no_more_rounds():
    yard = Yard(drawn("a-b-c-d b-bay"), "a>d c").settle()
    assert (yard.review_in, yard.propose().proposal.revised) == (None, {})
