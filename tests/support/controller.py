"""A fleet controller for tests of the service."""

from tests.support.service import document_of, eventually, store
from tests.support.traffic import assert_apart


class Controller:
    """Stores the roadmap, with arcs of this length, and places the fleet: `{"v1": "a"}`."""

    def __init__(self, api, roadmap, fleet, length=1):
        self.api, self.roadmap, self.document = api, roadmap, document_of(roadmap)
        for arc in self.document["arcs"]:
            arc["length"] = length
        self.path = store(api, self.document)
        for name, node in fleet.items():
            self.call("PUT", f"vehicles/{name}", node=node)

    def request(self, method, path, **body):
        return self.api.request(method, f"{self.path}/{path}", json=body or None)

    def call(self, method, path, **body):
        answer = self.request(method, path, **body)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def refusal(self, method, path, **body):
        answer = self.request(method, path, **body)
        return answer.status_code, answer.json()["code"]

    def fleet(self):
        """A snapshot, which must be safe."""
        return self.checked(self.call("GET", "vehicles")["items"])

    def checked(self, vehicles):
        held = [
            [vehicle["node"], *(release["node"] for release in vehicle["released"])] for vehicle in vehicles
        ]
        assert_apart(self.roadmap, [[self.roadmap.numbers[node] for node in own] for own in held])
        return {vehicle["id"]: vehicle for vehicle in vehicles}

    def send(self, name, goal):
        return self.call("PUT", f"vehicles/{name}/goal", node=goal)

    def report(self, name, sequence):
        return self.call("POST", f"vehicles/{name}/arrivals", sequence=sequence)

    def once(self, name, state):
        """The vehicle, as soon as it is in that state."""
        return eventually(lambda: (vehicle := self.fleet()[name])["state"] == state and vehicle)

    def drive_until(self, name, state):
        def is_there():
            while drivers := [vehicle for vehicle in self.fleet().values() if vehicle["released"]]:
                for vehicle in drivers:
                    self.report(vehicle["id"], vehicle["released"][0]["sequence"])
            return (vehicle := self.fleet()[name])["state"] == state and vehicle

        return eventually(is_there)
