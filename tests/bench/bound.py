"""The longest path through allocate and deallocate, read from the Cortex-M4 machine code.

Every branch is taken to be possible, so no call can take longer. A loop or a recursion that is not
in the tables here is an error: that is how an unbounded one is ruled out.
"""
import math
import re
from dataclasses import dataclass

import networkx

from images import image, run

# The most times that an instruction in a loop of these functions runs, and why.
LOOKS = 2 * (32 + 16 + 1)  # in each half a search goes through the bins, and looks at 17 chunks
PAGE_FRAMES, CLASSES, SIDES, REGIONS = 4, 16, 2, 1
LOOPS = {
    "search": LOOKS, "carve": SIDES,
    "allocate_in_new_page": PAGE_FRAMES, "release_page": PAGE_FRAMES,
    "when_full": CLASSES, "release_kept_pages": CLASSES,
    **dict.fromkeys(("os_memory_heap_region_of", "os_memory_heap_verify", "find",
                     "os_memory_heap_usable_size", "deallocate_elsewhere",
                     "os_memory_tlsf_deallocate"), REGIONS + 1),
}
# Each tries a request again, once: with the default alignment, or with the kept pages gone.
RETRIES = {"allocate_aligned", "when_full"}
# What calls through a pointer can reach. Padding is given back by the heap's own deallocate.
GIVES_BACK = ("deallocate", "os_memory_tlsf_deallocate")
POINTERS = {"heap_allocate": ("allocate", "os_memory_tlsf_allocate"), "heap_deallocate": GIVES_BACK,
            "os_memory_heap_place": GIVES_BACK, "cut": GIVES_BACK,
            "search": ("when_full", "holds", "holds_aligned"), "os_memory_raise": ("trap",)}
# It has no bound, and is left out of the sums. It only runs on misuse, to tell which kind that is.
UNCOUNTED = "os_memory_compact_is_in_block"
# What only a larger alignment, a full heap, an added region or misuse can reach.
UNUSUAL = frozenset(("allocate_aligned", "search", "deallocate_elsewhere", "resize",
                     "os_memory_heap_region_of"))

CONDITIONS = "eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le"
JUMP = re.compile(rf"(bl|blx|bx|b|cbz|cbnz|pop|ldmia|ldr|udf|tbb|tbh)({CONDITIONS})?(\.[nw])?")


@dataclass
class Function:
    name: str
    code: list[tuple[int, str, str]]  # address, mnemonic, operands


def _disassemble(allocator: str) -> dict[int, Function]:
    functions: dict[int, Function] = {}
    for line in run("arm-none-eabi-objdump", "-d", "--no-show-raw-insn",
                    image(allocator)).splitlines():
        if heading := re.fullmatch(r"(\w+) <(\w+).*>:", line):
            function = functions[int(heading[1], 16)] = Function(heading[2], [])
        elif step := re.match(r" +(\w+):\t([a-z][\w.]*)\s*([^@]*)", line):
            function.code.append((int(step[1], 16), step[2], step[3]))
    return functions


class Analysis:
    def __init__(self, allocator: str, left_out: frozenset[str]) -> None:
        self.functions = _disassemble(allocator)
        self.left_out = left_out
        self.known: dict[tuple[int, ...], float] = {}

    def named(self, *names: str) -> list[int]:
        return [start for start, function in self.functions.items() if function.name in names]

    def _graph(self, function: Function, path: tuple[int, ...]) -> networkx.DiGraph:
        """Instructions, each with its cost, leading to "end". A call costs its callee too."""
        graph = networkx.DiGraph()
        graph.add_node("end", cost=0)
        addresses = [address for address, _, _ in function.code]
        for (address, mnemonic, operands), following in zip(function.code, [*addresses[1:], "end"]):
            graph.add_node(address, cost=1)
            jump = JUMP.fullmatch(mnemonic)
            kind = jump[1] if jump else ""
            if kind in ("pop", "ldmia", "ldr") and not re.search(r"^pc|pc}", operands):
                kind = ""
            if kind in ("tbb", "tbh"):
                raise ValueError(f"{function.name} has a table of jumps")
            if not kind or kind.startswith("cb") or (jump and jump[2]):
                graph.add_edge(address, following)
            target = re.search(r"(\w+) <", operands)
            if not kind:
                continue
            if target and kind != "bl" and int(target[1], 16) in addresses:
                graph.add_edge(address, int(target[1], 16))
            elif target or (kind in ("bx", "blx") and operands.strip() != "lr"):
                callees = [int(target[1], 16)] if target else self.named(*POINTERS[function.name])
                graph.add_node(-address, cost=max(
                    (self.longest(callee, path) for callee in callees), default=-math.inf))
                graph.add_edge(address, -address)
                graph.add_edge(-address, following if kind.startswith("bl") else "end")
            else:
                graph.add_edge(address, "end")
        return graph

    def longest(self, start: int, path: tuple[int, ...] = ()) -> float:
        function = self.functions[start]
        if function.name in self.left_out:
            return -math.inf
        if function.name == UNCOUNTED:
            return 0
        if start in path:
            if function.name in RETRIES and path.count(start) > 1:
                return -math.inf
            since = path[len(path) - 1 - path[::-1].index(start):]
            if not any(self.functions[caller].name in RETRIES for caller in since):
                raise ValueError(f"{function.name} calls itself")
        key = (start, *sorted(each for each in path if self.functions[each].name in RETRIES))
        if key not in self.known:
            self.known[key] = self._through(function, self._graph(function, (*path, start)))
        return self.known[key]

    @staticmethod
    def _through(function: Function, graph: networkx.DiGraph) -> float:
        graph.remove_nodes_from([node for node, cost in graph.nodes("cost") if cost == -math.inf])
        parts = networkx.condensation(graph)
        longest: dict[int, float] = {}
        for part in reversed(list(networkx.topological_sort(parts))):
            members = parts.nodes[part]["members"]
            if len(members) > 1 and function.name not in LOOPS:
                raise ValueError(f"{function.name} has a loop with no known bound")
            times = LOOPS[function.name] if len(members) > 1 else 1
            rest = max((longest[after] for after in parts[part]),
                       default=0 if "end" in members else -math.inf)
            longest[part] = times * sum(graph.nodes[node]["cost"] for node in members) + rest
        return longest[parts.graph["mapping"][function.code[0][0]]]


def measure_bounds(allocator: str) -> dict[str, float]:
    figures = {}
    for case, left_out in (("usual", UNUSUAL), ("any", frozenset())):
        analysis = Analysis(allocator, left_out)
        for call in ("allocate", "deallocate"):
            [start] = analysis.named(f"heap_{call}")
            figures[f"{case}_{call}"] = analysis.longest(start)
    return figures
