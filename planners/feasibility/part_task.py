"""A task's share of one strongly connected part."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from planners.answers import Reason, Verdict
from planners.feasibility.capacity import part_capacity
from planners.feasibility.parts import Part, part_numbered, strong_parts
from planners.roadmap import Roadmap
from planners.task import NO_GOAL, Task


@dataclass(frozen=True)
class PartTask:
    """Vehicles that stay in one part. They are numbered from 0 here, and nodes as in the part."""

    roadmap: Roadmap
    task: Task
    part: Part
    vehicles: list[int]
    """Each one's number in the whole task."""
    starts: list[int]
    goals: list[int]

    @property
    def free_count(self) -> int:
        return self.part.size - len(self.vehicles)

    @property
    def within_capacity(self) -> bool:
        return len(self.vehicles) <= part_capacity(self.part)

    @property
    def with_goal(self) -> list[int]:
        return [vehicle for vehicle, goal in enumerate(self.goals) if goal != NO_GOAL]

    def without_obstacles(self) -> "PartTask":
        kept = self.with_goal
        vehicles, starts, goals = ([row[i] for i in kept] for row in (self.vehicles, self.starts, self.goals))
        return replace(self, vehicles=vehicles, starts=starts, goals=goals)

    def vehicle_name(self, vehicle: int) -> str:
        return self.task.names[self.vehicles[vehicle]]

    def node_name(self, node: int) -> str:
        return self.roadmap.names[self.part.nodes[node]]

    def infeasible(self, code: str, detail: str, vehicles: Iterable[int], nodes: Iterable[int]) -> Verdict:
        concerned = [self.vehicles[vehicle] for vehicle in vehicles]
        return Verdict("infeasible", Reason(code, detail, concerned, [self.part.nodes[n] for n in nodes]))


def feasible(code: str, detail: str) -> Verdict:
    return Verdict("feasible", Reason(code, detail))


def part_tasks(roadmap: Roadmap, task: Task) -> Iterator[PartTask]:
    """For each part where a vehicle has yet to reach its goal. Those bound for another part are left out."""
    parts, starts, goals = strong_parts(roadmap), task.starts.tolist(), task.goals.tolist()
    staying = defaultdict(list)
    homes, destinations = parts[task.starts].tolist(), parts[task.goals].tolist()
    for vehicle, (home, destination) in enumerate(zip(homes, destinations, strict=True)):
        if goals[vehicle] == NO_GOAL or home == destination:
            staying[home].append(vehicle)
    for number, vehicles in staying.items():
        if any(goals[vehicle] not in (NO_GOAL, starts[vehicle]) for vehicle in vehicles):
            part = part_numbered(roadmap, number)
            own_starts = [part.numbers[starts[vehicle]] for vehicle in vehicles]
            own_goals = [part.numbers.get(goals[vehicle], NO_GOAL) for vehicle in vehicles]
            yield PartTask(roadmap, task, part, vehicles, own_starts, own_goals)
