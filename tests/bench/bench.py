"""Measures the library beside other allocators, and writes the figures into the manual."""
import argparse
import json
import sys
from typing import Iterator

import bound
import counts
from images import C_LIBRARIES, TOP

RECORDED = TOP / "tests/bench/recorded.json"
BOUNDED = ("size_class", "tlsf", "pool")
TOLERANCE = 1.02

Record = dict[str, counts.Figures]


def measure_ours() -> Record:
    record = {name: counts.measure(name) for name in (*BOUNDED, "first_fit")}
    for name in BOUNDED:
        record[name] |= bound.measure_bounds(name) | counts.measure_flatness(name)
    return record | {"monotonic": counts.measure_monotonic(), "malloc": counts.measure_malloc()}


def regressions(recorded: Record, measured: Record) -> Iterator[str]:
    for name, figures in measured.items():
        for figure, value in figures.items():
            was = recorded[name][figure]
            if value > was * TOLERANCE:
                yield f"{name} {figure} is {value}, and was recorded as {was}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--check", action="store_true",
                        help="write nothing; fail if an exact figure has got over 2%% worse")
    arguments = parser.parse_args()
    record = measure_ours()
    if arguments.check:
        worse = list(regressions(json.loads(RECORDED.read_text()), record))
        print(*worse, f"{sum(map(len, record.values()))} figures, {len(worse)} worse", sep="\n")
        return bool(worse)

    import pages
    import timing
    record |= {name: counts.measure(name) for name in C_LIBRARIES}
    RECORDED.write_text(json.dumps(record, indent=1) + "\n")
    print(pages.write(record, timing.measure_host(), timing.machine()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
