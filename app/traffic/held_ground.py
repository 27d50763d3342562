"""A new version may draw a held node or arc elsewhere, but the vehicle stays where it was.

So its true ground must be kept clear by what it holds in the new version. That ground is noted with the
vehicle until it has driven on or is placed anew, so that several versions cannot do what one may not.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from app.roadmaps.ground import SMALL_CORRECTION, Figure, Ground, course, point_of
from app.roadmaps.versions import Version
from app.store.conditions import SOUND, Spot, TrueGround, condition_of
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import NO_TYPE, Stance, Traits
from planners.outlines import gap_between
from planners.traffic.protocol.holdings import Refused, arc_lost, require_apart
from planners.traffic.protocol.vehicle import Vehicle

# Meters.
_ROUNDING = 0.01
"""By this much anything may shift, as through another file format."""
_TOUCHING = 1e-3


class _Piece(NamedTuple):
    """A node or an arc that a vehicle holds, or will on setting off."""

    figure: Figure
    level: str | None
    line: BaseGeometry
    """Where the vehicle is on it."""
    drawn: BaseGeometry
    """Where the new version has it."""

    @property
    def shift(self) -> float:
        return shapely.hausdorff_distance(self.line, self.drawn)


def keep_ground(old: Version, before: Vehicle, new: Ground, after: Vehicle) -> tuple[Vehicle, list[str]]:
    """Returns the vehicle with its true ground noted, and warnings. Refuses if that is not kept clear."""
    version, spots, warnings = new.version, _true_spots(old, before), []
    drawn = _drawn_spots(version, after.traits, after.held, after.sequence)
    if spots != drawn:
        spots = [
            spot.model_copy(update={"level": new.level_of(node, spot.level)})
            for node, spot in zip(after.held, spots, strict=True)
        ]
        _require_same_way(version.roadmap, after, spots, drawn)
        for piece in _pieces(version, after, spots, drawn):
            if piece.shift > _ROUNDING:
                _require_clear(new, after, piece)
        if spots[0].point and drawn[0].point:
            warnings += _moved(version.roadmap, after, math.dist(spots[0].point, drawn[0].point))
    noted = None if spots == drawn else TrueGround(placement_ticket=after.placement_ticket, spots=spots)
    if noted == (condition := condition_of(after)).true_ground:
        return after, warnings
    condition = condition.model_copy(update={"true_ground": noted})
    return after._replace(condition=None if condition == SOUND else condition), warnings


def _drawn_spots(version: Version, traits: Traits, walk: Sequence[int], sequence: int) -> list[Spot]:
    shapes = [version.details.shapes(version.roadmap, *arc, traits) for arc in itertools.pairwise(walk)]
    return [
        Spot(sequence=number, point=point_of(version, node), level=version.places[node].level, shapes=own)
        for number, (node, own) in enumerate(zip(walk, [[], *shapes], strict=True), sequence)
    ]


def _true_spots(version: Version, vehicle: Vehicle) -> list[Spot]:
    noted = condition_of(vehicle).true_ground
    is_valid = noted and noted.placement_ticket == vehicle.placement_ticket
    known = {spot.sequence: spot for spot in noted.spots if spot.point} if noted and is_valid else {}
    drawn = _drawn_spots(version, vehicle.traits, vehicle.held, vehicle.sequence)
    first, *others = (known.get(spot.sequence, spot) for spot in drawn)
    return [first.model_copy(update={"shapes": []}), *others]


def _require_same_way(roadmap: Roadmap, vehicle: Vehicle, spots: list[Spot], drawn: list[Spot]) -> None:
    """What has been released has been sent, so it takes no more than a small correction."""
    for index, (source, target) in enumerate(itertools.pairwise(vehicle.held)):
        true, told = spots[index : index + 2], drawn[index : index + 2]
        lines = _lines(*told)
        is_kept = all(
            any(shapely.hausdorff_distance(line, other) <= SMALL_CORRECTION for other in lines)
            for line in _lines(*true)
        )
        if not is_kept or [spot.level for spot in true] != [spot.level for spot in told]:
            raise arc_lost(roadmap, vehicle, source, target, "lie elsewhere")
    if spots[0].level != drawn[0].level:
        detail = f"Vehicle '{vehicle.name}' stands on '{roadmap.names[vehicle.node]}', which would be"
        raise Refused("vehicle_stranded", f"{detail} on another level.")


def _lines(start: Spot, end: Spot) -> list[BaseGeometry]:
    return (
        [course(start.point, [shape], end.point) for shape in end.shapes] if start.point and end.point else []
    )


def _pieces(version: Version, vehicle: Vehicle, spots: list[Spot], drawn: list[Spot]) -> Iterator[_Piece]:
    stops = list(zip(vehicle.held, spots, drawn, strict=True))
    legs = list(itertools.pairwise(stops))
    for onward in version.roadmap.for_vehicle(Traits(type=vehicle.traits.type)).graph.successors(vehicle.end):
        spot = _drawn_spots(version, vehicle.traits, [vehicle.end, onward], 0)[1]
        legs.append((stops[-1], (onward, spot, spot)))
    for (a, start, drawn_start), (b, end, drawn_end) in [*zip(stops, stops, strict=True), *legs]:
        if start.point and end.point and drawn_start.point and drawn_end.point:
            line = course(start.point, [] if a == b else end.shapes, end.point)
            told = course(drawn_start.point, [] if a == b else drawn_end.shapes, drawn_end.point)
            yield _Piece((a, b), start.level, line, told)


def _require_clear(new: Ground, vehicle: Vehicle, piece: _Piece) -> None:
    """Whoever could come too near to the true ground must be kept out by what the vehicle holds."""
    roadmap, clearance = new.version.roadmap, new.version.details.clearance
    kinds = [Traits(type=number) for number in range(NO_TYPE, len(roadmap.vehicle_types))]
    rooms = {kind: _radius(roadmap, vehicle.traits) + _radius(roadmap, kind) for kind in kinds}
    holder = _holding(vehicle.name, vehicle.traits, piece.figure)
    for figure in new.near(piece.line, piece.level, max(clearance, _TOUCHING, *rooms.values())):
        if not set(figure).isdisjoint(piece.figure):
            continue
        line = new.line(figure)
        gap = piece.line.distance(line)
        # Of vehicles with no size, only a new overlap counts: the layout may have had it all along.
        is_too_near = gap < clearance - _ROUNDING or gap < _TOUCHING <= piece.drawn.distance(line)
        for kind, room in rooms.items():
            if (
                (
                    is_too_near
                    or (gap < room - _ROUNDING and _may_touch(roadmap, vehicle, piece, kind, figure))
                )
                and _may_drive(roadmap, kind, figure)
                and _may_both_hold(roadmap, holder, _holding("", kind, figure))
            ):
                raise _not_kept_clear(roadmap, vehicle, piece, figure, gap)


def _may_touch(roadmap: Roadmap, vehicle: Vehicle, piece: _Piece, other: Traits, figure: Figure) -> bool:
    """Footprints need less room than the circles round them. Its own is moved back onto the true ground."""
    own, (a, b) = vehicle.traits, piece.figure
    stance = None if vehicle.heading is None else Stance(own.type, vehicle.node, vehicle.heading)
    if roadmap.outlines is None or (a == b == vehicle.node and stance and roadmap.outlines.is_askew(stance)):
        return True
    offset = (shapely.get_coordinates(piece.line)[[0, -1]] - roadmap.points[[a, b]]).mean(axis=0)
    rest = shapely.hausdorff_distance(
        piece.line, shapely.transform(piece.drawn, lambda points: points + offset)
    )
    # What is left of the shift also turns the vehicle, and its corners swing further.
    swing = 2 * _radius(roadmap, own) / max(piece.drawn.length, _ROUNDING) if a != b else 0.0
    gap = gap_between(roadmap, (own, piece.figure), (other, figure), offset)
    return gap <= max(0.0, rest * (1 + swing) - _ROUNDING)


def _radius(roadmap: Roadmap, traits: Traits) -> float:
    kind = roadmap.type_of(traits)
    return kind.footprint.reach if kind.footprint else kind.diameter / 2


def _may_drive(roadmap: Roadmap, kind: Traits, figure: Figure) -> bool:
    return figure[0] == figure[1] or figure[1] in roadmap.for_vehicle(kind).graph.successors(figure[0])


def _holding(name: str, traits: Traits, figure: Figure) -> Vehicle:
    return Vehicle(name, figure[0], released=() if figure[0] == figure[1] else figure[1:], traits=traits)


def _may_both_hold(roadmap: Roadmap, one: Vehicle, other: Vehicle) -> bool:
    try:
        require_apart(roadmap, [one, other])
    except Refused:
        return False
    return True


def _not_kept_clear(roadmap: Roadmap, vehicle: Vehicle, piece: _Piece, other: Figure, gap: float) -> Refused:
    use = "holds" if piece.figure[1] in vehicle.held else "may leave by"
    return Refused(
        "vehicle_stranded",
        f"Vehicle '{vehicle.name}' {use} {_named(roadmap, piece.figure)}, which would be drawn "
        f"{piece.shift:.3g} m off its true place. Another could then be released to "
        f"{_named(roadmap, other)}, which comes within {gap:.3g} m of it.",
    )


def _named(roadmap: Roadmap, figure: Figure) -> str:
    source, target = (roadmap.names[node] for node in figure)
    return f"node '{source}'" if source == target else f"the arc from '{source}' to '{target}'"


def _moved(roadmap: Roadmap, vehicle: Vehicle, meters: float) -> list[str]:
    warning = (
        f"Vehicle '{vehicle.name}' stands {meters:.3g} m from where '{roadmap.names[vehicle.node]}' is now "
        "drawn. That spot is kept clear until it drives on, or is placed anew."
    )
    return [warning] if meters > SMALL_CORRECTION else []
