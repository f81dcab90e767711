"""The results as sentences and tables, which the terminal and the page both show."""
from typing import Iterator, NamedTuple

from .plan import Results
from .reading.causes import FAILED, HARMLESS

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


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _site(entry: Results) -> str:
    return printable(entry["name"] or entry["site"] or "not recorded")


def _trace(trace: Results, is_named: bool) -> Iterator[str]:
    name = f"{printable(trace['file'])}: " * is_named
    yield (f"{name}{_count(trace['calls'], 'call')}, read as {trace['format']}. At the peak, on "
           f"line {trace['peak_line']}, {trace['peak_bytes']:,} bytes are live.")
    for note in trace["notes"]:
        lines = note["first_lines"]
        more = ", ..." if len(lines) == 5 and note["count"] > 5 else ""
        yield (f"{note['count']:,} x {note['cause']} "
               f"(line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}{more})")


def _leak(leak: Results) -> Iterator[str | Table]:
    yield (f"Live bytes keep rising, by {leak['bytes_per_1000_calls']:,} in every 1,000 calls. If "
           "that goes on it is a leak, and no heap is large enough.")
    if leak["sites"]:
        yield Table(["bytes in 1,000 calls", "call site"], [
            [f"{each['bytes_per_1000_calls']:,}", _site(each)]
            for each in leak["sites"][:ROWS_SHOWN]], 1)


def _resources(results: Results) -> Iterator[str | Table]:
    resources, peak = results["resources"], max(1, results["trace"]["peak_bytes"])
    yield Table(["resource", "smallest heap", "over peak", "if repeated", "mean instructions",
                 "worst"], [
        [name + " *" * (not each["success_is_monotonic"]), f"{each['heap_bytes']:,}",
         f"{each['heap_bytes'] / peak - 1:.1%}",
         f"{each['repeated_bytes']:,}" if each["repeated_bytes"] else "-",
         f"{each['mean_instructions']:.1f}", f"{each['worst_instructions']:,}"]
        for name, each in resources.items()], 0)
    yield "Instructions are per allocate or free on an emulated core, and are not cycles."
    if not all(each["success_is_monotonic"] for each in resources.values()):
        yield ("* Success is not monotonic: a smaller heap served, but one above it failed. "
               "The size given is a safe one, above every failure that was seen.")
    for name, reason in results["left_out"].items():
        yield f"Left out: {name}, as {reason}."


def _saving(name: str, library: Results) -> str:
    size, worst = library["saves_bytes"], library["saves_worst_instructions"]
    ram = (f"saves {size:,} bytes" if size > 0 else f"costs {-size:,} bytes" if size
           else "saves no bytes")
    change = f"{abs(worst):,} instructions {'shorter' if worst > 0 else 'longer'}"
    call = f"makes the worst call {change}" if worst else "leaves the worst call as it is"
    nothing = "would save nothing: it " * (size <= 0 and worst <= 0)
    return f"Switching from {name} {nothing}{ram}, and {call}."


def _libraries(libraries: Results) -> Iterator[str | Table]:
    yield Table(["C library", "smallest heap", "mean instructions", "worst"], [
        [name, f"{each['heap_bytes']:,}", f"{each['mean_instructions']:.1f}",
         f"{each['worst_instructions']:,}"] for name, each in libraries.items()], 0)
    yield from (_saving(name, each) for name, each in libraries.items())
    yield "These are Debian's builds, with their static data. Neither side takes a lock here."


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


def _cautions(results: Results, holds_when_repeated: bool) -> Iterator[str]:
    if any(trace["leak"] for trace in results["traces"]):
        yield "That does not hold when the work repeats, as live bytes keep rising."
    elif holds_when_repeated:
        left = sum(each["bytes"] for each in results["live_at_end"])
        yield "That holds when the same work repeats" + (
            f", unless the {_count(left, 'byte')} left live at the end pile up." if left else ".")
    elif results["recommendation"]["holds_when_repeated"]:
        yield "That does not hold when the same work repeats: see the column for it above."
    else:
        yield "It is not known whether that holds when the same work repeats."


def _yes(fit: Results, heap: str) -> str:
    headroom = fit["headroom_bytes"]
    return f"Yes: the trace fits in {heap}." + (
        "" if headroom is None else
        " It has no headroom: it fits by luck, as a larger heap fails." if headroom < 0 else
        f" The headroom is {_count(headroom, 'byte')}, or {headroom / fit['heap_bytes']:.1%} of "
        "that heap.")


