"""A service, a broker, pretend vehicles and a real `aisleway bridge` between them."""

import httpx

from app.vda5050.versions import protocol_of
from tests.support.agv import Agv
from tests.support.service import Process, eventually
from tests.support.vda5050_schemas import official_schema

SECONDS = 30
VERSIONS = ["2.0.0", "2.1.0", "3.0.0"]


def ladder(**more):
    """Two aisles, a0 to a5 and b0 to b5, with a rung at each node. Arcs are 2 m long."""
    nodes = [
        {"id": f"{row}{i}", "x": 2 * i, "y": y, "map": "hall"}
        for row, y in (("a", 0), ("b", 2))
        for i in range(6)
    ]
    ends = [(f"{row}{i}", f"{row}{i + 1}") for row in "ab" for i in range(5)] + [
        (f"a{i}", f"b{i}") for i in range(6)
    ]
    arcs = [{"from": a, "to": b, "two_way": True} for a, b in ends]
    return {"nodes": nodes, "arcs": arcs, "clearance": 1} | more


class Plant:
    def __init__(self, api, name, document, broker, floor, folder):
        self.api, self.name, self.broker, self.floor, self.folder = api, name, broker, floor, folder
        self.document, self.path, self.bridge = document or ladder(), f"/v1/roadmaps/{name}", None
        self.expects_refusals = False
        api.put(self.path, json=self.document).raise_for_status()

    def start(self, *options, **variables):
        arguments = self.name, f"--broker={self.broker.url}", f"--url={self.api.base_url}", "--metrics-port=0"
        self.bridge = Process(self.folder, "bridge", *arguments, *options, **variables)
        return self.bridge

    def kill(self):
        self.bridge.popen.kill()
        self.bridge.popen.wait()

    def close(self):
        """Whatever the test was about, no vehicle was sent a message that is invalid or that it refused."""
        if self.bridge:
            assert self.bridge.stop() == 0
            assert not [record for record in self.bridge.records() if "exception" in record]
        assert self.expects_refusals or not [
            refusal for one in self.floor.vehicles for refusal in one.refusals
        ]
        # With no schemas this skips, so that the report says what was left unchecked.
        for vehicle in self.floor.vehicles:
            for topic, message in vehicle.received:
                official_schema(topic, protocol_of(vehicle.version)).validate(message)

    def add(self, serial, node, version="2.1.0", **traits):
        [spot] = [spot for spot in self.document["nodes"] if spot["id"] == node]
        return self.floor.add(Agv(serial, node, version=version, **{"x": spot["x"], "y": spot["y"]} | traits))

    def change(self, vehicle, **changes):
        with self.floor.lock:
            vars(vehicle).update(changes)
            vehicle.report()

    def call(self, method, path, **body):
        answer = self.api.request(method, f"{self.path}/{path}", json=body or None)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def listed(self, path):
        return {item["id"]: item for item in self.call("GET", path)["items"]}

    def until(self, condition):
        try:
            return eventually(condition, SECONDS)
        except AssertionError as error:
            error.add_note(
                f"{self.listed('vehicles')}\n{self.listed('sightings')}\n{self.bridge.log.read_text()}"
            )
            raise

    def once(self, serial, condition=lambda _: True, **fields):
        """The vehicle's view, as soon as it has these fields and meets the condition."""

        def found():
            view = self.listed("vehicles").get(serial)
            return view and view["vda5050"] and fields.items() <= view.items() and condition(view) and view

        return self.until(found)

    def once_faulty(self, serial, code):
        return self.once(
            serial, lambda view: view["fault"] and view["fault"]["code"] == code, in_service=False
        )

    def once_sighted(self, name, code):
        return self.until(
            lambda: (item := self.listed("sightings").get(name)) and item["code"] == code and item
        )

    def send(self, serial, goal, **more):
        self.once(serial)
        return self.call("PUT", f"vehicles/{serial}/goal", node=goal, **more)

    def arrives(self, vehicle, goal):
        """In the service's eyes, and in truth."""
        view = self.once(vehicle.serial, state="arrived", node=goal)
        [spot] = [spot for spot in self.document["nodes"] if spot["id"] == goal]
        assert (vehicle.x, vehicle.y) == (spot["x"], spot["y"])
        return view

    def stall(self, vehicle, goal, x):
        """Sends it along aisle a, and has it come to a halt at x with its order unfinished."""
        vehicle.stops_at_x = x
        self.send(vehicle.serial, goal)
        self.until(lambda: vehicle.x == x)
        return self.once(vehicle.serial, node=f"a{int(x // 2)}")

    def monitor(self, path):
        address = self.bridge.wait_for_output(r"metrics are at (http://[\d.:]+)")[1]
        return httpx.get(address + path, trust_env=False)

    def metric(self, name):
        lines = self.monitor("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(f"aisleway_bridge_{name}"))


def orders_of(vehicle):
    return [message for topic, message in vehicle.received if topic == "order"]


def instant_actions_of(vehicle):
    return [message["actions"][0]["actionType"] for topic, message in vehicle.received if topic != "order"]


def codes(notices):
    return [notice["code"] for notice in notices]
