"""Planning a whole roadmap with a planner for one strongly connected part."""

import itertools
from collections.abc import Callable

import numpy as np

from planners.disc.board import Board, Unsolved
from planners.disc.cancel import drop_cancelling_moves
from planners.disc.cycles import Rotator
from planners.disc.lazy_search import LazySearch, one_step
from planners.disc.unlabeled import paths_for_pairs
from planners.feasibility.part_task import PartTask, part_tasks
from planners.feasibility.parts import part_numbered, strong_parts
from planners.feasibility.transfers import Transfer, find_transfers, pair_unlabeled
from planners.feasibility.verdict import structural_verdict
from planners.jit.arrays import ints
from planners.model.answers import OUT_OF_TIME, TOO_LONG, Answer, Reason, solved, unsolved
from planners.model.budget import Budget, OutOfTime
from planners.model.graph import steps_from, steps_to, sweep_cost
from planners.model.plan import MAX_MOVES, sequential_plan
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task

PartPlanner = Callable[[PartTask, Rotator], None]
"""Plays a feasible task on the rotator's board, or raises Unsolved."""

_NODE_COST = 2e-5


def plan_by_parts(roadmap: Roadmap, task: Task, budget: Budget, plan_part: PartPlanner) -> Answer:
    """For the tasks that structure proves feasible. The plan has one move to a step.

    A mixed fleet keeps to the arcs that all of its vehicles may drive.
    """
    if roadmap.for_fleet(task.traits).zones:
        detail = "This planner does not heed zones, a clearance or diameters: use 'lifted' or 'auto'."
        return unsolved("zones", detail)
    verdict, reason, _ = structural_verdict(roadmap, task)
    if verdict == "infeasible":
        return Answer("infeasible", reason)
    if verdict == "unknown":
        return unsolved(reason.code, f"{reason.detail} That is beyond this planner: use 'auto'.")
    parts = _PartByPart(roadmap.common_to(task.traits), task, budget, plan_part)
    try:
        if task.unlabeled:
            parts.fill_goals()
        else:
            parts.reach_goals()
    except OutOfTime:
        return OUT_OF_TIME
    except Unsolved as failure:
        return Answer("unsolved", failure.reason)
    moves = drop_cancelling_moves(parts.board.moves)
    return solved(sequential_plan(moves)) if len(moves) <= MAX_MOVES else TOO_LONG


class _PartByPart:
    """Takes vehicles to the parts of their goals, then has each part planned on a board of its own."""

    def __init__(self, roadmap: Roadmap, task: Task, budget: Budget, plan_part: PartPlanner) -> None:
        self.roadmap, self.task, self.budget, self.plan_part = roadmap, task, budget, plan_part
        self.board = Board(roadmap.node_count, task.starts.tolist(), budget)

    def fill_goals(self) -> None:
        """For a list of goals, which any vehicle may take."""
        pairs = pair_unlabeled(self.roadmap, self.task)
        if isinstance(pairs, Reason):
            raise Unsolved(pairs)
        for path in paths_for_pairs(self.roadmap.graph, pairs, self.budget):
            self.board.shift(path)

    def reach_goals(self) -> None:
        """For vehicles with goals of their own."""
        for transfer in find_transfers(self.roadmap, self.task) or ():
            self._transfer(transfer)
        self._plan_parts(self.task)

    def _plan_parts(self, task: Task) -> None:
        for case in part_tasks(self.roadmap, task._replace(starts=ints(self.board.at))):
            self.budget.check(_NODE_COST * case.part.size)
            board, nodes = Board(case.part.size, case.starts, self.budget), case.part.nodes
            self.plan_part(case, Rotator(case.part, board))
            for _, source, target in board.moves:
                self.board.move(nodes[source], nodes[target])

    def _transfer(self, transfer: Transfer) -> None:
        """Takes one vehicle from part to part, each time by the link with the least detour."""
        graph, parts, vehicle = self.roadmap.graph, strong_parts(self.roadmap), transfer.vehicle
        to_goal = steps_to(graph, self.task.goals[vehicle])
        leaves, enters = parts[graph.source], parts[graph.target]
        for here, there in itertools.pairwise(transfer.parts):
            self.budget.check(sweep_cost(graph))
            links = np.flatnonzero((leaves == here) & (enters == there))
            lengths = (
                steps_from(graph, self.board.at[vehicle])[graph.source[links]] + to_goal[graph.target[links]]
            )
            link = links[np.argmin(lengths)]
            way_out, way_in = int(graph.source[link]), int(graph.target[link])
            goals = np.full_like(self.task.goals, NO_GOAL)
            goals[vehicle] = way_out
            self._plan_parts(self.task._replace(goals=goals))
            self._vacate(way_in, there)
            self.board.move(way_out, way_in)

    def _vacate(self, node: int, part_number: int) -> None:
        if not self.board.is_free(node):
            part = part_numbered(self.roadmap, part_number)
            search = LazySearch(part.successors, {int(part.numbers_of([node])[0]): 0}, one_step)
            path = search.find(lambda other: self.board.is_free(part.nodes[other]))
            self.board.shift([part.nodes[other] for other in path])
