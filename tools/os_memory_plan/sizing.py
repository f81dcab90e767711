"""Finds the smallest heap of each layout, and chooses among them."""
from dataclasses import dataclass
from typing import Callable

from .engine import MOST_ARENA_BYTES, RUNNING, mean_of
from .layouts import GENERAL, Layout, round_up
from .replayer import Replayer

STEP = 8
PROBES, PROBED_SHARE = 12, 0.025  # the sizes just above the smallest that must serve too
REPEATED_SHARE = 0.01  # how exactly the size for repeated work is found
USUAL_REPLAYS = 40
# A layout that needs more than this is no candidate.
MOST_TIMES_THE_PEAK = {"pool": 4, "monotonic": 4}
MOST_INSTRUCTIONS, MOST_INSTRUCTIONS_A_CALL = 30_000_000, 600


class Unsuitable(Exception):
    """The message says why a layout is left out."""


@dataclass(frozen=True)
class Sizing:
    layout: Layout
    heap_bytes: int
    is_monotonic: bool  # no smaller heap was seen to serve
    repeated_bytes: int | None  # for the work done again and again; None if that was not found
    wanted_bytes: int  # that, or the smallest heap and the margin if that is more
    recommended_bytes: int
    mean_instructions: float
    worst_instructions: int


def _most_bytes(replayer: Replayer, layout: Layout) -> int:
    times = MOST_TIMES_THE_PEAK.get(layout.name)
    most = MOST_ARENA_BYTES * 3 // 4
    return min(most, times * replayer.trace.peak_bytes + 1024) if times else most


def _first_that_serves(replayer: Replayer, layout: Layout) -> int:
    peak, most = replayer.trace.peak_bytes, _most_bytes(replayer, layout)
    # Counting costs time itself, so a heap of bounded time is not counted.
    budget = MOST_INSTRUCTIONS + MOST_INSTRUCTIONS_A_CALL * max(map(len, replayer.traces))
    size = min(most, round_up(peak + peak // 3 + 1024))
    while not (run := replayer.run_all(layout, size, counts=layout.is_unbounded,
                                       budget=budget)[-1]).served:
        if run.outcome == RUNNING:
            raise Unsuitable(f"it takes over {MOST_INSTRUCTIONS_A_CALL} instructions a call")
        if size == most:
            raise Unsuitable(f"it needs more than {most:,} bytes")
        size = min(most, 2 * size)
    return round_up(size)


def _edge_between(serves: Callable[[int], bool], failing: int, serving: int, step: int) -> int:
    while serving - failing > step:
        middle = round_up((failing + serving) // 2, STEP)
        failing, serving = (failing, middle) if serves(middle) else (middle, serving)
    return serving


def _smallest(replayer: Replayer, layout: Layout, asked: int | None) -> tuple[int, bool]:
    """A size above every failure that is seen, and whether no smaller one served."""
    served: set[int] = set()

    def serves(size: int) -> bool:
        if size not in served and replayer.serves(layout, size):
            served.add(size)
        return size in served

    least = _edge_between(serves, replayer.trace.peak_bytes // STEP * STEP,
                          _first_that_serves(replayer, layout), STEP)
    served.add(least)
    stride = round_up(int(least * PROBED_SHARE / PROBES) + 1, STEP)
    size = least + stride
    if asked and not serves(asked) and asked >= least:
        least = size = round_up(asked + 1, STEP)
    while size <= least + PROBES * stride:
        if not serves(size):
            least = size + stride  # which is then tried itself
        size += stride
    return least, min(served) >= least


def _smallest_repeated(replayer: Replayer, layout: Layout, least: int) -> int | None:
    def serves(size: int) -> bool:
        return replayer.serves_repeated(layout, size)

    step = round_up(int(least * REPEATED_SHARE) + 1, STEP)
    failing, size = least - STEP, least
    while not serves(size):
        failing, size = size, size + max(2 * step, 2 * (size - least))
        if size > _most_bytes(replayer, layout):
            return None
    return _edge_between(serves, failing, size, step)


def size_up(replayer: Replayer, layout: Layout, margin: float, asked: int | None) -> Sizing:
    """The size that was asked about is tried too, so that the report cannot contradict itself."""
    least, is_monotonic = _smallest(replayer, layout, asked)
    repeats = replayer.can_repeat and not layout.is_c_library and layout.name != "monotonic"
    repeated = _smallest_repeated(replayer, layout, least) if repeats else None
    wanted = max(int(least * (1 + margin)), repeated or 0)
    size = round_up(wanted, 1024 if least > 16384 else 64)
    while not ((runs := replayer.run_all(layout, size, counts=True))[-1].served
               and (not repeated or replayer.serves_repeated(layout, size))):
        size += round_up(least // 500 + 1, STEP)
    tallies = [tally for run in runs for tally in (run.allocate, run.deallocate)]
    return Sizing(layout, least, is_monotonic, repeated, wanted, size,
                  round(mean_of(*tallies), 1), max(tally.worst for tally in tallies))


def choose(sizings: list[Sizing]) -> Sizing:
    """The fastest within 2% of the least RAM. Unbounded time has to save 5% to be worth it."""
    def cost(sizing: Sizing) -> float:
        return sizing.wanted_bytes * (1.05 if sizing.layout.is_unbounded else 1)

    # A pool or a bump arena fails on the first request that the capture did not foresee.
    heaps = [sizing for sizing in sizings if sizing.layout.name in GENERAL]
    least = min(map(cost, heaps))
    return min((sizing for sizing in heaps if cost(sizing) <= least * 1.02),
               key=lambda sizing: sizing.mean_instructions)
