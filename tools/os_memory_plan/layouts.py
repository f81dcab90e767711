"""The ways to lay a heap out that are worth trying for a trace, and the C that makes each."""
from collections import Counter
from dataclasses import dataclass
from typing import Iterator

from .blocks import live_after
from .engine import MOST_POOLS
from .trace import DEFAULT_ALIGNMENT, Trace

# In the order of engine/planned.c.
NAMES = ("tlsf", "size_class", "first_fit", "compact", "pool", "monotonic", "pools")
GENERAL = NAMES[:4]
C_LIBRARIES = ("newlib", "newlib-nano", "picolibc")
POOL_CONTROL_BYTES = 96


@dataclass(frozen=True)
class Layout:
    name: str
    pools: tuple[tuple[int, int], ...] = ()  # block bytes and blocks

    @property
    def number(self) -> int:
        return NAMES.index(self.name)

    @property
    def is_c_library(self) -> bool:
        return self.name in C_LIBRARIES

    @property
    def is_unbounded(self) -> bool:
        return self.is_c_library or self.name == "first_fit"

    def as_c(self, heap_bytes: int, alignment: int) -> str:
        head = (f"#include <os/memory/{self.name}.h>\n\n"
                f"static _Alignas({alignment}) char arena[{heap_bytes}];\n\n")
        if self.name == "pools":
            plans = ", ".join(f"{{{size}, {count}}}" for size, count in self.pools)
            return (f"{head}bool create_pools(os_memory_pools_t *pools)\n{{\n"
                    f"    static const os_memory_pool_plan_t plans[] = {{{plans}}};\n"
                    "    return os_memory_pools_create(pools, arena, sizeof arena, plans, "
                    f"{len(self.pools)});\n}}")
        block = f", {self.pools[0][0]}" if self.pools else ""
        return (f"{head}/* For malloc: os_memory_set_default(create_heap()); */\n"
                "os_memory_t *create_heap(void)\n{\n"
                f"    return os_memory_{self.name}_create(arena, sizeof arena{block});\n}}")


def round_up(size: int, step: int = DEFAULT_ALIGNMENT) -> int:
    return -(-size // step) * step


def largest_alignment(traces: list[Trace]) -> int:
    return max(DEFAULT_ALIGNMENT, *(max(trace.words[3::4]) for trace in traces))


def _pools_for(trace: Trace) -> tuple[tuple[int, int], ...]:
    """The sizes whose blocks at the peak would save the most, as a byte is less than a header."""
    counts: Counter[int] = Counter()
    savings: Counter[int] = Counter()
    for block in live_after(trace, trace.peak_calls):
        if size := round_up(block.bytes):
            counts[size] += 1
            savings[size] += max(16, round_up(block.bytes + 4)) - size - 1
    return tuple(sorted((size, counts[size]) for size, saving in savings.most_common(MOST_POOLS)
                        if saving > 2 * POOL_CONTROL_BYTES))


def candidates(traces: list[Trace]) -> Iterator[Layout]:
    yield from map(Layout, GENERAL)
    largest = max(max(trace.words[2::4]) for trace in traces)
    yield Layout("pool", ((round_up(max(1, largest), largest_alignment(traces)), 0),))
    yield Layout("monotonic")
    if pools := _pools_for(max(traces, key=lambda trace: trace.peak_bytes)):
        yield Layout("pools", pools)
