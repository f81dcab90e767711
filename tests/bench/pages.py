"""Writes the figures into the pages, between <!-- NAME --> and <!-- end -->, and draws the plot."""
import json
import re
from typing import Any, Iterable

from matplotlib import pyplot

from counts import ARENA_KIB, FIRMWARE, LIVE_BLOCKS, REAL, SMALL_BLOCK_BYTES, firmware_key
from images import BOUNDED, C_LIBRARIES, HEAPS, NEWLIBS, TOP
from ways import (CALLS_AND_ADAPTERS, LEVELS, MALLOCS, SPECIAL_LEVELS, SPECIALS, Way, special_key,
                  way_key)

Record = dict[str, dict[str, Any]]

OURS = (*HEAPS, "malloc")
# The figures that include a lock, under their labels.
LOCKED = {"malloc": "malloc, locked", "ThreadX byte pool": "ThreadX byte pool, locked"}
FIRMWARE_COLUMNS = {"mean": "mean", "cycles": "cycles, estimated", "worst": "worst call",
                    "ram": "RAM", "logger_ram": "logger RAM", "mean-Os": "mean `-Os`",
                    "flash": "flash"}
HEADLINE_COLUMNS = {"mean": "instructions a call", "worst": "worst call", "ram": "RAM",
                    "flash": "flash"}
HEADLINE = ("compact", "tlsf", "size_class", "o1heap", "newlib", "FreeRTOS heap_5", "newlib-nano",
            "Espressif TLSF", "umm_malloc", "malloc", "newlib, locked")
COLUMNS = {"mean": "mean", "with_realloc": "with realloc", "worst_allocate": "worst allocate",
           "worst_deallocate": "worst free", "ram": "RAM", "flash": "flash", "m0_mean": "M0 mean"}
