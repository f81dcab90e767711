"""The exact figures: instructions, RAM and flash on an emulated core. See doc/performance.md."""
import os
import random
from array import array
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from statistics import geometric_mean
from typing import Callable

from os_memory_plan.engine import ALLOCATE, CALL_WORDS, DEALLOCATE, Image, Run, mean_of
from os_memory_plan.trace import Trace, read_trace

from cycles import costs_of
from images import (C_LIBRARIES, LOCKED_NEWLIB, POOL_BLOCK_BYTES, TOP, engine, footprint, image,
                    image_with_total)

Figures = dict[str, float]

REAL = sorted(path.stem for path in (TOP / "tests/traces").glob("*.trace"))
FIRMWARE = sorted(f"firmware/{path.stem}" for path in TOP.glob("tests/traces/firmware/*.trace"))
LOGGER = "synthetic/logger"
SYNTHETIC = ["synthetic/churn", "synthetic/comb", "synthetic/fixed"]
STEPS_PER_PEAK, STABLE_STEPS = 200, 5
LIVE_BLOCKS = (100, 10_000, 100_000)
ARENA_KIB = (1, 8, 64)
SMALL_BLOCK_BYTES = 24


@cache
def trace_named(name: str) -> Trace:
    with (TOP / f"tests/traces/{name}.trace").open("rb") as file:
        return read_trace(file)


def _smallest_arena(serves: Callable[[int], bool], peak: int) -> int:
    """The smallest size, in steps of 0.5% of the peak, that starts a run of sizes that serve."""
    step, low, high = peak // STEPS_PER_PEAK + 1, 0, STEPS_PER_PEAK // 4
    while not serves(peak + high * step):
        low, high = high, high * 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if serves(peak + middle * step) else (middle, high)
    following = high + 1
    while following < high + STABLE_STEPS:
        if not serves(peak + following * step):
            high = following + 1
        following += 1
    return peak + high * step


@cache
def _arena_for(allocator: str, name: str) -> int:
    loaded, trace = Image(image(allocator)), trace_named(name)
    return _smallest_arena(lambda size: engine().replay(loaded, trace.words, size & ~7).served,
                           trace.peak_bytes)


def _count(allocator: str, cpu: str, optimisation: str, name: str) -> Run:
    """Counts with a quarter more room than the least, as a real heap would be sized."""
    path = image(allocator, cpu, optimisation)
    loaded, words = Image(path), trace_named(name).words
    is_main = (cpu, optimisation) == ("cortex-m4", "-O2")
    costs = costs_of(path) if is_main and name in FIRMWARE else None
    least = _arena_for(allocator, name)
    roomy = least + least // 4
    while not (run := engine().replay(loaded, words, roomy & ~7, counts=True, costs=costs)).served:
        roomy += least // 16
    if is_main:
        engine().replay(loaded, words, roomy & ~7, verifies=True)
    return run


@cache
def _runs(allocator: str, cpu: str, *names: str, optimisation: str = "-O2") -> list[Run]:
    image(allocator), image(allocator, cpu, optimisation), engine()  # before the threads need them
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda name: _count(allocator, cpu, optimisation, name), names))


def _ram(allocator: str, *names: str) -> float:
    static_bytes = footprint(image(allocator))[1]
    return round(geometric_mean(
        (_arena_for(allocator, name) + static_bytes) / trace_named(name).peak_bytes
        for name in names), 3)


def _mean(runs: list[Run]) -> float:
    return round(geometric_mean(mean_of(run.allocate, run.deallocate) for run in runs), 1)


def measure(allocator: str) -> Figures:
    names, stress = (SYNTHETIC[2:], []) if allocator == "pool" else (REAL, SYNTHETIC)
    runs = _runs(allocator, "cortex-m4", *names)
    every_run = runs + _runs(allocator, "cortex-m4", *stress)
    return {
        "mean": _mean(runs),
        "with_realloc": round(geometric_mean(
            mean_of(run.allocate, run.deallocate, run.reallocate) for run in runs), 1),
        "worst_allocate": max(run.allocate.worst for run in every_run),
        "worst_deallocate": max(run.deallocate.worst for run in every_run),
        "ram": _ram(allocator, *names),
        "flash": footprint(image(allocator, optimisation="-Os"))[0],
        "m0_mean": _mean(_runs(allocator, "cortex-m0", *names)),
    }


def firmware_key(allocator: str) -> str:
    """The name in recorded.json of an allocator's figures on the firmware traces."""
    return f"firmware {allocator}"


def measure_firmware(allocator: str) -> Figures:
    runs = _runs(allocator, "cortex-m4", *FIRMWARE)
    figures = {
        "mean": _mean(runs),
        "cycles": round(geometric_mean(
            (run.allocate.cycles + run.deallocate.cycles)
            / (run.allocate.calls + run.deallocate.calls) for run in runs), 1),
        "worst": max(max(run.allocate.worst, run.deallocate.worst) for run in runs),
        "ram": _ram(allocator, *FIRMWARE),
        "logger_ram": _ram(allocator, LOGGER),
        "flash": footprint(image(allocator, optimisation="-Os"))[0],
    }
    if allocator not in (*C_LIBRARIES, LOCKED_NEWLIB):  # which come built
        figures["mean-Os"] = _mean(_runs(allocator, "cortex-m4", *FIRMWARE, optimisation="-Os"))
    return figures | {f"ram {name}": _ram(allocator, name) for name in FIRMWARE}


def measure_fixed_cost(allocator: str) -> Figures:
    loaded = Image(image_with_total(allocator))
    words = array("I", (word for slot in range(1024 // SMALL_BLOCK_BYTES + 1)
                        for word in (ALLOCATE, slot, SMALL_BLOCK_BYTES, 0)))
    runs = {kib: engine().replay(loaded, words, kib * 1024) for kib in ARENA_KIB}
    figures: Figures = {f"fixed_{kib}": kib * 1024 - run.free_bytes for kib, run in runs.items()}
    return figures | {"small_blocks": runs[1].calls_served}


def measure_monotonic() -> Figures:
    words = array("I", (word for size in range(1, 1000) for word in (ALLOCATE, 0, size, 0)))
    run = engine().replay(Image(image("monotonic")), words, 1 << 20, counts=True)
    return {"worst_allocate": run.allocate.worst,
            "flash": footprint(image("monotonic", optimisation="-Os"))[0]}


def measure_flatness(allocator: str) -> Figures:
    """Fills a heap, replaces every block once, and then counts 20,000 more replacements."""
    figures: Figures = {}
    for live in LIVE_BLOCKS:
        chance = random.Random(live)
        words = array("I")
        for step in range(2 * live + 20_000):
            slot = step if step < live else chance.randrange(live)
            most = POOL_BLOCK_BYTES if allocator == "pool" or step % 4 else 600
            if step >= live:
                words.extend((DEALLOCATE, slot, 0, 0))
            words.extend((ALLOCATE, slot, chance.randint(1, most), 0))
        run = engine().replay(Image(image(allocator)), words, 65536 + live * 250, counts=True,
                              counted_from=len(words) // CALL_WORDS - 40_000)
        assert run.served
        figures[f"mean_{live}"] = round(mean_of(run.allocate, run.deallocate), 1)
        figures[f"worst_{live}"] = max(run.allocate.worst, run.deallocate.worst)
    return figures
