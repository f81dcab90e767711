"""Finds the smallest heap of each layout, and chooses among them."""
from dataclasses import dataclass
from typing import Any, Callable

from .engine import MOST_ARENA_BYTES, RUNNING, Engine, Image, Run, mean_of
from .layouts import GENERAL, Layout, round_up
from .trace import Trace

STEP = 8
PROBES, PROBED_SHARE = 12, 0.025  # the sizes just above the smallest that must serve too
USUAL_REPLAYS = 30
# A layout that needs more than this is no candidate.
MOST_TIMES_THE_PEAK = {"pool": 4, "monotonic": 4}
MOST_INSTRUCTIONS, MOST_INSTRUCTIONS_A_CALL = 30_000_000, 600


class Unsuitable(Exception):
    """The message says why a layout is left out."""


@dataclass
class Replayer:
    engine: Engine
    image: Image
    trace: Trace
    on_replay: Callable[[], None]

    def run(self, layout: Layout, heap_bytes: int, **options: Any) -> Run:
        self.on_replay()
        return self.engine.replay(self.image, self.trace.words, heap_bytes, resource=layout.number,
                                  pools=layout.pools, **options)


@dataclass(frozen=True)
class Sizing:
    layout: Layout
    heap_bytes: int
    is_monotonic: bool  # no smaller heap was seen to serve
    recommended_bytes: int
    mean_instructions: float
    worst_instructions: int


def _first_that_serves(replayer: Replayer, layout: Layout) -> int:
    peak = replayer.trace.peak_bytes
    most = MOST_ARENA_BYTES * 3 // 4
    if layout.name in MOST_TIMES_THE_PEAK:
        most = min(most, MOST_TIMES_THE_PEAK[layout.name] * peak + 1024)
    # Only first-fit can be slow, and counting costs time itself.
    budget = MOST_INSTRUCTIONS + MOST_INSTRUCTIONS_A_CALL * len(replayer.trace)
    size = min(most, round_up(peak + peak // 3 + 1024))
    while not (run := replayer.run(layout, size, counts=layout.name == "first_fit",
                                   budget=budget)).served:
        if run.outcome == RUNNING:
            raise Unsuitable(f"it takes over {MOST_INSTRUCTIONS_A_CALL} instructions a call")
        if size == most:
            raise Unsuitable(f"it needs more than {most:,} bytes")
        size = min(most, 2 * size)
    return round_up(size)


def size_up(replayer: Replayer, layout: Layout, margin: float) -> Sizing:
    served: set[int] = set()

    def serves(size: int) -> bool:
        if size not in served and replayer.run(layout, size).served:
            served.add(size)
        return size in served

    def edge_between(failing: int, serving: int) -> int:
        while serving - failing > STEP:
            middle = round_up((failing + serving) // 2, STEP)
            failing, serving = (failing, middle) if serves(middle) else (middle, serving)
        return serving

    least = edge_between(replayer.trace.peak_bytes // STEP * STEP,
                         _first_that_serves(replayer, layout))
    stride = round_up(int(least * PROBED_SHARE / PROBES) + 1, STEP)
    size = least + stride
    while size <= least + PROBES * stride:
        if not serves(size):
            least = size + stride  # which is then tried itself
        size += stride

    recommended = round_up(int(least * (1 + margin)), 1024 if least > 16384 else 64)
    while not (run := replayer.run(layout, recommended, counts=True)).served:
        recommended += stride
    return Sizing(layout, least, min(served, default=least) >= least, recommended,
                  round(mean_of(run.allocate, run.deallocate), 1),
                  max(run.allocate.worst, run.deallocate.worst))


def choose(sizings: list[Sizing]) -> Sizing:
    """The fastest within 2% of the least RAM. Unbounded time has to save 5% to be worth it."""
    def cost(sizing: Sizing) -> float:
        return sizing.heap_bytes * (1.05 if sizing.layout.name == "first_fit" else 1)

    # A pool or a bump arena fails on the first request that the capture did not foresee.
    heaps = [sizing for sizing in sizings if sizing.layout.name in GENERAL]
    least = min(map(cost, heaps))
    return min((sizing for sizing in heaps if cost(sizing) <= least * 1.02),
               key=lambda sizing: sizing.mean_instructions)
