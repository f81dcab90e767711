"""Whether live bytes keep rising, how fast, and whose they are."""
from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise

from .blocks import live_after
from .engine import DEALLOCATE
from .trace import Trace

PARTS = 8  # of a run. The first may be start-up, and is not looked at.
LEAST_CALLS = 10 * PARTS


@dataclass
class Rise:
    site: int  # 0 if it is not recorded
    bytes_per_1000_calls: int


@dataclass
class Leak:
    bytes_per_1000_calls: int
    sites: list[Rise]


def _longest_run(trace: Trace) -> range:
    return max((range(*ends) for ends in pairwise((0, *trace.restarts, len(trace)))), key=len)


def _floors(trace: Trace, run: range, sites: set[int]) -> list[dict[int | None, int]]:
    """For each part, the fewest bytes that were live: of each site, and under None of all.

    Empty if some part frees nothing, as the program may then be building something up.
    """
    calls = islice(zip(trace, trace.sites), run.start, run.stop)
    placed: dict[int, tuple[int, int]] = {}
    live: Counter[int | None] = Counter()
    floors = []
    for part in range(PARTS):
        floor: dict[int | None, int] = {key: live[key] for key in (None, *sites)}
        has_freed = False
        length = len(run) * (part + 1) // PARTS - len(run) * part // PARTS
        for (kind, slot, size, _), site in islice(calls, length):
            old_site, old_size = placed.pop(slot, (0, 0))
            live[old_site] -= old_size
            live[None] += size - old_size
            if kind != DEALLOCATE:
                placed[slot] = site, size
                live[site] += size
            has_freed |= kind == DEALLOCATE
            for key in (None, old_site):
                if key in floor and live[key] < floor[key]:
                    floor[key] = live[key]
        if part and not has_freed:
            return []
        floors.append(floor)
    return floors[1:]


def _rate(floors: list[int], calls: int) -> int:
    """In 1,000 calls; 0 unless they rise in every part, and have not slowed to a quarter."""
    rises = [later - earlier for earlier, later in pairwise(floors)]
    if min(rises) <= 0 or 4 * rises[-1] * len(rises) < sum(rises):
        return 0
    return max(1, round(1000 * PARTS * sum(rises) / len(rises) / calls))


def find_leak(trace: Trace) -> Leak | None:
    run = _longest_run(trace)
    if len(run) < LEAST_CALLS:
        return None
    # A run may end in frees: those of a shutdown, or those that the reader adds at a restart.
    busy = run
    while busy and trace[busy.stop - 1].kind == DEALLOCATE:
        busy = range(busy.start, busy.stop - 1)
    survivors = live_after(trace, run.stop if run.stop == len(trace) else busy.stop)
    counts = Counter(block.site for block in survivors)
    sites = {site for site, blocks in counts.items() if blocks >= PARTS - 2}
    floors = _floors(trace, busy, sites) if survivors else []
    if not floors:
        return None

    def rate_of(key: int | None) -> int:
        """0 if the shutdown gives the rise back."""
        kept = sum(block.bytes for block in survivors if key in (None, block.site))
        rise = [floor[key] for floor in floors]
        return _rate(rise, len(busy)) if kept >= rise[-1] - rise[0] else 0

    rises = [Rise(site, rate) for site in sites if (rate := rate_of(site))]
    rate = rate_of(None) or sum(rise.bytes_per_1000_calls for rise in rises)
    rises.sort(key=lambda rise: (-rise.bytes_per_1000_calls, rise.site))
    return Leak(rate, rises) if rate else None
