"""The warnings of one import, grouped so that a thousand faults of one kind make one line."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable

_EXAMPLES = 10
_EXCERPT_LENGTH = 80


class Findings:
    def __init__(self) -> None:
        self._examples: defaultdict[str, list[str]] = defaultdict(list)
        self._counts: Counter[str] = Counter()

    def add(self, finding: str, *places: str) -> None:
        """Notes a finding about the whole file, or at the named places."""
        examples = self._examples[finding]
        examples += places[: _EXAMPLES - len(examples)]
        self._counts[finding] += len(places)

    def add_each(self, finding: str, places: Iterable[str]) -> None:
        """Notes a finding only if it has a place."""
        if found := list(places):
            self.add(finding, *found)

    def add_counted(self, finding: str, places: Iterable[str], count: int) -> None:
        """Like `add_each`, but it takes no more of the places than it shows."""
        shown = list(itertools.islice(places, _EXAMPLES))
        self.add_each(finding, shown)
        self._counts[finding] += count - len(shown)

    def absorb(self, other: "Findings") -> None:
        for finding, examples in other._examples.items():
            self.add(finding, *examples)
            self._counts[finding] += other._counts[finding] - len(examples)

    def as_warnings(self) -> list[str]:
        return [
            f"{finding}{' See' * finding.endswith('?')}: {listing(examples, self._counts[finding])}."
            if examples
            else f"{finding}."
            for finding, examples in self._examples.items()
        ]


def listing(names: list[str], total: int | None = None) -> str:
    """The first few names, and how many more there are."""
    shown = [excerpt(name) for name in names[:_EXAMPLES]]
    more = (total or len(names)) - len(shown)
    return "; ".join(shown) + (f" and {more:,} more" if more else "")


def excerpt(text: str) -> str:
    """Text from a file, made short and printable for a message."""
    short = text if len(text) <= _EXCERPT_LENGTH else text[:_EXCERPT_LENGTH] + "…"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in short)


def arc_name(source: object, target: object) -> str:
    return f"{source} → {target}"
