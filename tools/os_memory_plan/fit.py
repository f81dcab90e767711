"""Whether a trace fits a heap of a given size; and if not, why."""
from dataclasses import dataclass, field

from .blocks import Block, live_after
from .engine import ARENA
from .layouts import Layout, round_up
from .reading.causes import SLOT_IN_USE
from .replayer import Replayer
from .trace import Trace

MOST_SAMPLES = 300


@dataclass
class Failure:
    call: int
    cause: str  # "exhaustion" or "fragmentation"
    free_bytes: int
    largest_free: int
    splitters: list[tuple[int, Block]] = field(default_factory=list)  # with their offsets


def sample_period(trace: Trace) -> int:
    return len(trace) // MOST_SAMPLES + 1


def _splitters(placed: list[tuple[int, Block]], heap_bytes: int,
               needed: int) -> list[tuple[int, Block]]:
    """The run of neighbours with the fewest bytes, without which there would be room."""
    best: tuple[float, int, int] = (float("inf"), 0, 0)
    end, held = 0, 0
    for first in range(len(placed)):
        start = placed[first - 1][0] + placed[first - 1][1].bytes if first else placed[0][0]
        while end < len(placed) and (end <= first or placed[end][0] - start < needed):
            held += placed[end][1].bytes
            end += 1
        if (placed[end][0] if end < len(placed) else heap_bytes) - start >= needed:
            best = min(best, (held, first, end))
        held -= placed[first][1].bytes
    return placed[best[1]:best[2]]


def try_size(replayer: Replayer, trace: Trace, layout: Layout, heap_bytes: int) -> Failure | None:
    if replayer.run(trace, layout, heap_bytes).served:
        return None
    run = replayer.run(trace, layout, heap_bytes, sample_period=len(trace) + 1)
    request = trace[run.calls_served]
    needed = round_up(request.bytes + 4)
    if run.free_bytes < needed or layout.name in ("pool", "monotonic"):
        return Failure(run.calls_served, "exhaustion", run.free_bytes, run.largest_free)
    placed = sorted((run.places[block.call] - ARENA, block)
                    for block in live_after(trace, run.calls_served))
    return Failure(run.calls_served, "fragmentation", run.free_bytes, run.largest_free,
                   _splitters(placed, heap_bytes, needed + request.alignment + 8))


def is_certain(trace: Trace, failure: Failure) -> bool:
    """Whether a failure comes before any doubt. A lost free could make one up.

    A slot that is in use tells of a free that was lost at some earlier line.
    """
    return all(cause != SLOT_IN_USE and trace.lines[failure.call] < trace.notes[cause].lines[0]
               for cause in trace.doubts())
