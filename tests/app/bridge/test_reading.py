"""What the bridge asks of the service after an event."""

import asyncio

from aisleway import Event
from app.bridge.loop import Bridge
from app.bridge.settings import BridgeSettings
from tests.support.service import store


def test_an_event_has_its_own_vehicle_read_again_and_not_the_fleet(api, monkeypatch):
    path = store(api, b"type octile\nheight 1\nwidth 60\nmap\n" + 60 * b"." + b"\n")
    placements = [{"vehicle": f"v{i}", "node": f"{i},0"} for i in range(50)]
    api.post(f"{path}/updates", json={"placements": placements}).raise_for_status()
    monkeypatch.setattr("app.bridge.loop._AGES", dict.fromkeys(("site", "board", "fleet"), float("inf")))
    settings = {"roadmap": path.rpartition("/")[2], "url": str(api.base_url), "broker": "mqtt://127.0.0.1:1"}

    async def follow():
        bridge, asked = Bridge(BridgeSettings(**settings)), []
        send = bridge._service._send

        async def note(request):
            asked.append(request.url.path.removeprefix(path))
            return await send(request)

        async def hear_of(*names):
            asked.clear()
            for name in names:
                bridge._on_event(Event("1", "vehicle", b'{"id": "%s"}' % name.encode()))
            await bridge._read()
            return asked

        bridge._service._send = note
        await bridge._read()
        api.put(f"{path}/vehicles/v7", json={"node": "55,0"}).raise_for_status()
        assert await hear_of("v7") == ["/vehicles/v7"]
        assert bridge._roster.fleet["v7"].held == ["55,0"]
        assert await hear_of("v1", "v2", "v3") == ["/vehicles"]
        api.delete(f"{path}/vehicles/v7").raise_for_status()
        assert await hear_of("v7") == ["/vehicles/v7", "/vehicles"]
        assert "v7" not in bridge._roster.fleet
        await bridge._service.aclose()

    asyncio.run(follow())
