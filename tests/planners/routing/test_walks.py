import itertools
from random import Random

import numpy as np
import pytest

from planners.jit.kernel import kernel
from planners.routing.outlook import Outlook
from planners.routing.query import ROOT
from planners.routing.steering import NO_PAUSE
from planners.routing.walks import empty_walks, extend, leads_at_extremes, leads_under_every_cap
from tests.support.kinematics import travel_time
from tests.support.seeds import share

LEAST_UP = 0.5
OUTLOOK = Outlook(np.array([(0, 3**2, 2, 0), (0, 2**2, LEAST_UP, 0)], float), np.zeros(0))


@kernel
def first_dominates(walks, pieces, outlook, first_count):
    """Of two walks from rest, over the first pieces and over the others."""
    for arc in range(len(pieces)):
        extend(walks, pieces, ROOT if arc == first_count else arc, arc, NO_PAUSE, arc + 1)
    one, other = first_count, len(pieces)
    return leads_at_extremes(walks.figures, outlook, one, other) and leads_under_every_cap(
        walks, pieces, one, other
    )


def judged_better(one, other):
    """Each is a list of (length, top speed, acceleration, deceleration)."""
    walks = empty_walks(len(one) + len(other) + 1)
    walks.figures[ROOT] = 0
    return first_dominates(walks, np.array(one + other, float) ** (1, 2, 1, 1), OUTLOOK, len(one))


def random_pieces(rng, count):
    return [
        (rng.uniform(0, 2), rng.choice([1, 2, 3]), rng.choice([LEAST_UP, 2]), rng.choice([0.2, 0.5, 3]))
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", share(range(4)))
def test_a_dominating_walk_is_no_slower_whatever_follows(seed):
    rng = Random(seed)
    sequels = [
        [(0, cap, 1, 1), *[(1, 2, LEAST_UP, 1)] * count, (30, 3, 2, 1)]
        for cap in np.linspace(0.01, 3, 20)
        for count in (0, 1, 3)
    ]
    walks = sorted((random_pieces(rng, rng.randint(2, 5)) for _ in range(300)), key=travel_time)
    times = [np.array([travel_time(walk + sequel) for sequel in sequels]) for walk in walks]
    rivals = [(i, j) for i, j in itertools.combinations(range(300), 2) if j - i < 25]
    pruned = [(i, j) for i, j in rivals if judged_better(walks[i], walks[j])]
    assert all(np.all(times[i] <= times[j] + 1e-9) for i, j in pruned)
    assert len(pruned) > 0.5 * sum(np.all(times[i] <= times[j]) for i, j in rivals)


@pytest.mark.parametrize("seed", range(20))
def test_of_two_walks_with_a_long_common_suffix_the_earlier_dominates(seed):
    """Proposition 1.6.2: on the suffix's first piece, the speed limit is reached before any braking."""
    rng = Random(seed)
    suffix = [(3.5, 1, LEAST_UP, 0.2), *random_pieces(rng, 4)]
    earlier, later = sorted((random_pieces(rng, 3) + suffix for _ in range(2)), key=travel_time)
    assert judged_better(earlier, later) and judged_better(earlier, earlier)
    assert not judged_better(later, earlier)
