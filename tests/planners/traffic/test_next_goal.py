import pytest

from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import hand_over
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Errand
from tests.support.roadmaps import lanes


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_way_out_from_a_goal_leads_towards_the_next(side):
    roadmap = lanes("s>a>b>goal>fork fork>left>l2>l3>l4>s fork>right>r2>r3>r4>s")
    fleet, number = Fleet(Floor(roadmap)), roadmap.numbers
    fleet.place("first", number["b"], 0), fleet.place("second", number["s"], 0)
    errands = {"first": Errand(number["goal"], dwell=5, then=f"{side[0]}3"), "second": Errand(number["fork"])}
    for name, errand in errands.items():
        fleet.set_errands({name: errand}, 0)
    hand_over(Planner().plan(fleet, 0), fleet, 0)
    assert number[side] in fleet.vehicles["first"].reserved