def _cannot_tell(results: Results, heap: str) -> str:
    traces = [trace for trace in results["traces"] if not trace["is_complete"]]
    files = ", ".join(printable(trace["file"]) for trace in traces)
    doubts = {note["cause"] for trace in traces for note in trace["notes"]} - {*HARMLESS}
    cause, cure = (("requests failed on the target", "Record again with a larger heap")
                   if doubts == {FAILED} else ("calls may be missing", "Capture it again, whole"))
    where = f" in {files}" * (len(results["traces"]) > 1)
    return (f"Cannot tell: {cause}{where}, as noted above. The other calls "
            f"{'fit' if results['fit']['calls_fit'] else 'do not fit'} in {heap}. {cure}.")


def _fit(results: Results) -> Iterator[str | Table]:
    fit = results["fit"]
    heap = f"{fit['heap_bytes']:,} bytes of {fit['resource']}"
    if fit["fits"] is None:
        yield _cannot_tell(results, heap)
        return
    if fit["fits"]:
        yield _yes(fit, heap)
        yield from _cautions(results, fit["fits_when_repeated"])
        return
    traces = results["traces"]
    name = printable(traces[fit["trace"]]["file"]) if len(traces) > 1 else "the trace"
    aligned = f" aligned to {fit['alignment']:,}" if fit["alignment"] else ""
    site = f", from {_site(fit)}," if fit["site"] else ""
    yield (f"No: {name} does not fit in {heap}. Call {fit['call']:,}, on line {fit['line']}, "
           f"for {fit['bytes']:,} bytes{aligned}{site} fails from {fit['cause']}: "
           f"{fit['free_bytes']:,} bytes are free, and the largest free block has "
           f"{fit['largest_free']:,}.")
    if splitters := fit["splitters"]:
        yield f"The free space is split by these live blocks ({len(splitters):,} in all):"
        yield Table(["offset", "bytes", "line", "call site"], [
            [f"{each['offset']:#x}", f"{each['bytes']:,}", str(each["line"]), _site(each)]
            for each in splitters[:ROWS_SHOWN]], 3)
    if fit["would_fit"]:
        yield f"It would fit in {' or '.join(fit['would_fit'])}: see --resource."


def _recommendation(results: Results) -> Iterator[str | Table]:
    best = results["recommendation"]
    sizes = results["resources"][best["resource"]]
    is_raised = (sizes["repeated_bytes"] or 0) > sizes["heap_bytes"] * (
        1 + best["margin_percent"] / 100)
    yield (f"Use {best['resource']} in {best['bytes']:,} bytes: its smallest heap and a safety "
           f"margin of {best['margin_percent']:g}%{', raised for repeated work' * is_raised}. The "
           "margin is for what the capture did not see, so capture the heaviest use that you can.")
    yield from _cautions(results, best["holds_when_repeated"])
    if not all(trace["is_complete"] for trace in results["traces"]):
        yield "But the trace is incomplete, so the planner cannot tell whether that is enough."
    yield Code(best["c"])


def sections(results: Results) -> Iterator[Section]:
    """The first is about the input, and the last is the answer."""
    traces = results["traces"]
    is_several = len(traces) > 1
    yield Section("The traces" if is_several else "The trace", [
        *(part for trace in traces for part in _trace(trace, is_several)),
        *(f"Warning: {printable(warning)}." for warning in results["warnings"])])
    for trace in traces:
        if trace["leak"]:
            yield Section("A leak" + f" in {printable(trace['file'])}" * is_several,
                          [*_leak(trace["leak"])])
    yield Section(f"Each resource, on {results['cpu']}", [*_resources(results)])
    if libraries := results["c_libraries"]:
        ours = next(iter(libraries.values()))["against"]
        yield Section(f"The C libraries' malloc, against {ours}", [*_libraries(libraries)])
    of_largest = f" of {printable(results['trace']['file'])}" * is_several
    yield Section(f"Live at the peak{of_largest}", _blocks(results["live_at_peak"]))
    yield Section(f"Live at the end{of_largest}", _blocks(results["live_at_end"]))
    if results["pools"]:
        yield Section("Fixed pools", _pools(results["pools"]))
    if "fit" in results:
        yield Section("Does it fit?", [*_fit(results)])
    else:
        yield Section("Recommendation", [*_recommendation(results)])
