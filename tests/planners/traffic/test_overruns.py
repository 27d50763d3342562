import math

import numpy as np

from planners.model.roadmap import Arc, build_roadmap
from planners.traffic.planning.overruns import Overruns
from planners.traffic.policy import Policy
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Hold

GUESS = 7.0


def after(*stops):
    """What is known once a vehicle has been overdue for each of these times. None is a breakdown."""
    fleet, overruns = Fleet(Floor(build_roadmap(["a", "b"], [Arc(0, 1)]))), Overruns()
    fleet.place("v", 0, 0.0)
    driving = fleet.vehicles["v"]._replace(released=(1,))
    for seconds in stops:
        overruns = overruns.seeing([driving], np.array([1.0]), 101.0)
        later = (
            driving._replace(holds=(Hold("fault"),))
            if seconds is None
            else driving._replace(since=100 + seconds)
        )
        overruns = overruns.seeing([later], np.array([-1.0]), 1000.0)
    return overruns


def test_with_little_experience_a_late_vehicle_is_soon_given_up():
    overruns = after(30, 30, 30)
    assert [overruns.seconds_left(late, True, GUESS, Policy()) for late in (5, 11)] == [GUESS, math.inf]


def test_it_is_expected_to_take_as_long_as_those_that_were_as_late():
    overruns = after(2, 3, 4, 20, 25, 30, 35, 40)
    assert [overruns.seconds_left(late, True, GUESS, Policy()) for late in (1, 15, 39)] == [24, 15, math.inf]
    assert overruns.seconds_left(15, False, GUESS, Policy()) == math.inf, "drives say nothing about dwells"


def test_no_one_waits_where_most_stops_are_breakdowns_or_for_over_a_minute():
    assert after(20, 20, None, None, None).seconds_left(11, True, GUESS, Policy()) == math.inf
    assert after(70, 70, 70, 70).seconds_left(61, True, GUESS, Policy()) == math.inf
