"""Units of length, speed, acceleration, time and frequency, as people spell them."""

import functools
import itertools
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from app.formats.table.words import WORDS, entries, letters

Dimension = Literal["length", "speed", "acceleration", "time", "frequency"]

SPATIAL: tuple[Dimension, ...] = ("length", "speed", "acceleration")
"""Those of a layout, in which `min` is a word and no unit."""

_MARKS = {"'": "ft", "\u2032": "ft", "\u2019": "ft", '"': "in", "\u2033": "in", "\u201d": "in"}
_CONNECTORS = ("", *map(letters, entries(WORDS["titles"]["in"])))
_PERS = entries(WORDS["rates"]["per"])
_PER = re.compile(rf"(\w*?)\s*(?:/|\b(?:{'|'.join(_PERS)})\s|[每毎])\s*(\w+)", re.IGNORECASE)


class Unit(NamedTuple):
    symbol: str
    scale: float
    """What it is worth in meters and seconds, or for a frequency, in times an hour."""


USUAL: dict[Dimension, Unit] = {
    "length": Unit("m", 1),
    "speed": Unit("m/s", 1),
    "acceleration": Unit("m/s²", 1),
    "time": Unit("s", 1),
    "frequency": Unit("trips", 1),
}
"""Of a number that states none."""

RATES = {f"1/{symbol}" for symbol in WORDS["times"]}
"""The symbols of those frequencies that can be turned into times an hour."""
PERIODS = {f"1/{symbol}" for symbol in WORDS["periods"]}


def find_unit(text: str, dimension: Dimension) -> Unit | None:
    """Of text such as `mm`, `[m/min]` or `in feet`."""
    spelled, units = _MARKS.get(text.strip("()[] ")) or letters(text), _units(dimension)
    return next(filter(None, (units.get(spelled.removeprefix(word)) for word in _CONNECTORS)), None)


def is_unit(text: str, dimensions: Iterable[Dimension] = SPATIAL) -> bool:
    return any(find_unit(text, dimension) for dimension in dimensions)


def frequency_in(text: str) -> str:
    """The unit in text such as `Pallets per hour, 2026` or `From/To (1/h)`, if it has one."""
    for before, unit in _PER.findall(text[:200]):
        found = find_unit(unit, "frequency")
        if found and found.symbol in RATES | PERIODS and not is_unit(before):
            return unit
    return ""


def _spellings(section: str) -> dict[str, Unit]:
    return {
        letters(word): Unit(symbol, scale)
        for symbol, (scale, words) in WORDS[section].items()
        for word in (symbol, *entries(words))
    }


@functools.cache
def _units(dimension: Dimension) -> dict[str, Unit]:
    if dimension == "time":
        return _spellings("times")
    if dimension == "frequency":
        return _frequencies()
    lengths = _spellings("lengths")
    if dimension == "length":
        return lengths
    pers = ["", *map(letters, _PERS)]
    power, raised = (1, "") if dimension == "speed" else (2, "²")
    endings = ["", "1"] if dimension == "speed" else entries(WORDS["rates"]["squared"])
    units: dict[str, Unit] = {}
    for (length, above), (time, below) in itertools.product(lengths.items(), _spellings("times").items()):
        unit = Unit(f"{above.symbol}/{below.symbol}{raised}", above.scale / below.scale**power)
        units |= {length + per + time + ending: unit for per in pers for ending in endings}
    short = {word: units.get(letters(full)) for word, full in WORDS["abbreviations"].items()}
    return units | {word: unit for word, unit in short.items() if unit}


def _frequencies() -> dict[str, Unit]:
    spans = {word: Unit(f"1/{unit.symbol}", 3600 / unit.scale) for word, unit in _spellings("times").items()}
    for symbol, words in WORDS["periods"].items():
        spans |= dict.fromkeys(map(letters, (symbol, *entries(words))), Unit(f"1/{symbol}", 1))
    counted = list(map(letters, entries(WORDS["titles"]["trips"])))
    starts = [what + letters(per) for what in ("", "1", *counted) for per in ("", *_PERS)]
    units = {start + word: unit for start in starts for word, unit in spans.items()}
    units |= dict.fromkeys(map(letters, entries(WORDS["titles"]["hourly"])), spans["h"])
    return units | dict.fromkeys(counted, USUAL["frequency"]) | {"%": Unit("%", 0.01)}
