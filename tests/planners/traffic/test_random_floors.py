"""Live traffic on random plants. `python -m tests.support.tester SEED` shrinks a failure."""

import pytest

from tests.support.seeds import seeds
from tests.support.tester.case import Case, Job, Plant, Truck
from tests.support.tester.controller import play
from tests.support.tester.drawing import case_of
from tests.support.tester.telling import tell

# A stated limit: one step aside and back. In 36 it is in a knot's first plan, and in 165 an early turn.
STEPS_ASIDE = {36, 165}


@pytest.mark.parametrize("seed", seeds(240, quick=12))
def test_a_random_case_breaks_no_rule(seed):
    known = ["to_and_fro"] * (seed in STEPS_ASIDE)
    outcome = play(case := case_of(seed), stops_at=lambda fault: fault.code not in known)
    assert [fault.code for _, fault in outcome.faults] == known, tell(case, outcome)
    if known:
        pytest.xfail("It keeps every rule but one: a vehicle steps aside and back, and could have waited.")


def test_a_vehicle_that_has_arrived_on_a_no_stop_node_gets_round_a_ring():
    points = {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2)}
    plant = Plant(points, tuple(map(tuple, ["ab", "bc", "cd", "dc", "da"])), no_stop=("c",))
    outcome = play(case := Case(plant, (Truck("b", (Job("c", 5), Job("b"))), Truck("d"))))
    assert (outcome.faults, outcome.served) == ([], 2), tell(case, outcome)
