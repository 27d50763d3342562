"""All the checks that follow a run from scene to scene."""

from tests.support.tester import liveness, manners, reasons, safety


class Judge:
    """A check takes the last scene and the present one, and yields faults. Some remember earlier ones."""

    def __init__(self, first_scene):
        self._before = first_scene
        self._checks = [
            safety.room,
            safety.releases,
            manners.head_on,
            manners.unserved,
            manners.Circling(),
            manners.way_out,
            manners.Settling(),
            manners.Queueing(),
            manners.Choosing(),
            reasons.Reasons(),
            liveness.stranding,
        ]

    def see(self, scene):
        """Returns the faults that this scene proves."""
        before, self._before = self._before, scene
        return [fault for check in self._checks for fault in check(before, scene)]
