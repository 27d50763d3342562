"""Why there is no profile, or no route."""

from planners.model.turns import Turn


class RoutingError(Exception):
    """The request for a route cannot be met, and the subclass says why. It is never a fault of the planner.

    >>> try:
    ...     fastest_route(build_roadmap("ab", []), 0, [1], Budget())
    ... except RoutingError as error:
    ...     print(type(error).__name__)
    NoRoute
    """


class NoArc(RoutingError):
    """Two nodes follow each other in a path, but no arc joins them."""

    def __init__(self, source: int, target: int) -> None:
        super().__init__(source, target)
        self.source, self.target = source, target


class ForbiddenTurn(RoutingError):
    """A path has a turn that the vehicle may not make."""

    def __init__(self, turn: Turn) -> None:
        super().__init__(turn)
        self.turn = turn


class TooManySegments(RoutingError):
    """A path or a plan passes more changes of speed limit within its arcs than can be held."""


class NoRoute(RoutingError):
    """No arcs lead from the source to a target."""


class CannotBrake(RoutingError):
    """From its initial speed, the vehicle would break a speed limit or overrun the end."""


class RouteNotFound(RoutingError):
    """The search ended with neither a route on which the vehicle can brake nor a proof that there is none."""


class StepTooFine(RoutingError):
    """The grid of squared speeds would not fit in memory."""


class ToleranceNotMet(RoutingError):
    """Time or memory ran out before a route's duration and the lower bound were close enough."""

    def __init__(self, duration: float, lower_bound: float, out_of_time: bool) -> None:
        super().__init__(duration, lower_bound, out_of_time)
        self.duration, self.lower_bound, self.out_of_time = duration, lower_bound, out_of_time