# Where a label goes, in points from its mark, if not to the upper right.
LABEL_OFFSETS = {"o1heap": (-7, 3)}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3f}" if value < 3 else f"{value:.1f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _table(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    heading = list(heading)
    lines = [heading, ["---", *["--:"] * (len(heading) - 1)], *(map(_cell, row) for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _plot(figures: Record) -> None:
    figure, axes = pyplot.subplots(figsize=(8.4, 4.6), layout="constrained")
    for name, each in figures.items():
        colour = "#c2410c" if name in OURS else "#475569"
        offset = LABEL_OFFSETS.get(name, (6, 3))
        axes.plot(each["ram"] - 1, each["mean"], "o", color=colour)
        axes.annotate(LOCKED.get(name, name), (each["ram"] - 1, each["mean"]), offset,
                      textcoords="offset points", color=colour, size=9,
                      weight="bold" if name in OURS else "normal",
                      ha="right" if offset[0] < 0 else "left")
    axes.set(xscale="log", yscale="log", xlim=(0.105, 1.15), ylim=(45, 360),
             xlabel="heap needed beyond the live bytes", ylabel="instructions a call, Cortex-M4",
             title="Five firmware traces: lower left is better")
    axes.minorticks_off()
    shares, counts = (0.12, 0.15, 0.2, 0.3, 0.5, 1), (50, 70, 100, 150, 200, 300)
    axes.set_xticks(shares, [f"{share:.0%}" for share in shares])
    axes.set_yticks(counts, [str(count) for count in counts])
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(TOP / "doc/performance.png", dpi=110, metadata={"Software": None})


def _write(tables: dict[str, str]) -> str:
    """Replaces these tables, and leaves the others as they are."""
    pages = {path: path.read_text() for path in (TOP / "README.md", TOP / "doc/performance.md")}
    for name in tables:
        if not any(f"<!-- {name} -->" in text for text in pages.values()):
            raise ValueError(f"no page has a place for the table {name}")
    for path, text in pages.items():
        path.write_text(re.sub(rf"(<!-- ({'|'.join(tables)}) -->\n).*?(?=<!-- end -->)",
                               lambda match: f"{match[1]}\n{tables[match[2]]}\n\n",
                               text, flags=re.DOTALL))
    return "\n\n".join(tables.values())


def _tables_of_ways(record: Record) -> dict[str, str]:
    def added(name: str, figure: str = "mean") -> Any:
        return record[way_key(name)][figure] - record[way_key("direct")][figure]

    def row(way: Way) -> list[object]:
        figures = record[way_key(way.name)]
        return [way.label, "–" if way.flash_only else f"{added(way.name):.1f}",
                *(figures.get(f"stack{level}", "–") for level in LEVELS), added(way.name, "flash")]

    def against_sum(way: Way) -> list[object]:
        parts = sum(added(name) for name in way.sum_of)
        return [way.label, f"{parts:.1f}", f"{added(way.name):.1f}",
                f"{round(added(way.name) - parts, 1) + 0.0:+.1f}"]

    direct = record[way_key("direct")]
    heading = ["instructions added", *(f"stack `{level}`" for level in LEVELS), "flash added"]
    special = [(swapped, level) for swapped in (False, True) for level in SPECIAL_LEVELS]
    return {
        "ways": f"The direct call takes {direct['mean']} instructions and {direct['flash']:,} bytes"
                f" of flash.\n\n{_table(['way', *heading], map(row, CALLS_AND_ADAPTERS))}",
        "malloc": _table(["`malloc` and `free`", *heading], map(row, MALLOCS)),
        "sums": _table(["instructions added", "sum of the parts", "measured", "difference"],
                       (against_sum(way) for way in MALLOCS if way.sum_of)),
        "special": _table(
            ["stack of a `malloc`", *(f"`{level}`{', swapped' * swapped}"
                                      for swapped, level in special)],
            ([label, *(record[special_key(name, swapped)][f"stack{level}"]
                       for swapped, level in special)] for name, label in SPECIALS.items())),
    }


def _tables_of_firmware(record: Record) -> dict[str, str]:
    """Draws the plot too."""
    peers: Record = json.loads((TOP / "tests/bench/peers-firmware.json").read_text())
    heaps = {name: record[firmware_key(name)] for name in (*OURS, *NEWLIBS)} | peers
    _plot(heaps)

    def table(names: Iterable[str], columns: dict[str, str]) -> str:
        def label(name: str) -> str:
            text = LOCKED.get(name, name)
            return (f"**{text}**" if name in OURS
                    else f"{text} ({peers[name]['version']})" if name in peers else text)

        return _table(["allocator", *columns.values()], (
            [label(name), *(heaps[name].get(column, "–") for column in columns)] for name in names))

    return {"headline": table(HEADLINE, HEADLINE_COLUMNS),
            "firmware": table(heaps, FIRMWARE_COLUMNS),
            "ram": table(HEAPS, {f"ram {name}": name.split("/")[1] for name in FIRMWARE})}


def write_exact(record: Record) -> str:
    """Returns the tables that were written."""
    peers: Record = json.loads((TOP / "tests/bench/peers.json").read_text())
    heaps = {name: record[name] for name in (*HEAPS, *C_LIBRARIES)} | peers

    def rows(names: Iterable[str], columns: Iterable[str]) -> Iterable[list[object]]:
        for name in names:
            label = (f"{name} ({peers[name]['version']})" if name in peers
                     else name if name in C_LIBRARIES else f"**{name}**")
            yield [label, *((record | peers)[name].get(column, "–") for column in columns)]

    cases = [f"{case}_{call}" for case in ("usual", "any") for call in ("allocate", "deallocate")]
    tables = {
        "heaps": _table(["allocator", *COLUMNS.values()], rows(heaps, COLUMNS)),
        "fixed": _table(["heap", *(f"in {kib} KiB" for kib in ARENA_KIB),
                         f"{SMALL_BLOCK_BYTES}-byte blocks in 1 KiB"],
                        rows(HEAPS, [*(f"fixed_{kib}" for kib in ARENA_KIB), "small_blocks"])),
        "others": _table(["resource", *COLUMNS.values()], rows(("pool", "monotonic"), COLUMNS)),
        "bounds": _table(["resource", *(case.replace("_", " ") for case in cases)],
                         rows(BOUNDED, cases)),
        "flatness": _table(["mean / worst", *(f"{live:,} blocks" for live in LIVE_BLOCKS)], (
            [name, *(f"{record[name][f'mean_{live}']} / {record[name][f'worst_{live}']}"
                     for live in LIVE_BLOCKS)] for name in BOUNDED)),
    }
    return _write(_tables_of_firmware(record) | tables | _tables_of_ways(record))


def write_host(times: dict[str, dict[str, float]], machine: str) -> str:
    """Returns the table that was written."""
    table = _table(["time over glibc's", "all", *REAL], (
        [name, *(f"{each[trace] / times['glibc'][trace]:.2f}" for trace in ("all", *REAL))]
        for name, each in sorted(times.items(), key=lambda item: item[1]["all"])))
    return _write({"host": f"{table}\n\nTaken on an {machine}, "
                           f"where glibc took {times['glibc']['all']:.1f} ns a call."})
