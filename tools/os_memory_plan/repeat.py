"""The same work done again on the heap that it has left, as on a device that keeps running."""
from array import array

from .engine import ALLOCATE, CALL_WORDS, DEALLOCATE, MOST_CALLS, REALLOCATE
from .trace import Trace

ROUNDS, MOST_CALLS_FOR_ALL_ROUNDS = 3, 200_000


def _survivors(trace: Trace) -> dict[int, tuple[int, int]]:
    """Of each block that is live at the end, by slot: the call that made it, and its last size."""
    live: dict[int, tuple[int, int]] = {}
    for number, (kind, slot, size, _) in enumerate(trace):
        if kind == DEALLOCATE:
            del live[slot]
        else:
            live[slot] = number if kind == ALLOCATE else live[slot][0], size
    return live


def repeated(trace: Trace) -> "array[int] | None":
    """The calls of several rounds, or None if they would be too many.

    A block that outlives a round lives as long again as it has. One from the first half stays for
    good, in the place of its like. Either is freed earlier if it would raise the peak.
    """
    rounds = ROUNDS if len(trace) <= MOST_CALLS_FOR_ALL_ROUNDS else 2
    survivors = _survivors(trace)
    if rounds * (len(trace) + len(survivors)) > MOST_CALLS:
        return None
    words = array("I", trace.words)
    slots = max(trace.words[1::CALL_WORDS]) + 1
    left = {made: (slot, size) for slot, (made, size) in survivors.items()}
    unused = [slot for slot in reversed(range(slots + len(survivors))) if slot not in survivors]
    for _ in range(rounds - 1):
        waiting = dict(sorted(left.items()))
        live_bytes = sum(size for _, size in waiting.values())
        placed: dict[int, tuple[int, int]] = {}
        for number, (kind, name, size, alignment) in enumerate(trace):
            if number in waiting:
                kind, (slot, old_size) = REALLOCATE, waiting.pop(number)
            else:
                slot, old_size = (unused.pop(), 0) if kind == ALLOCATE else placed.pop(name)
            live_bytes += size - old_size
            due = len(trace) - 1 - number  # the call that made a block as old as this round
            while due in waiting or live_bytes > trace.peak_bytes:
                other, other_size = waiting.pop(due) if due in waiting else waiting.popitem()[1]
                words.extend((DEALLOCATE, other, 0, 0))
                unused.append(other)
                live_bytes -= other_size
            words.extend((kind, slot, size, alignment))
            if kind == DEALLOCATE:
                unused.append(slot)
            else:
                placed[name] = slot, size
        left = {made: placed[name] for name, (made, _) in survivors.items()}
    return words
