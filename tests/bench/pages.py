"""Writes the figures into the pages, between <!-- NAME --> and <!-- end -->, and draws the plot."""
import json
import re
from typing import Any, Iterable

from matplotlib import pyplot

from counts import LIVE_BLOCKS, REAL
from images import C_LIBRARIES, TOP

Record = dict[str, dict[str, Any]]

OURS = ("size_class", "tlsf", "first_fit")
BOUNDED = ("size_class", "tlsf", "pool")
COLUMNS = {"mean": "mean", "with_realloc": "with realloc", "worst_allocate": "worst allocate",
           "worst_deallocate": "worst free", "ram": "RAM", "flash": "flash", "m0_mean": "M0 mean"}
# Where a label goes, in points from its mark, if not to the upper right.
LABEL_OFFSETS = {"Espressif TLSF": (-7, 2), "Conte TLSF": (2, 6), "tlsf-bsd": (6, -8),
                 "o1heap": (-7, 3), "first_fit": (-7, 5)}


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
        axes.annotate(name, (each["ram"] - 1, each["mean"]), offset, textcoords="offset points",
                      color=colour, weight="bold" if name in OURS else "normal", size=9,
                      ha="right" if offset[0] < 0 else "left")
    axes.set(xscale="log", yscale="log", xlim=(0.105, 1.15), ylim=(38, 700),
             xlabel="heap needed beyond the live bytes", ylabel="instructions a call, Cortex-M4",
             title="Seven real programs: lower left is better")
    axes.minorticks_off()
    shares, counts = (0.12, 0.15, 0.2, 0.3, 0.5, 1), (40, 60, 100, 200, 400)
    axes.set_xticks(shares, [f"{share:.0%}" for share in shares])
    axes.set_yticks(counts, [str(count) for count in counts])
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(TOP / "doc/performance.png", dpi=110, metadata={"Software": None})


def write(record: Record, times: dict[str, dict[str, float]], machine: str) -> str:
    """Returns the tables that were written."""
    peers: Record = json.loads((TOP / "tests/bench/peers.json").read_text())
    heaps = {name: record[name] for name in (*OURS, *C_LIBRARIES)} | peers
    _plot(heaps)

    def rows(names: Iterable[str], columns: Iterable[str]) -> Iterable[list[object]]:
        for name in names:
            label = (f"{name} ({peers[name]['version']})" if name in peers
                     else name if name in C_LIBRARIES else f"**{name}**")
            yield [label, *((record | peers)[name].get(column, "–") for column in columns)]

    headline = ("mean", "worst_allocate", "ram")
    cases = [f"{case}_{call}" for case in ("usual", "any") for call in ("allocate", "deallocate")]
    tables = {
        "headline": _table(["allocator", "instructions a call", "worst allocate", "RAM"], rows(
            ("size_class", "tlsf", "o1heap", "newlib", "Conte TLSF", "umm_malloc"), headline)),
        "heaps": _table(["allocator", *COLUMNS.values()], rows(heaps, COLUMNS)),
        "others": _table(["resource", *COLUMNS.values()], rows(("pool", "monotonic"), COLUMNS)),
        "malloc": _table(["library", "`malloc` adds", "`free` adds", "flash, TLSF included"],
                         [["os-memory-malloc", *record["malloc"].values()]]),
        "bounds": _table(["resource", *(case.replace("_", " ") for case in cases)],
                         rows(BOUNDED, cases)),
        "flatness": _table(["mean / worst", *(f"{live:,} blocks" for live in LIVE_BLOCKS)], (
            [name, *(f"{record[name][f'mean_{live}']} / {record[name][f'worst_{live}']}"
                     for live in LIVE_BLOCKS)] for name in BOUNDED)),
        "host": _table(["time over glibc's", "all", *REAL], (
            [name, *(f"{each[trace] / times['glibc'][trace]:.2f}" for trace in ("all", *REAL))]
            for name, each in sorted(times.items(), key=lambda item: item[1]["all"])))
        + f"\n\nTaken on an {machine}, where glibc took {times['glibc']['all']:.1f} ns a call.",
    }
    for page in (TOP / "README.md", TOP / "doc/performance.md"):
        page.write_text(re.sub(r"(<!-- (?!end)(\w+) -->\n).*?(?=<!-- end -->)",
                               lambda match: f"{match[1]}\n{tables[match[2]]}\n\n",
                               page.read_text(), flags=re.DOTALL))
    return "\n\n".join(tables.values())
