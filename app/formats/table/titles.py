"""What the title of a column means. A title is some known words in any order, and perhaps a unit."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.formats.table.units import SPATIAL, Dimension, find_unit, frequency_in, is_unit
from app.formats.table.words import WORDS, entries, letters

COORDINATES = ("x", "y", "from_x", "from_y", "to_x", "to_y")
DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("length", *COORDINATES), "length"),
    **dict.fromkeys(("weight", "per_hour"), "frequency"),
    **dict.fromkeys(("pick_seconds", "drop_seconds"), "time"),
    "max_speed": "speed",
    "max_acceleration": "acceleration",
    "max_deceleration": "acceleration",
}
"""The fields that hold numbers."""

Concepts = frozenset[str]
"""Keys of `titles` in `words.toml`."""

_CONCEPTS = {letters(word): key for key, words in WORDS["titles"].items() for word in entries(words)}
_LONGEST_WORD = max(map(len, _CONCEPTS))
_LONGEST_TITLE = 100
# Other short words must stand alone, or `Day` would be the Italian `da` and a y.
_JOINING = ("x", "y", "1", "2", "to", "id", "nr", "is", "in")
_TOKEN = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_A-Za-z]+|%")
_BRACKETS = re.compile(r"[(\[{【]([^)\]}】]*)[)\]}】]?")
_AFTER_IN = re.compile(r"(.+)[\s_](?:in|en|em)[\s_]+(\S+)", re.IGNORECASE)
_LAST_WORD = re.compile(r"(?<=\s)(\S+)$")
_SERIAL = re.compile(r"(.*\D)\d+")
_LOOSE = frozenset({"a", "b", "1", "2", "name", "station", "position", "arc", "current"})


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table."""

    fields: Mapping[str, tuple[str, ...]]
    """For each field, the ways to title it: the concepts that a title must have, and after a `+` may have.

    A title with a unit has the concept `measured`.
    """
    required: tuple[tuple[str, ...], ...]
    """A header has all the fields of one of these."""
    keys: tuple[str, ...]
    """The fields that name what a row is about."""
    most_rows: int

    @functools.cached_property
    def dimensions(self) -> set[Dimension]:
        return {DIMENSIONS[field] for field in self.fields if field in DIMENSIONS}


class Meaning(NamedTuple):
    field: str
    unit: str = ""
    """As written, and perhaps not known."""
    looseness: int = 0
    """Of two titles for one field, the less loose one counts: `From` rather than `From name`."""
    repeats: tuple[str, ...] = ()
    """The unit as the header states it again. They must all agree."""
    given_unit: str = ""
    """From the caller, who overrules the header."""

    def also_in(self, unit: str, title: str) -> "Meaning":
        """With a unit that is stated after this title. `Length in` and `Length (approx.)` had none before."""
        has_unit = find_unit(self.unit, DIMENSIONS[self.field]) and not title.rstrip().lower().endswith(" in")
        return self._replace(repeats=(*self.repeats, unit)) if has_unit else self._replace(unit=unit)


@functools.lru_cache(4096)
def meaning_of(title: str, kind: Kind) -> Meaning | None:
    title = unicodedata.normalize("NFKC", title[:_LONGEST_TITLE])
    # A second unit is taken off first, or the two of `Length (m) m` would be read as one `mm`.
    stated = [*_BRACKETS.finditer(title), *_LAST_WORD.finditer(title)]
    if again := next((found for found in stated if is_unit(found[1], kind.dimensions)), None):
        rest = f"{title[: again.start()]} {title[again.end() :]}".strip()
        if (earlier := meaning_of(rest, kind)) and is_unit(earlier.unit, kind.dimensions):
            return earlier.also_in(again[1], rest)
    remarks = [remark.strip() for remark in _BRACKETS.findall(title)]
    if all(map(letters, remarks)) and (whole := _read(title, kind)):
        return whole
    if remarks and (bare := _read(_BRACKETS.sub(" ", title), kind)):
        # A remark on a number is taken for its unit, unless another is one.
        unit = (
            next((remark for remark in remarks if is_unit(remark, kind.dimensions)), None)
            or bare.unit
            or remarks[0]
        )
        return bare._replace(unit=unit) if bare.field in DIMENSIONS else bare
    if (parts := _AFTER_IN.fullmatch(title)) and (bare := _read(parts[1], kind)) and bare.field in DIMENSIONS:
        return bare._replace(unit=parts[2])
    if (parts := _SERIAL.fullmatch(title)) and (bare := _read(parts[1], kind)) and bare.field == "neighbors":
        return bare
    return None


