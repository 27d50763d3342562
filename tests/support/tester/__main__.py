"""Plays the cases of many seeds, and prints a line for each fault. The first of each kind is shown shrunk."""

import argparse
import sys
import time
from collections import defaultdict

from tests.support.tester.controller import play
from tests.support.tester.drawing import FAMILIES, case_of, family_of
from tests.support.tester.shrinking import shrink
from tests.support.tester.telling import tell


def seeds_in(text):
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def main():
    parser = argparse.ArgumentParser("python -m tests.support.tester", description=__doc__)
    parser.add_argument("seeds", nargs="+", type=seeds_in, help="such as 17, or 0-199")
    parser.add_argument("--family", choices=sorted({family.__name__ for family in FAMILIES}))
    parser.add_argument("--ignore", nargs="+", default=[], metavar="CODE", help="play on past these faults")
    parser.add_argument("--show", type=int, default=1, metavar="N", help="failures of each kind (default: 1)")
    parser.add_argument("--shrink", type=int, default=150, metavar="RUNS", help="for each (default: 150)")
    parser.add_argument("--trace", action="store_true", help="show the cases that pass too")
    options = parser.parse_args()

    seeds = [s for part in options.seeds for s in part if options.family in (None, family_of(s).__name__)]
    failures, served, began = defaultdict(list), 0, time.process_time()
    for seed in seeds:
        case = case_of(seed)
        outcome = play(case, stops_at=lambda fault: fault.code not in options.ignore)
        served += outcome.served
        faults = [fault for _, fault in outcome.faults if fault.code not in options.ignore]
        for fault in faults:
            failures[fault.rule, fault.code].append(seed)
            summary = fault.detail.strip().splitlines()[-1][:150]
            print(f"seed {seed} ({family_of(seed).__name__}): {fault.code}: {summary}", flush=True)
            if len(failures[fault.rule, fault.code]) <= options.show:
                small = shrink(case, fault.code, options.shrink)
                again = play(small, stops_at=lambda other, code=fault.code: other.code == code)
                print(f"\n{tell(small, again)}\n{'=' * 110}", flush=True)
        if options.trace and not faults:
            print(f"seed {seed}: {tell(case, outcome)}\n{'=' * 110}")
    print(f"{len(seeds)} seeds, {served} goals served, {time.process_time() - began:.0f} s of processor time")
    for (rule, code), failed in sorted(failures.items()):
        print(f"rule {rule}, {code}: {len(failed)}: seeds {' '.join(map(str, failed[:20]))}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
