"""Works out the results. They are plain data: --json prints them, and the rest present them."""
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .blocks import by_site, live_after
from .capture import TraceError
from .fit import try_size
from .layouts import GENERAL, Layout, candidates, largest_alignment
from .sizing import Replayer, Sizing, Unsuitable, choose, size_up
from .symbols import Symbols
from .trace import Trace

Results = dict[str, Any]


def _describe(sizing: Sizing) -> Results:
    block = {"block_bytes": sizing.layout.pools[0][0]} if sizing.layout.name == "pool" else {}
    return {"heap_bytes": sizing.heap_bytes, "success_is_monotonic": sizing.is_monotonic,
            "bytes_with_margin": sizing.recommended_bytes, **block,
            "mean_instructions": sizing.mean_instructions,
            "worst_instructions": sizing.worst_instructions}


def _size_all(replayer: Replayer, margin: float) -> tuple[list[Sizing], dict[str, str]]:
    left_out = {}

    def attempt(layout: Layout) -> Sizing | None:
        try:
            return size_up(replayer, layout, margin)
        except Unsuitable as reason:
            left_out[layout.name] = str(reason)
            return None

    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        sizings = [each for each in pool.map(attempt, candidates(replayer.trace)) if each]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    if not any(sizing.layout.name in GENERAL for sizing in sizings):
        raise TraceError(f"no heap serves it: for tlsf, {left_out['tlsf']}")
    return sizings, dict(sorted(left_out.items()))


def _fit(replayer: Replayer, resource: str, heap_bytes: int) -> Results:
    trace = replayer.trace
    layout = next(each for each in candidates(trace) if each.name == resource)
    failure = try_size(replayer, layout, heap_bytes)
    verdict: Results = {"resource": resource, "heap_bytes": heap_bytes, "fits": not failure}
    if not failure:
        return verdict
    return verdict | {
        "cause": failure.cause, "call": failure.call + 1, "line": trace.lines[failure.call],
        "bytes": trace[failure.call].bytes, "site": trace.sites[failure.call],
        "free_bytes": failure.free_bytes, "largest_free": failure.largest_free,
        "splitters": [{"offset": offset, "bytes": block.bytes, "line": trace.lines[block.call],
                       "site": block.site} for offset, block in failure.splitters],
        "would_fit": [name for name in GENERAL if replayer.run(Layout(name), heap_bytes).served],
    }


def _name_sites(results: Results, symbols: Symbols | None) -> None:
    fit = results.get("fit", {})
    entries = [*results["live_at_peak"], *results["live_at_end"], *fit.get("splitters", ()),
               *([fit] if "site" in fit else [])]
    names = symbols.name({entry["site"] for entry in entries}) if symbols else {}
    for entry in entries:
        site = entry["site"]
        entry |= {"site": f"{site:#x}" if site else None, "name": names.get(site)}


def _describe_trace(trace: Trace) -> Results:
    return {"calls": len(trace), "peak_bytes": trace.peak_bytes,
            "peak_line": trace.lines[max(0, trace.peak_calls - 1)],
            "notes": [{"cause": cause, "count": note.count, "first_lines": note.lines}
                      for cause, note in trace.notes.items()]}


def make_plan(replayer: Replayer, cpu: str, margin_percent: float, symbols: Symbols | None,
              question: tuple[str, int] | None) -> Results:
    """The question, if there is one, is whether a resource of so many bytes would do."""
    trace = replayer.trace
    sizings, left_out = _size_all(replayer, margin_percent / 100)
    best = choose(sizings)

    def propose(sizing: Sizing) -> Results:
        return {"resource": sizing.layout.name, "bytes": sizing.recommended_bytes,
                "margin_percent": margin_percent,
                "c": sizing.layout.as_c(sizing.recommended_bytes, largest_alignment(trace))}

    results: Results = {
        "cpu": cpu, "trace": _describe_trace(trace),
        "resources": {each.layout.name: _describe(each)
                      for each in sizings if each.layout.name != "pools"},
        "left_out": {name: reason for name, reason in left_out.items() if name != "pools"},
        "recommendation": propose(best), "pools": None,
        "live_at_peak": list(map(vars, by_site(live_after(trace, trace.peak_calls)))),
        "live_at_end": list(map(vars, by_site(live_after(trace, len(trace))))),
    }
    pooled = min((each for each in sizings if each.layout.pools),
                 key=lambda each: each.heap_bytes, default=best)
    if pooled.heap_bytes < best.heap_bytes * 0.99:
        results["pools"] = _describe(pooled) | propose(pooled) | {
            "saves_bytes": best.heap_bytes - pooled.heap_bytes,
            "sizes": [{"block_bytes": size, "blocks": count or None}
                      for size, count in pooled.layout.pools]}
    if question:
        results["fit"] = _fit(replayer, *question)
    _name_sites(results, symbols)
    return results
