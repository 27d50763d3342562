"""Random requests and mishaps, in any order. Transports and their vehicles must agree after each."""

from random import Random

import pytest

PLACES = ["p1", "p2", "d1", "d2"]


def mishap(works, rng, names):
    name, vehicle, place = rng.choice(names), rng.choice(["one", "two"]), rng.choice(PLACES)
    own = works.fleet().get(vehicle, {})
    name = own.get("transport") or name
    stop = works.transport(name)["stop"]
    actions = [
        {"id": one["id"], "status": rng.choice(["running", "finished", "finished", "failed"])}
        for one in own.get("actions", ())
    ]
    calls = [
        *[("POST", f"transports/{name}/stops/{stop}", {"status": "done"})] * 5,
        *[("PATCH", f"vehicles/{vehicle}", {"actions": actions})] * 3 * (own.get("state") == "arrived"),
        ("POST", f"transports/{name}/cancel", rng.choice([{}, {"unload_at": place}, {"keep_load": True}])),
        ("POST", f"transports/{name}/relocate", {"load_at": place}),
        ("PATCH", f"vehicles/{vehicle}", {"in_service": rng.random() < 0.7, "loaded": rng.random() < 0.3}),
        ("PUT", f"vehicles/{vehicle}", {"node": rng.choice(["h1", "h2"]), "takes_transports": True}),
        rng.choice(
            [("PUT", f"vehicles/{vehicle}/goal", {"node": place}), ("DELETE", f"vehicles/{vehicle}", {})]
        ),
        ("DELETE", f"vehicles/{vehicle}/goal", {}),
    ]
    return rng.choice(calls)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_transports_and_vehicles_agree_whatever_happens(works, seed):
    rng, names, ended = Random(seed), [], {}
    for step in range(60):
        if step % 6 == 0:
            names.append(f"t{step}")
            stops = [
                {"node": node, "loaded": loaded, "actions": [{"type": "work"}] * rng.randrange(2)}
                for node, loaded in zip(
                    rng.choices(PLACES, k=3),
                    rng.choice([(True, None, False), (None, True, False)]),
                    strict=True,
                )
            ]
            works.call("PUT", f"transports/{names[-1]}", stops=stops)
        if rng.random() < 0.6:
            works.dispatch()
        if rng.random() < 0.6:
            works.drive()
        method, path, body = mishap(works, rng, names)
        assert works.request(method, path, **body).status_code < 500, (step, path, body)
        transports = works.call("GET", "transports")["items"]
        held = {one["vehicle"]: one for one in transports if one["vehicle"] and not one["ended_at"]}
        assert {
            name: (one["transport"], one["goal"]) for name, one in works.fleet().items() if one["transport"]
        } == {name: (one["id"], one["stops"][one["stop"]]["node"]) for name, one in held.items()}
        assert all(
            ended.setdefault(one["id"], one) == one
            for one in transports
            if one["ended_at"] or one["id"] in ended
        )
        assert all(one["reason"] for one in transports if one["state"] in ("waiting", "failed"))
