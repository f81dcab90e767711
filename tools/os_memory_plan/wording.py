"""The results as sentences and tables, which the terminal and the page both show."""
from typing import Iterator, NamedTuple

from .plan import Results

ROWS_SHOWN = 10


class Table(NamedTuple):
    heading: list[str]
    rows: list[list[str]]
    text_column: int  # the others hold numbers


class Code(str):
    """C to paste."""


class Section(NamedTuple):
    title: str
    parts: list[str | Table]


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _site(entry: Results) -> str:
    return printable(entry["name"] or entry["site"] or "not recorded")


def _trace(trace: Results) -> Iterator[str]:
    yield (f"{trace['calls']:,} calls. At the peak, on line {trace['peak_line']}, "
           f"{trace['peak_bytes']:,} bytes are live.")
    for note in trace["notes"]:
        lines = note["first_lines"]
        more = ", ..." if len(lines) == 5 and note["count"] > 5 else ""
        yield (f"{note['count']:,} x {note['cause']} "
               f"(line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}{more})")


def _resources(results: Results) -> Iterator[str | Table]:
    resources, peak = results["resources"], max(1, results["trace"]["peak_bytes"])
    yield Table(["resource", "smallest heap", "over peak", "mean instructions", "worst"], [
        [name + " *" * (not each["success_is_monotonic"]), f"{each['heap_bytes']:,}",
         f"{each['heap_bytes'] / peak - 1:.1%}", f"{each['mean_instructions']:.1f}",
         f"{each['worst_instructions']:,}"] for name, each in resources.items()], 0)
    yield "Instructions are per allocate or free on an emulated core, and are not cycles."
    if not all(each["success_is_monotonic"] for each in resources.values()):
        yield ("* Success is not monotonic: a smaller heap served, but one above it failed. "
               "The size given is a safe one, above every failure that was seen.")
    for name, reason in results["left_out"].items():
        yield f"Left out: {name}, as {reason}."


def _blocks(totals: list[Results]) -> list[str | Table]:
    if not totals:
        return ["None."]
    rest = totals[ROWS_SHOWN:]
    rows = [[f"{each['bytes']:,}", f"{each['blocks']:,}", _site(each)]
            for each in totals[:ROWS_SHOWN]]
    if rest:
        rows.append([*(f"{sum(each[key] for each in rest):,}" for key in ("bytes", "blocks")),
                     f"{len(rest):,} more call sites"])
    return [Table(["bytes", "blocks", "call site"], rows, 2)]


def _pools(pools: Results) -> list[str | Table]:
    sizes = ", ".join(f"{each['blocks'] or 'all'} blocks of {each['block_bytes']}"
                      for each in pools["sizes"])
    return [f"Pools ({sizes}) would serve this trace in {pools['heap_bytes']:,} bytes, which "
            f"saves {pools['saves_bytes']:,}, at {pools['mean_instructions']} instructions a call. "
            "They suit sizes that will not change. With the same margin:", Code(pools["c"])]


def _fit(fit: Results) -> Iterator[str | Table]:
    heap = f"{fit['heap_bytes']:,} bytes of {fit['resource']}"
    if fit["fits"]:
        yield f"Yes: the trace fits in {heap}."
        return
    site = f", from {_site(fit)}," if fit["site"] else ""
    yield (f"No: the trace does not fit in {heap}. Call {fit['call']:,}, on line {fit['line']}, "
           f"for {fit['bytes']:,} bytes{site} fails from {fit['cause']}: {fit['free_bytes']:,} "
           f"bytes are free, and the largest free block has {fit['largest_free']:,}.")
    if splitters := fit["splitters"]:
        yield f"The free space is split by these live blocks ({len(splitters):,} in all):"
        yield Table(["offset", "bytes", "line", "call site"], [
            [f"{each['offset']:#x}", f"{each['bytes']:,}", str(each["line"]), _site(each)]
            for each in splitters[:ROWS_SHOWN]], 3)
    if fit["would_fit"]:
        yield f"It would fit in {' or '.join(fit['would_fit'])}: see --resource."


def sections(results: Results) -> Iterator[Section]:
    best = results["recommendation"]
    yield Section("The trace", [*_trace(results["trace"])])
    yield Section(f"Each resource, on {results['cpu']}", [*_resources(results)])
    yield Section("Live at the peak", _blocks(results["live_at_peak"]))
    yield Section("Live at the end", _blocks(results["live_at_end"]))
    if results["pools"]:
        yield Section("Fixed pools", _pools(results["pools"]))
    if "fit" in results:
        yield Section("Does it fit?", [*_fit(results["fit"])])
    else:
        yield Section("Recommendation", [
            f"Use {best['resource']} in {best['bytes']:,} bytes: its smallest heap and a safety "
            f"margin of {best['margin_percent']:g}%. The margin is for what the capture did not "
            "see, so capture the heaviest use that you can.", Code(best["c"])])
