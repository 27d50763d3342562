"""Plans made by random moves, and the best plans by exhaustive search."""

from planners.model.dependency_graph import dependencies
from planners.model.plan import sequential_plan
from planners.model.task import NO_GOAL, build_task
from tests.support.oracles import admissible
from tests.support.roadmaps import random_placement


def random_walk(rng, roadmap, size, tries, kind="labeled"):
    """A task, and a plan for it of one random move to a step."""
    starts = random_placement(rng, roadmap, size)
    at, moves = list(starts), []
    for _ in range(tries if at else 0):
        vehicle = rng.randrange(len(at))
        target = rng.choice(roadmap.graph.successors(at[vehicle]) or at)
        if target not in at and admissible(roadmap, [*at[:vehicle], target, *at[vehicle + 1 :]]):
            moves.append((vehicle, at[vehicle], target))
            at[vehicle] = target
    if kind == "some goals":
        at = [NO_GOAL if vehicle % 2 else node for vehicle, node in enumerate(at)]
    return build_task(
        starts, sorted(at) if kind == "unlabeled" else at, kind == "unlabeled"
    ), sequential_plan(moves)


def least_makespan(roadmap, task):
    """Of a feasible task."""
    frontier = {tuple(task.starts.tolist())}
    seen, makespan = set(frontier), 0
    while not any(map(task.is_met_by, frontier)):
        frontier = {after for placement in frontier for after in _one_step_from(roadmap, placement)} - seen
        seen |= frontier
        makespan += 1
    return makespan


def _one_step_from(roadmap, first):
    seen, stack = {first}, [first]
    while stack:
        placement = stack.pop()
        for vehicle, node in enumerate(placement):
            for target in roadmap.graph.successors(node) if node == first[vehicle] else ():
                moved = (*placement[:vehicle], target, *placement[vehicle + 1 :])
                if target not in placement and moved not in seen and admissible(roadmap, moved):
                    seen.add(moved)
                    stack.append(moved)
    return seen


def awaited_moves(roadmap, starts, plan):
    """For each move, the earlier ones that it depends on."""
    moves, earlier = dependencies(roadmap, build_task(starts, starts), plan)
    pairs = list(zip(moves.tolist(), earlier.tolist(), strict=True))
    assert pairs == sorted(pairs)
    assert len({(move, plan.vehicle[other]) for move, other in pairs}) == len(pairs)
    return [earlier[moves == move].tolist() for move in range(plan.move_count)]
