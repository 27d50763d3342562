"""Random floors that look like plants: rings, corridors, spurs and bypasses, laid out on a lattice."""

import itertools
import math

from tests.support.tester.case import Plant

DIRECTIONS = (1, 0), (0, 1), (-1, 0), (0, -1)


def node_name(number):
    letter, round_ = chr(ord("a") + number % 26), number // 26
    return f"{letter}{round_ or ''}"


class Builder:
    """Grows a floor on which every node but those of a trap reaches every other. A cell is an (x, y)."""

    def __init__(self, rng):
        self.rng, self.cells, self.arcs = rng, {(0, 0): None}, {}
        self.tips, self.traps, self.stretches = [], [], []

    def lay(self, path, two_way):
        self.cells |= dict.fromkeys(path)
        for a, b in itertools.pairwise(path):
            self.arcs |= dict.fromkeys([(a, b), (b, a)] if two_way else [(a, b)])
        self.tips = [tip for tip in self.tips if tip not in path]
        self.stretches.append(path)

    def ray(self, length, start=None):
        """Returns a straight path from a node, over free cells but for its last, or None if none is found."""
        starts = [cell for cell in self.cells if cell not in self.traps and _is_whole(cell)]
        for _ in range(30):
            (x, y), (dx, dy) = start or self.rng.choice(starts), self.rng.choice(DIRECTIONS)
            path = [(x + dx * step, y + dy * step) for step in range(length + 1)]
            if self._are_free(path[1:]):
                return path
        return None

    def ring(self, corner=(0, 0)):
        rng = self.rng
        for _ in range(30):
            (x, y), width, height = corner, rng.randint(1, 4), rng.randint(1, 3)
            dx, dy = rng.choice((-1, 1)), rng.choice((-1, 1))
            steps = [(dx, 0)] * width + [(0, dy)] * height + [(-dx, 0)] * width + [(0, -dy)] * height
            path = list(itertools.accumulate(steps, lambda a, b: (a[0] + b[0], a[1] + b[1]), initial=(x, y)))
            if self._are_free(path[1:-1]):
                return self.lay(path, two_way=rng.random() < 0.35)
        return None

    def spur(self, length=None):
        if path := self.ray(length or self.rng.choice((1, 1, 2, 3))):
            self.lay(path, two_way=True)
            self.tips.append(path[-1])

    def corridor(self, length=None):
        """Single file to another ring: one lane for both ways, or two that forklifts cannot use at once."""
        if not (path := self.ray(length or self.rng.randint(3, 7))):
            return
        if self.rng.random() < 0.6:
            self.lay(path, two_way=True)
        else:
            across = (path[1][1] - path[0][1]) / 4, (path[1][0] - path[0][0]) / 4
            for side, way in ((1, path), (-1, path[::-1])):
                lane = [(x + side * across[0], y + side * across[1]) for x, y in way[1:-1]]
                self.lay([way[0], *lane, way[-1]], two_way=False)
        self.ring(path[-1])

    def bypass(self):
        """Joins two nodes that face each other over free cells."""
        cells = [cell for cell in self.cells if cell not in self.traps and _is_whole(cell)]
        for a, b in (self.rng.sample(cells, 2) for _ in range(60)):
            length = round(math.dist(a, b))
            if (a[0] == b[0] or a[1] == b[1]) and length <= 5 and not {(a, b), (b, a)} & self.arcs.keys():
                step = (b[0] - a[0]) // length, (b[1] - a[1]) // length
                path = [(a[0] + step[0] * i, a[1] + step[1] * i) for i in range(length + 1)]
                if self._are_free(path[1:-1]):
                    return self.lay(path, two_way=self.rng.random() < 0.5)
        return None

    def shortcut(self):
        """One long arc across whatever lies between its ends."""
        cells = [cell for cell in self.cells if cell not in self.traps and _is_whole(cell)]
        self.lay(self.rng.sample(cells, 2), two_way=self.rng.random() < 0.5)

    def trap(self):
        """A way out of the plant, with none back."""
        if path := self.ray(self.rng.randint(1, 2)):
            self.lay(path, two_way=False)
            self.traps += path[1:]

    def _are_free(self, cells):
        return {(round(x), round(y)) for x, y in self.cells}.isdisjoint(cells)

    def names_of(self, cells):
        numbers = {cell: number for number, cell in enumerate(self.cells)}
        return tuple(node_name(numbers[cell]) for cell in cells)

    def plant(self, pitch, sized):
        points = {self.names_of([cell])[0]: (cell[0] * pitch, cell[1] * pitch) for cell in self.cells}
        return Plant(points, tuple(map(self.names_of, self.arcs)), sized=sized)


def _is_whole(cell):
    return all(value == round(value) for value in cell)


def hairpin(gap):
    """Returns a loop whose long arcs a>b and e>f run side by side, with no two nodes near each other."""
    points = [(0, 0), (20, 0), (20, 6), (16, 6), (16, gap), (4, gap), (4, 6), (0, 6)]
    arcs = (*itertools.pairwise("abcdefgha"), ("d", "g"), ("g", "d"))
    return Plant(dict(zip("abcdefgh", points, strict=True)), arcs, sized=True)


def tangle(rng):
    """Returns a few nodes on a circle, joined at random so that each reaches every other."""
    names = [node_name(number) for number in range(rng.randint(4, 7))]
    angles = {name: 2 * math.pi * number / len(names) for number, name in enumerate(names)}
    points = {
        name: (round(3 * math.cos(angle), 1), round(3 * math.sin(angle), 1)) for name, angle in angles.items()
    }
    joined, arcs = names[:1], {}
    while len(joined) < len(names):  # Each ear leaves what is joined, and comes back to it.
        ear = names[len(joined) : len(joined) + rng.randint(1, 4)]
        arcs |= dict.fromkeys(itertools.pairwise([rng.choice(joined), *ear, rng.choice(joined)]))
        joined += ear
    return Plant(points, tuple(arcs | {(b, a): None for a, b in arcs if rng.random() < 0.25}))
