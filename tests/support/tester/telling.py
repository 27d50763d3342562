"""A case and its outcome, as text for a person."""

import itertools
import textwrap

_COLUMNS, _ROWS = 5, 2
"""Of characters, from one line of nodes to the next."""
_MOST_LINES = 40
"""Of one vehicle's trace. The middle of a longer one is left out."""


def tell(case, outcome):
    lines = [f"{time:.1f} s: rule {f.rule}, {f.code}: {f.detail}" for time, f in outcome.faults] or [
        "No fault."
    ]
    lines += ["", sketch(case.plant), "", *_legend(case.plant), "", "The controller:"]
    lines += [f"{time:7.1f}  {text}" for time, text in outcome.log]
    for name, vehicle in outcome.scenes[0].vehicles.items():
        trace = list(_trace(outcome.scenes, name))
        if len(trace) > _MOST_LINES:
            trace[_MOST_LINES // 4 : -3 * _MOST_LINES // 4] = ["    ..."]
        lines += ["", f"{name}, a {vehicle.kind}: node [released] horizon", *trace]
    return "\n".join([*lines, "", f"play({case!r})"])


def sketch(plant):
    """Returns the nodes in their order across and down, not to scale, with the arcs that run straight."""
    xs, ys = (sorted({point[axis] for point in plant.points.values()}) for axis in (0, 1))
    spots = {node: (xs.index(x) * _COLUMNS, ys.index(y) * _ROWS) for node, (x, y) in plant.points.items()}
    canvas = [[" "] * (len(xs) * _COLUMNS) for _ in range((len(ys) - 1) * _ROWS + 1)]
    for a, b in plant.arcs:
        (ax, ay), (bx, by), is_two_way = spots[a], spots[b], (b, a) in plant.arcs
        if ay == by:
            canvas[ay][min(ax, bx) : max(ax, bx)] = ("-" if is_two_way else "><"[ax > bx]) * abs(ax - bx)
        elif ax == bx:
            for y in range(min(ay, by), max(ay, by)):
                canvas[y][ax] = "|" if is_two_way else "v^"[ay > by]
    for node, (x, y) in spots.items():
        canvas[y][x : x + len(node)] = node
    return "\n".join("".join(row).rstrip() for row in canvas)


def _legend(plant):
    arcs = [
        f"{a}-{b}" if (b, a) in plant.arcs else f"{a}>{b}"
        for a, b in plant.arcs
        if a < b or (b, a) not in plant.arcs
    ]
    parts = {
        "arcs": arcs,
        "for carts only": map(">".join, plant.cart_only),
        "zones": (f"{'+'.join(nodes)}<={capacity}" for nodes, capacity in plant.zones),
        "no_stop": plant.no_stop,
        "parking": plant.parking,
        "stations": (f"{name}={'+'.join(nodes)}" for name, nodes in plant.stations),
        "vehicles": ["discs" if plant.sized else "points"],
    }
    for title, words in parts.items():
        if text := " ".join(words):
            yield textwrap.fill(f"{title}: {text}", 110, subsequent_indent="  ", break_on_hyphens=False)


def _trace(scenes, name):
    for line, same in itertools.groupby(scenes, lambda scene: _line(scene.vehicles[name])):
        yield f"{next(same).now:7.1f}  {line}"


def _line(vehicle):
    horizon = (
        vehicle.horizon if len(vehicle.horizon) <= 12 else (*vehicle.horizon[:10], "..", vehicle.horizon[-1])
    )
    words = [f"{vehicle.state:7}", vehicle.node, f"[{' '.join(vehicle.released)}]", *horizon]
    remarks = {"goal": vehicle.target, "reason": vehicle.reason, "waits for": " ".join(vehicle.waits_for)}
    return " ".join(words) + "".join(f", {title} {text}" for title, text in remarks.items() if text)
