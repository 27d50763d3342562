"""The transports that a simulated plant calls for."""

import itertools
from collections.abc import Iterator
from random import Random

from app.simulation.scenario import Scenario
from app.simulation.site import Flow, Site
from planners.dispatch.transport import Stop, Transport


def draw_transports(site: Site, scenario: Scenario) -> Iterator[Transport]:
    """Yields them without end, each with its time by the site's rates. A seed gives every fleet the same."""
    rng, now, rate = Random(f"calls {scenario.seed}"), 0.0, site.per_hour
    flows = site.flows
    shares = list(itertools.accumulate(flow.weight for flow in flows))
    for number in itertools.count(1):
        now += rng.expovariate(rate / 3600) if rate else 0.0
        flow = rng.choices(flows, cum_weights=shares)[0] if flows else _between_stations(site, rng)
        dwells = (scenario.dwell if own is None else own for own in (flow.pick_seconds, flow.drop_seconds))
        stops = tuple(map(Stop, site.ends_of(flow), dwells, (True, False)))
        yield Transport(f"t{number}", number, stops, vehicle_types=_types_for(site, flow), created_at=now)


def _between_stations(site: Site, rng: Random) -> Flow:
    pickup, drop = rng.sample(rng.choice(site.territories).stations, 2)
    return Flow([pickup], [drop])


def _types_for(site: Site, flow: Flow) -> tuple[str, ...]:
    """Those that get back from it to their other work. Nothing, if that is all of them."""
    able = {
        site.roadmap.type_of(territory.traits).name: flow in territory.flows
        if territory.flows
        else {*flow.pickups, *flow.drops}.issubset(territory.stations)
        for territory in {territory.traits: territory for territory in site.territories}.values()
    }
    return () if all(able.values()) else tuple(name for name, is_able in able.items() if is_able)
