"""A Mosquitto of one's own, and pretend vehicles that live on it."""

import contextlib
import itertools
import json
import math
import shutil
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.agv import Agv, Json

MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")

_TICK = 0.02


class Mosquitto:
    """On a free port of loopback. It can be stopped and started again on that port."""

    def __init__(self, folder: Path, settings: str = "allow_anonymous true") -> None:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url, self._file = f"mqtt://127.0.0.1:{self.port}", folder / f"mosquitto-{self.port}.conf"
        # Started by root, it would otherwise become a user who cannot read the folder.
        common = f"user root\nlog_dest none\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1"
        self._file.write_text(f"{common}\n{settings}\n")
        self.start()

    def start(self) -> None:
        self._process = subprocess.Popen([str(MOSQUITTO), "-c", self._file])
        while self._process.poll() is None:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.01)
        raise RuntimeError("Mosquitto did not start.")

    def stop(self, how: signal.Signals = signal.SIGKILL) -> None:
        self._process.send_signal(how)
        self._process.wait()


class Floor:
    """Runs vehicles in a thread, over one connection. Change them only inside `with floor.lock`."""

    def __init__(self, port: int, interface: str = "uagv", watch_gaps: bool = True) -> None:
        self.interface, self.lock = interface, threading.RLock()
        self.vehicles: list[Agv] = []
        self.least_gap, self._watch_gaps = math.inf, watch_gaps
        self._by_topic: dict[str, list[Agv]] = {}
        self.client = paho.Client(CallbackAPIVersion.VERSION2, f"floor-{id(self)}")
        self.client.on_connect, self.client.on_message = self._on_connect, self._on_message
        self.client.reconnect_delay_set(1, 1)
        self._port, self._is_over = port, threading.Event()

    @contextlib.contextmanager
    def running(self) -> Iterator["Floor"]:
        self.client.connect("127.0.0.1", self._port)
        self.client.loop_start()
        (ticker := threading.Thread(target=self._tick_on)).start()
        try:
            yield self
        finally:
            self._is_over.set()
            ticker.join()
            self.client.disconnect()
            self.client.loop_stop()

    def topic_of(self, vehicle: Agv) -> str:
        return f"{self.interface}/v{vehicle.version[0]}/{vehicle.maker}/{vehicle.serial}"

    def add(self, vehicle: Agv) -> Agv:
        """It says that it is online, and then speaks only when something happens or it is asked."""
        prefix = self.topic_of(vehicle)

        def publish(topic: str, message: Json) -> None:
            self.client.publish(f"{prefix}/{topic}", json.dumps(message), retain=topic != "state")

        with self.lock:
            vehicle.publish = publish
            self.vehicles.append(vehicle)
            self._by_topic.setdefault(prefix, []).append(vehicle)
            vehicle.say("connection", {"connectionState": "ONLINE"})
            vehicle.report()
        return vehicle

    def _on_connect(self, client: paho.Client, *_: Any) -> None:
        if connection := client.socket():
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[union-attr]
        client.subscribe([(f"{self.interface}/+/+/+/{topic}", 0) for topic in ("order", "instantActions")])

    def _on_message(self, _client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        prefix, _, topic = message.topic.rpartition("/")
        with self.lock:
            for vehicle in self._by_topic.get(prefix, ()):
                vehicle.receive(topic, json.loads(message.payload))

    def _tick_on(self) -> None:
        last = time.monotonic()
        while not self._is_over.wait(_TICK):
            seconds, last = time.monotonic() - last, time.monotonic()
            with self.lock:
                for vehicle in self.vehicles:
                    vehicle.tick(min(seconds, 5 * _TICK))
                if self._watch_gaps:
                    pairs = itertools.combinations([(v.x, v.y) for v in self.vehicles], 2)
                    self.least_gap = min([self.least_gap, *itertools.starmap(math.dist, pairs)])
