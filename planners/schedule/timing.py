"""A plan in seconds: when each move starts and ends, and what each vehicle would take alone."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Floats, Ints, floats, ints, row_starts
from planners.jit.heap import empty_heap
from planners.model.budget import Budget, OutOfTime
from planners.model.dependency_graph import dependencies
from planners.model.plan import Plan
from planners.model.roadmap import Roadmap
from planners.model.task import Task, build_task
from planners.model.vehicle_types import Traits
from planners.model.work_places import without_work_places
from planners.routing.motion import (
    Course,
    arcs_along,
    course_along,
    duration_of,
    require_few_segments,
    track_of,
)
from planners.routing.route import fastest_route
from planners.schedule.driving import END, Journeys, drive, drivers_at_rest

_VEHICLE_COST = 4e-5


class Schedule(NamedTuple):
    """The first five arrays follow the plan's moves, and the last two the vehicles. All start at time 0."""

    release: Floats
    """From when the vehicle may count on the move: all that it and its earlier moves wait for has ended."""
    start: Floats
    end: Floats
    start_speed: Floats
    end_speed: Floats
    finish: Floats
    unhindered: Floats
    """The time that the vehicle's own moves would take with nobody to wait for."""


class SoloTimes(NamedTuple):
    seconds: Floats
    exact: bool
    """If not, the budget ran out and some are only lower bounds."""


def schedule_plan(
    roadmap: Roadmap,
    starts: Ints,
    plan: Plan,
    vehicles: Sequence[Traits],
    budget: Budget,
    headings: Sequence[float | None] = (),
) -> Schedule:
    """The plan must be valid. Raises OutOfTime or TooManySegments."""
    budget.spend(_VEHICLE_COST * (4 + len(starts)))
    order = np.argsort(plan.vehicle, kind="stable")
    position = ints(np.argsort(order))
    task = build_task(starts, starts, traits=vehicles, headings=headings)
    courses = _courses(roadmap, task, plan)
    journeys = _journeys(roadmap, task, plan, courses, position)
    timetable, drivers = np.empty((plan.move_count, 5)), drivers_at_rest(journeys, empty_heap(len(starts)))
    if not drive(journeys, drivers, timetable, budget.timer):
        raise OutOfTime
    finish = np.zeros(len(starts))
    np.maximum.at(finish, journeys.vehicle, timetable[:, END])
    unhindered = floats([duration_of(course, 0.0) for course in courses])
    release, start, end, start_speed, end_speed = timetable[position].T
    return Schedule(release, start, end, start_speed, end_speed, finish, unhindered)


def solo_times(
    roadmap: Roadmap,
    starts: Ints,
    ends: Ints,
    vehicles: Sequence[Traits],
    budget: Budget,
    headings: Sequence[float | None] = (),
) -> SoloTimes:
    """Each vehicle's time on its fastest route with the roadmap to itself. No plan to these ends beats it."""
    seconds, exact = np.zeros(len(starts)), True
    moving = np.flatnonzero(starts != ends).tolist()
    for done, vehicle in enumerate(moving):
        if budget.expired():
            return SoloTimes(seconds, exact=False)
        share = budget.within(budget.remaining() / (len(moving) - done))
        heading = headings[vehicle] if headings else None
        route = fastest_route(
            without_work_places(roadmap),
            starts[vehicle],
            [ends[vehicle]],
            share,
            vehicle=vehicles[vehicle],
            heading=heading,
        )
        seconds[vehicle], exact = route.lower_bound, exact and route.optimal
    return SoloTimes(seconds, exact)


def _courses(roadmap: Roadmap, task: Task, plan: Plan) -> list[Course]:
    courses, passed = [], 0
    targets = plan.target[np.argsort(plan.vehicle, kind="stable")]
    spans = itertools.pairwise(row_starts(plan.vehicle, task.vehicle_count).tolist())
    for vehicle, (first, end) in enumerate(spans):
        track = track_of(roadmap.for_vehicle(task.traits_of(vehicle)))
        track = track._replace(steering=track.steering.facing(task.heading_of(vehicle)))
        arcs = arcs_along(track.graph, np.append(task.starts[vehicle], targets[first:end]))
        passed = require_few_segments(track, arcs, passed)
        courses.append(course_along(track, arcs))
    return courses


def _journeys(
    roadmap: Roadmap, task: Task, plan: Plan, courses: Sequence[Course], position: Ints
) -> Journeys:
    """`position` has each move's number in the journeys."""
    order = np.argsort(position)
    waiters, awaited = (position[moves] for moves in dependencies(roadmap, task, plan))
    return Journeys(
        first_move=row_starts(plan.vehicle, task.vehicle_count),
        vehicle=plan.vehicle[order],
        first_piece=ints(
            np.concatenate([[0], *(np.diff(course.first_piece) for course in courses)]).cumsum()
        ),
        pieces=np.concatenate([np.empty((0, 4)), *(course.pieces for course in courses)]),
        pauses=np.concatenate([[], *(course.pauses for course in courses)]),
        awaited=ints(np.bincount(waiters, minlength=plan.move_count)),
        first_waiter=row_starts(awaited, plan.move_count),
        waiters=waiters[np.argsort(awaited, kind="stable")],
    )
