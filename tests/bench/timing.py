"""The timed figures, on this machine. No test depends on them."""
import json
import re
from pathlib import Path
from statistics import geometric_mean, median

from counts import REAL, trace_named
from images import ENGINE, WORK, library, run

RUNS = 9


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return model[1] if model else run("uname", "-m").strip()


def measure_host() -> dict[str, dict[str, float]]:
    """For each allocator and trace, the median nanoseconds a call; under "all", their mean."""
    run("c++", "-std=c++17", "-O2", "-Iinclude", f"-I{ENGINE}", "tests/bench/host.cpp",
        library("", "-O2") / "libos-memory.a", "-o", WORK / "host")
    for name in REAL:
        (WORK / f"{name}.calls").write_bytes(trace_named(name).words.tobytes())
    # jemalloc needs more thread-local storage than is kept for libraries that are loaded late.
    command = ["env", "GLIBC_TUNABLES=glibc.rtld.optional_static_tls=16384", f"{WORK}/host",
               *(f"{WORK}/{name}.calls" for name in REAL)]
    runs = [dict(zip(REAL, map(json.loads, run(*command).splitlines()))) for _ in range(RUNS)]

    def time_of(heap: str, name: str) -> float:
        """Times drift from run to run, so it is the ratios that are compared."""
        rows = [each[name] for each in runs]
        return float(median(row[heap] / row["glibc"] for row in rows)
                     * median(row["glibc"] for row in rows))

    times = {heap: {name: time_of(heap, name) for name in REAL} for heap in runs[0][REAL[0]]}
    return {heap: each | {"all": geometric_mean(each.values())} for heap, each in times.items()}
