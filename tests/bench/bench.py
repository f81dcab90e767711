"""Measures the library beside other allocators, and writes the figures into the manual."""
import argparse
import json
import sys
from typing import Iterator

import bound
import counts
import ways
from images import BOUNDED, C_LIBRARIES, HEAPS, NEWLIBS, TOP

RECORDED = TOP / "tests/bench/recorded.json"
TOLERANCE = 1.02
MORE_IS_BETTER = {"small_blocks"}

Record = dict[str, counts.Figures]


def measure_ours() -> Record:
    record = {name: counts.measure(name) for name in (*HEAPS, "pool")}
    for name in BOUNDED:
        record[name] |= bound.measure_bounds(name) | counts.measure_flatness(name)
    for name in HEAPS:
        record[name] |= counts.measure_fixed_cost(name)
    for name in (*HEAPS, "malloc"):
        record[counts.firmware_key(name)] = counts.measure_firmware(name)
    return record | {"monotonic": counts.measure_monotonic()} | ways.measure()


def regressions(recorded: Record, measured: Record) -> Iterator[str]:
    for name, figures in measured.items():
        for figure, value in figures.items():
            was = recorded.get(name, {}).get(figure)
            if was is None:
                yield f"{name} {figure} is {value}, and has not been recorded"
            elif was > value * TOLERANCE if figure in MORE_IS_BETTER else value > was * TOLERANCE:
                yield f"{name} {figure} is {value}, and was recorded as {was}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true",
                      help="write nothing; fail if an exact figure has got over 2%% worse")
    mode.add_argument("--quick", action="store_true",
                      help="record only the library's exact figures; "
                           "keep the desktop's times and the C libraries' figures")
    arguments = parser.parse_args()
    recorded: Record = json.loads(RECORDED.read_text())
    record = measure_ours()
    if arguments.check:
        worse = list(regressions(recorded, record))
        print(*worse, f"{sum(map(len, record.values()))} figures, {len(worse)} worse", sep="\n")
        return bool(worse)

    import pages
    import timing
    record |= {name: recorded[name] if arguments.quick else counts.measure(name)
               for name in C_LIBRARIES}
    for name in NEWLIBS:
        key = counts.firmware_key(name)
        is_kept = arguments.quick and key in recorded
        record[key] = recorded[key] if is_kept else counts.measure_firmware(name)
    RECORDED.write_text(json.dumps(record, indent=1) + "\n")
    print(pages.write_exact(record))
    if not arguments.quick:
        print(f"\n{pages.write_host(timing.measure_host(), timing.machine())}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
