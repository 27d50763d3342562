"""The Leaves procedure: many pebbles to their goals on the block tree (thesis, 2.2.3).

CATERPILLAR takes each pebble to a leaf, which then leaves the tree, so that nothing disturbs it again. Last,
the unlabeled motion from the goals to those leaves is played backwards. It takes O(|P| n c + n^2) moves of
the tree, for |P| pebbles, n nodes and corridors that need c holes.
"""

import itertools
from collections.abc import Collection, Mapping

from planners.disc.board import HOLE
from planners.disc.caterpillar import caterpillar
from planners.disc.targets import TargetChooser, behind_goals
from planners.disc.tree_moves import NO_NODE, TreeMover


def leaves_procedure(
    mover: TreeMover, goals: Mapping[int, int], needed: int, vacant: Collection[int] | None = None
) -> None:
    """Takes pebbles to their goals, on a tree that has at least the `needed` holes for its corridors.

    The tree's other pebbles are obstacles. They end anywhere, or so that just the `vacant` nodes are free.
    """
    board, tree = mover.board, mover.tree
    obstacles = {board.occupant[node] for node in tree.scope} - {HOLE, *goals}
    board.pinned = set(range(len(board.at))) - obstacles - set(goals)
    ends = {goal: pebble for pebble, goal in goals.items()}
    chooser = TargetChooser(tree, ends | _obstacle_ends(mover, obstacles, ends, vacant), ends, needed)
    leaves, pulls, left = chooser.choose(board.budget, last_needs_leaf=vacant is not None)

    _fill_leaves(mover, leaves, obstacles)
    for node, pebble in left.items():
        if pebble in goals:
            caterpillar(mover, pebble, node)
    in_the_way = itertools.chain(*pulls, vacant or ())
    mover.gather_holes([node for node in dict.fromkeys(in_the_way) if node in tree])
    for path in reversed(pulls):
        mover.move_pebble(path[::-1])


def _obstacle_ends(
    mover: TreeMover, obstacles: set[int], goals: Collection[int], vacant: Collection[int] | None
) -> dict[int, int]:
    """Places to reckon with: where they stand if they may, or else out of the way of the goals."""
    tree, behind = mover.tree, behind_goals(mover.tree, goals)
    standing = {mover.board.at[pebble] for pebble in obstacles}
    allowed = tree.scope.difference(goals, vacant or ())
    ranked = sorted(allowed, key=lambda node: (node not in standing, node in behind, tree.depth[node]))
    return dict(zip(ranked, obstacles, strict=False))


def _fill_leaves(mover: TreeMover, leaves: list[tuple[int, int]], obstacles: set[int]) -> None:
    board, tree, loose = mover.board, mover.tree, set(obstacles)
    for are_dropped, group in itertools.groupby(leaves, key=lambda entry: entry[1] == HOLE):
        run = list(group)
        if are_dropped:
            mover.gather_holes([leaf for leaf, _ in run])
        for leaf, pebble in run:
            if pebble != HOLE:
                chosen = _nearest_of(mover, loose, leaf) if pebble in obstacles else pebble
                caterpillar(mover, chosen, leaf)
                loose.discard(chosen)
                board.budget.report("disc", placed=len(board.pinned), moves=len(board.moves))
            tree.remove_leaf(leaf)


def _nearest_of(mover: TreeMover, pebbles: set[int], node: int) -> int:
    occupants = (mover.board.occupant[other] for other in mover.branch(node, NO_NODE))
    return next(pebble for pebble in occupants if pebble in pebbles)
