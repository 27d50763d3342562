"""Brokers that are particular, and the one that Compose starts."""

import asyncio
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
import yaml
from paho.mqtt import publish

from app.bridge.broker import Broker
from app.bridge.settings import BridgeSettings, Policy
from tests.app.bridge.plant import ladder
from tests.support.mqtt import Floor

SERVICES = yaml.safe_load((Path(__file__).parents[3] / "docker-compose.yml").read_text())["services"]


def test_a_broker_may_demand_a_client_id_and_topics_of_more_levels(new_plant, start_broker):
    plant = new_plant(ladder())
    plant.broker = start_broker("allow_anonymous true\nallow_zero_length_clientid false")
    with Floor(plant.broker.port, "site/7/uagv").running() as plant.floor:
        vehicle = plant.add("v", "a0")
        plant.start("--interface=site/7/uagv")
        plant.send("v", "a1")
        plant.arrives(vehicle, "a1")


@pytest.mark.parametrize(("answer", "is_healthy"), [(0x00, True), (0x80, False)])
def test_a_refused_subscription_is_bad_health(answer, is_healthy):
    """Mosquitto grants even what its rules bar, so this broker is a pretence."""

    async def serve(reader, writer):
        await reader.read(1000)
        writer.write(bytes([0x20, 2, 0, 0]))
        packet_id = (await reader.read(1000))[2:4]
        writer.write(bytes([0x90, 5, *packet_id, answer, 0, 1]))
        await reader.read(1000)
        writer.close()

    async def health():
        async with await asyncio.start_server(serve, "127.0.0.1") as server, asyncio.timeout(30):
            url = f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            broker = Broker(BridgeSettings(roadmap="plant", broker=url, interface=["uagv"]))
            listening = asyncio.create_task(broker.listen(print, print))
            while not broker.is_connected:
                await asyncio.sleep(0.01)
            listening.cancel()
            return broker.is_healthy

    assert asyncio.run(health()) is is_healthy


def test_composes_broker_takes_any_password_and_keeps_what_is_retained(start_broker, tmp_path):
    if not shutil.which("mosquitto_passwd"):
        pytest.skip("mosquitto_passwd is not installed")
    *shell, script = SERVICES["broker"]["entrypoint"]
    script = script.replace("$$", "$").replace("/tmp/broker", str(tmp_path / "broker")).partition("exec ")[0]
    password = "a:b $c\\n"
    subprocess.run([*shell, script], env=os.environ | {"MQTT_PASSWORD": password}, check=True)
    written = (tmp_path / "broker" / "conf").read_text().replace("/mosquitto/data", str(tmp_path))
    settings = written.partition("listener 1883")[2]

    login = {"hostname": "127.0.0.1", "auth": {"username": "aisleway", "password": password}}
    publish.single(
        "factsheet", "kept", qos=1, retain=True, port=(broker := start_broker(settings)).port, **login
    )
    broker.stop(signal.SIGTERM)
    assert b"kept" in (tmp_path / "mosquitto.db").read_bytes()
    assert SERVICES["broker"]["volumes"] == ["broker:/mosquitto/data"]


def test_compose_passes_every_setting_that_bears_on_decisions():
    assert {f"AISLEWAY_{name.upper()}" for name in Policy.model_fields} <= SERVICES["bridge"][
        "environment"
    ].keys()
