"""Works out the results. They are plain data: --json prints them, and the rest present them."""
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any, NamedTuple

from .blocks import by_site, live_after
from .capture import TraceError
from .engine import most_threads
from .fit import is_certain, try_size
from .layouts import GENERAL, Layout, candidates, largest_alignment
from .leaks import Leak
from .replayer import Replayer
from .sites import Sites
from .sizing import Sizing, Unsuitable, choose, size_up
from .trace import Trace

Results = dict[str, Any]


class Question(NamedTuple):
    """Would a resource of so many bytes do?"""

    resource: str
    heap_bytes: int

    def layout(self, traces: list[Trace]) -> Layout:
        return next(each for each in candidates(traces) if each.name == self.resource)


def _describe(sizing: Sizing) -> Results:
    block = {"block_bytes": sizing.layout.pools[0][0]} if sizing.layout.name == "pool" else {}
    return {"heap_bytes": sizing.heap_bytes, "success_is_monotonic": sizing.is_monotonic,
            "repeated_bytes": sizing.repeated_bytes, "bytes_with_margin": sizing.recommended_bytes,
            **block, "mean_instructions": sizing.mean_instructions,
            "worst_instructions": sizing.worst_instructions}


def _size_all(replayer: Replayer, margin: float,
              question: Question | None) -> tuple[dict[str, Sizing], dict[str, str]]:
    left_out = {}

    def attempt(layout: Layout) -> Sizing | None:
        is_asked = question and layout.name in (*GENERAL, question.resource)
        try:
            return size_up(replayer, layout, margin,
                           question.heap_bytes if question and is_asked else None)
        except Unsuitable as reason:
            left_out[layout.name] = str(reason)
            return None

    layouts = [*candidates(replayer.traces), *map(Layout, replayer.libraries)]
    pool = ThreadPoolExecutor(most_threads())
    try:
        sizings = {each.layout.name: each for each in pool.map(attempt, layouts) if each}
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    if not any(name in GENERAL for name in sizings):
        raise TraceError(f"no heap serves it: for tlsf, {left_out['tlsf']}")
    return sizings, dict(sorted(left_out.items()))


def _name_sites(entries: list[Results], trace: Trace, sites: Sites) -> list[Results]:
    names = sites.name(trace, {entry["site"] for entry in entries})
    for entry in entries:
        site = entry["site"]
        entry |= {"site": f"{site:#x}" if site else None, "name": names.get(site)}
    return entries


def _fit(replayer: Replayer, question: Question, sizing: Sizing | None, sites: Sites) -> Results:
    """Its key "fits" is None if a trace is too incomplete to tell."""
    layout, heap_bytes = question.layout(replayer.traces), question.heap_bytes
    verdict: Results = question._asdict()
    failures = [(number, trace, failure) for number, trace in enumerate(replayer.traces)
                if (failure := try_size(replayer, trace, layout, heap_bytes))]
    certain = [each for each in failures if is_certain(*each[1:])]
    if not certain and any(trace.doubts() for trace in replayer.traces):
        return verdict | {"fits": None, "calls_fit": not failures}
    if not certain:
        return verdict | {
            "fits": True,
            "headroom_bytes": heap_bytes - sizing.heap_bytes if sizing else None,
            "fits_when_repeated": (replayer.can_repeat
                                   and replayer.serves_repeated(layout, heap_bytes))}
    number, trace, failure = certain[0]
    verdict |= {
        "fits": False, "trace": number, "cause": failure.cause, "call": failure.call + 1,
        "line": trace.lines[failure.call], "bytes": trace[failure.call].bytes,
        "alignment": trace[failure.call].alignment, "site": trace.sites[failure.call],
        "free_bytes": failure.free_bytes, "largest_free": failure.largest_free,
        "splitters": [{"offset": offset, "bytes": block.bytes, "line": trace.lines[block.call],
                       "site": block.site} for offset, block in failure.splitters],
        "would_fit": [name for name in GENERAL if replayer.serves(Layout(name), heap_bytes)],
    }
    _name_sites([verdict, *verdict["splitters"]], trace, sites)
    return verdict


def _describe_trace(name: str, trace: Trace, leak: Leak | None, sites: Sites) -> Results:
    described = leak and asdict(leak)
    if described:
        _name_sites(described["sites"], trace, sites)
    return {"file": name, "format": trace.format, "calls": len(trace),
            "peak_bytes": trace.peak_bytes, "peak_line": trace.lines[max(0, trace.peak_calls - 1)],
            "is_complete": not trace.doubts(), "leak": described,
            "notes": [{"cause": cause, "count": note.count, "first_lines": note.lines}
                      for cause, note in trace.notes.items()]}


def _compare(library: Sizing, static_bytes: int, ours: Sizing) -> Results:
    heap_bytes = library.heap_bytes + static_bytes
    return {"heap_bytes": heap_bytes, "mean_instructions": library.mean_instructions,
            "worst_instructions": library.worst_instructions,
            "against": ours.layout.name, "saves_bytes": heap_bytes - ours.heap_bytes,
            "saves_worst_instructions": library.worst_instructions - ours.worst_instructions}


def make_plan(replayer: Replayer, names: list[str], margin_percent: float, sites: Sites,
              question: Question | None) -> Results:
    """The names are those of the traces. Several are described, and the largest in full."""
    trace = replayer.trace
    sizings, left_out = _size_all(replayer, margin_percent / 100, question)
    best = choose(list(sizings.values()))
    ours = sizings.get(question.resource, best) if question else best

    def propose(sizing: Sizing) -> Results:
        alignment = largest_alignment(replayer.traces)
        return {"resource": sizing.layout.name, "bytes": sizing.recommended_bytes,
                "margin_percent": margin_percent,
                "holds_when_repeated": bool(sizing.repeated_bytes),
                "c": sizing.layout.as_c(sizing.recommended_bytes, alignment)}

    def live_by_site(calls: int) -> list[Results]:
        return _name_sites(list(map(vars, by_site(live_after(trace, calls)))), trace, sites)

    traces = [_describe_trace(name, each, leak, sites)
              for name, each, leak in zip(names, replayer.traces, replayer.leaks)]
    results: Results = {
        "cpu": replayer.cpu, "trace": traces[replayer.largest],
        "traces": traces,
        "warnings": sorted({*filter(None, map(sites.warning_for, replayer.traces))}),
        "resources": {name: _describe(each) for name, each in sizings.items()
                      if name != "pools" and not each.layout.is_c_library},
        "c_libraries": {name: _compare(sizings[name], image.static_bytes, ours)
                        for name, image in replayer.libraries.items() if name in sizings},
        "left_out": {name: reason for name, reason in left_out.items() if name != "pools"},
        "recommendation": propose(best), "pools": None,
        "live_at_peak": live_by_site(trace.peak_calls), "live_at_end": live_by_site(len(trace)),
    }
    pooled = min((each for each in sizings.values() if each.layout.pools),
                 key=lambda each: each.wanted_bytes, default=best)
    if (pooled.wanted_bytes < best.wanted_bytes * 0.99 and pooled.heap_bytes < best.heap_bytes
            and not any(replayer.leaks)):
        results["pools"] = _describe(pooled) | propose(pooled) | {
            "saves_bytes": best.heap_bytes - pooled.heap_bytes,
            "sizes": [{"block_bytes": size, "blocks": count or None}
                      for size, count in pooled.layout.pools]}
    if question:
        results["fit"] = _fit(replayer, question, sizings.get(question.resource), sites)
    return results
