"""The blocks that are live at a moment of a trace, and whose they are."""
from dataclasses import dataclass
from itertools import islice
from typing import Iterable, NamedTuple

from .engine import DEALLOCATE
from .trace import Trace


class Block(NamedTuple):
    call: int  # the number of the call that last placed it
    bytes: int
    site: int


@dataclass
class SiteTotal:
    site: int
    blocks: int = 0
    bytes: int = 0


def live_after(trace: Trace, calls: int) -> list[Block]:
    placed: dict[int, int] = {}
    for number, (kind, slot) in enumerate(islice(zip(trace.words[::4], trace.words[1::4]), calls)):
        if kind == DEALLOCATE:
            del placed[slot]
        else:
            placed[slot] = number
    return [Block(number, trace[number].bytes, trace.sites[number]) for number in placed.values()]


def by_site(blocks: Iterable[Block]) -> list[SiteTotal]:
    totals: dict[int, SiteTotal] = {}
    for block in blocks:
        total = totals.setdefault(block.site, SiteTotal(block.site))
        total.blocks += 1
        total.bytes += block.bytes
    return sorted(totals.values(), key=lambda total: (-total.bytes, total.site))