def stated_unit(title: str, field: str) -> str:
    """The unit in a title whose words are not known."""
    title = unicodedata.normalize("NFKC", title[:_LONGEST_TITLE])
    if field not in DIMENSIONS:
        return ""
    if DIMENSIONS[field] == "frequency":
        return frequency_in(title)
    if remarks := _BRACKETS.findall(title):
        return remarks[-1].strip()
    tails = (title[gap.end() :] for gap in re.finditer(r"[\s_/,:-]+", title))
    dimensions = (*SPATIAL, DIMENSIONS[field])
    return next((tail for tail in tails if is_unit(tail, dimensions)), "")


def concepts_of(text: str) -> tuple[Concepts, str] | None:
    """The concepts of a text that has only known words and perhaps a unit, and that unit."""
    readings = _readings(text[:_LONGEST_TITLE])
    return next(((concepts, rest) for concepts, rest in readings if not rest or is_unit(rest)), None)


def has_concept(text: str, concept: str) -> bool:
    return (found := concepts_of(text)) is not None and concept in found[0]


def _read(title: str, kind: Kind) -> Meaning | None:
    for concepts, rest in _readings(title):
        if "in" in concepts and not rest:  # It is the inch, which a shorter reading finds.
            continue
        said = concepts - {"in", "filler"} | ({"measured"} if rest else set())
        for field, ways in kind.fields.items() if concepts else ():
            has_right_unit = not rest or (field in DIMENSIONS and find_unit(rest, DIMENSIONS[field]))
            if has_right_unit and any(_fits(said, way) for way in ways):
                return Meaning(field, rest, len(concepts & _LOOSE))
    return None


@functools.cache
def _parts(way: str) -> tuple[Concepts, Concepts]:
    needed, _, optional = way.partition("+")
    return frozenset(needed.split()), frozenset(f"{needed} {optional} measured".split())


def _fits(concepts: Concepts, way: str) -> bool:
    needed, allowed = _parts(way)
    return needed <= concepts <= allowed


@functools.lru_cache(4096)
def _readings(text: str) -> Sequence[tuple[Concepts, str]]:
    """Each start of the text that is made of known words, the longest first, with the letters left over."""
    tokens = [letters(token) for token in _TOKEN.findall(_without_accents(text))]
    spelled, breaks = "".join(tokens), {0}
    for token in tokens:
        breaks.add(max(breaks) + len(token))
    reached: dict[int, Concepts] = {0: frozenset()}
    for start in range(len(spelled)):
        for end in range(start + 1, min(start + _LONGEST_WORD, len(spelled)) + 1) if start in reached else ():
            word = spelled[start:end]
            is_short = len(word) < 3 and word.isascii() and word not in _JOINING
            if word in _CONCEPTS and (not is_short or {start, end} <= breaks):
                # `de` is `from` only as the first word. In `Point de fin` it is `of`.
                concept = "filler" if word == "de" and start > 0 and end < len(spelled) else _CONCEPTS[word]
                reached.setdefault(end, reached[start] | {concept})
    return [(reached[end], spelled[end:]) for end in sorted(reached, reverse=True)]


def _without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f\u3099\u309a]", "", unicodedata.normalize("NFKD", text))
