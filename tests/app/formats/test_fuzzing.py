"""A damaged file gives a problem, or else a normalized document. It never gives another exception."""

import copy
import json
import os
import re
from random import Random

import pytest
import yaml

from app.contract.problems import Invalid, TooLarge
from tests.support.layouts import DIALECTS, SAMPLES, as_bytes, read
from tests.support.seeds import share

FILES = SAMPLES | DIALECTS
ROUNDS = int(os.environ.get("AISLEWAY_TEST_FUZZ_ROUNDS", "250"))
ODD_VALUES = [
    None,
    True,
    0,
    -1,
    2,
    1e308,
    1e-320,
    10**30,
    "",
    "NaN",
    "b",
    "x" * 300,
    "\0",
    [],
    [[]],
    [1],
    {},
    {"a": {}},
]
ODD_TOKENS = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"1e99",
    b"1e-320",
    b"NaN",
    b"9" * 5000,
    b'"',
    b"\xff",
    b"\n",
    b"[",
    b"*a",
    b"C",
    b"1,250",
]


def with_odd_bytes(content, rng):
    tokens = re.findall(rb"[\w.]+|.", as_bytes(content), re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        tokens[rng.randrange(len(tokens))] = rng.choice(ODD_TOKENS if rng.random() < 0.7 else tokens)
    return b"".join(tokens)


def slots(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from slots(value[key])


def with_odd_values(tree, rng):
    tree = copy.deepcopy(tree)
    for _ in range(rng.randint(1, 2)):
        if choices := list(slots(tree)):
            holder, key = rng.choice(choices)
            holder[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return json.dumps(tree)


def count_read(files, rng):
    count = 0
    for content in files:
        try:
            document = read(
                content, two_way=rng.random() < 0.3, lateral_acceleration=rng.choice([None, 0.2])
            ).document
        except (Invalid, TooLarge) as problem:
            assert 0 < len(problem.detail.encode()) < 2000
        else:
            assert read(document.model_dump_json()).document == document
            count += 1
    return count


@pytest.mark.parametrize("format", FILES)
@pytest.mark.parametrize("rounds", share([25, ROUNDS]))
def test_damaged_bytes(format, rounds):
    rng = Random(format)
    assert count_read((with_odd_bytes(FILES[format], rng) for _ in range(rounds)), rng) < rounds


@pytest.mark.parametrize("format", ["aisleway", "lif", "nav2", "rmf", "opentcs json", "building", "site"])
def test_values_of_the_wrong_kind(format):
    rng = Random(format)
    tree = yaml.safe_load(FILES[format]) if isinstance(FILES[format], str) else FILES[format]
    assert 0 < count_read((with_odd_values(tree, rng) for _ in range(ROUNDS)), rng) < ROUNDS
