"""Rule 7: a vehicle that waits is told why, and what it is told is true."""

from tests.support.tester.scene import Fault

UNEXPLAINED, STALE = 2.0, 5.0
"""Seconds for which a reason may be missing, and for which it may outlast its cause."""


class Reasons:
    def __init__(self):
        self._found, self._since = [], {}

    def __call__(self, before, scene):
        is_same = (before.vehicles, before.closures, before.ground) == (
            scene.vehicles,
            scene.closures,
            scene.ground,
        )
        if not is_same:
            waiting = [vehicle for vehicle in scene.vehicles.values() if vehicle.is_waiting]
            self._found = [(v.name, fault) for v in waiting if (fault := _untruth(scene, v))]
            self._since = {key: self._since.get(key, scene.now) for key in self._found}
        for (name, fault), since in self._since.items():
            if scene.now - since > (UNEXPLAINED if fault.code == "no_reason" else STALE):
                yield fault._replace(detail=f"since {since:.1f} s, {name} {fault.detail}")


def _untruth(scene, vehicle):
    reason, others = vehicle.reason, scene.others(vehicle)
    if reason is None:
        return None if vehicle.waits_for else Fault(7, "no_reason", "waits for no one and for no reason")
    nodes = set(vehicle.goal.nodes)
    if lifted := set(vehicle.closures) - scene.closures.keys():
        why = f"{' '.join(sorted(lifted))} is lifted"
    elif reason == "no_route" and nodes & scene.ground.reach(vehicle.kind, vehicle.node):
        why = "the roadmap has a route"
    elif reason == "cut_off" and scene.reaches_goal(_as_chosen(vehicle), list(_fixtures(others))):
        why = "a route passes all closures, and all who are out of service or may stay for ever"
    elif reason == "goal_taken" and not _rivals(scene, vehicle):
        why = "no other has that goal, or is in the way on it"
    elif reason in ("held_up", "no_room") and not _movers(others) and scene.reaches_goal(vehicle, others):
        why = "a route is free of all vehicles, and no other is bound anywhere"
    elif reason == "giving_way" and not _movers(others):
        why = "no other is bound anywhere"
    else:
        return None
    return Fault(7, f"stale_{reason}", f"is told '{reason}', though {why}")


def _as_chosen(vehicle):
    """A reason is about the chosen node. If a station's other nodes could be served, `liveness` says so."""
    return vehicle._replace(goal=vehicle.goal._replace(nodes=(vehicle.target,)))


def _fixtures(vehicles):
    """Yields those that may cut a route for good, where they are and where they will settle."""
    for vehicle in vehicles:
        settles = vehicle.goal is not None and vehicle.goal.dwell is None
        if "operator" in vehicle.holds or settles:
            yield vehicle
        if settles:
            yield vehicle._replace(node=vehicle.target, released=())


def _movers(vehicles):
    return [vehicle for vehicle in vehicles if vehicle.is_bound or vehicle.released]


def _rivals(scene, vehicle):
    """Returns whether others, where they are or on their goals, leave it no room on its own."""
    holders = [(v.kind, {*v.held, *(v.goal.nodes if v.goal else ())}) for v in scene.others(vehicle)]
    return not all(scene.ground.fits(vehicle.kind, node, holders) for node in vehicle.goal.nodes)
