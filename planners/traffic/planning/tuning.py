"""How hard the planner works, and what it weighs. One set serves all floors; a plant sets its `Policy`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A leg is the time of a typical arc. Work is in the seconds of `Budget.of_work`."""

    # The window, in legs.
    window: float = 26
    widest_window: float = 40
    """On a crowded floor it grows up to this. Else the search would not see past a queue."""
    delays_in_window: float = 4
    """It grows to so many times the mean delay."""
    windows_in_all: float = 200_000
    """A vast fleet's window is its share of this, down to half the usual. Else it outruns every round."""
    one_way_window: float = 12
    """Where nearly all traffic follows one-way lanes. No one is met head on there, and bookings far ahead
    would only send vehicles on laps, round plans that their next goals will overturn."""
    running_low: float = 0.8
    """Of the window. Paths are extended when most reach less far, since that rewrites every itinerary."""
    running_out: float = 0.65
    """The same, while a new goal waits."""
    long_stay: float = 0.6
    """Of the window. Others are planned round a vehicle that stays for longer."""
    notice: float = 0.4
    """Of the window. A vehicle that is in no one's way sets off no earlier than this before it must."""

    # The search.
    heat: float = 0.5
    persistence: float = 1.0
    """These two as in `planners.timed.annealing.Cooling`."""
    detour: float = 0.5
    """What driving that brings the goal no nearer costs more than waiting does, for each tick.

    With less, a vehicle that has to wait would drive into a bay and out again, to save a turn afterwards.
    """
    detour_without_turns: float = 0.1
    """The same, on a roadmap where turns take no time."""
    veering: float = 4
    """What a tick of the way out from a goal costs more, if it brings the next goal no nearer."""
    straying: float = 0.5
    """What that price rises by, for each leg by which the vehicle has driven away from its goal before."""
    whole_plan: float = 2000
    """A fleet whose travelers have fewer legs to go in all is planned beyond the window, to its goals."""
    falling_short: float = 0.5
    """What a path then pays for ending short of its goal, as a share of `Places.in_the_way`."""
    yielding: float = 0.25
    """The weight of a vehicle that queues or rests, against 1 for one that travels."""
    ageing: float = 1.1
    """The factor on a weight for each leg in which the vehicle has got no nearer."""
    oldest: float = 60
    """The legs after which a weight grows no more."""
    priority: float = 8
    """The least factor between the weights of two priorities."""

    # Guidance.
    opposing_toll: float = 0.5
    """Of an arc's own time, if all of its lane's flow opposes it."""
    through_toll: float = 1.0
    """In legs, if a vehicle passes the arc's end in each."""
    fewest_for_tolls: int = 40
    """Fewer travelers are better served by their fastest routes, and by planning round each other."""

    # Knots. Legs since a vehicle last got nearer.
    standstill: float = 3
    starving: float = 120

    # Work for each round.
    search_work: float = 0.15
    urgent_work: float = 0.04
    """While a new goal waits for its first release."""
    table_work: float = 0.05
    table_work_each: float = 1e-4
    """For each vehicle, if that is more. It is about what the rest of a large fleet's round takes."""
    knot_work: float = 0.15
    """At the first try, with `knot_work_each` more for each vehicle. It triples with each failure."""
    knot_work_each: float = 0.06
    most_knot_work: float = 2.0
    knot_rest_each: float = 2e-3
    """No path grows while a knot is untied. So a rest follows: this share of its work, for each vehicle."""
    table_bytes: int = 512 * 2**20
    """Of the whole tables for one roadmap. See `tables`."""

    def window_for(self, vehicle_count: int, delay: float) -> float:
        wanted = min(max(self.window, self.delays_in_window * delay), self.widest_window)
        return min(wanted, max(self.window / 2, self.windows_in_all / vehicle_count))

    def table_work_for(self, vehicle_count: int) -> float:
        return max(self.table_work, self.table_work_each * vehicle_count)
