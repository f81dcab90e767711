"""What each way of reaching a heap costs in instructions, stack and flash. See ways.c."""
import os
from array import array
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from os_memory_plan.engine import ALLOCATE, CALL_WORDS, Image, mean_of

from counts import Figures, trace_named
from images import BENCH, MALLOC, engine, footprint, generated, library, link, replay_object

CPU = "cortex-m4"
TRACE = "firmware/lwip"
LEVELS = ("-O2", "-Os", "-O0")
SPECIAL_LEVELS = ("-Os", "-O0")
ARENA_BYTES = 128 * 1024
RECORD_BYTES = 24  # one of the recorder's

# What pkg-config gives for each part, less the core.
PARTS = {
    "malloc": MALLOC,
    "freertos": ("-Wl,--undefined=os_memory_freertos_is_linked", "-los-memory-freertos", *MALLOC),
    "esp-idf": ("-Iinclude/os/compat/esp-idf", "-los-memory-esp-idf"),
    "nuttx": ("-Iinclude/os/compat/nuttx", "-los-memory-nuttx", *MALLOC),
    "liteos": ("-Iinclude/os/compat/liteos", "-los-memory-liteos"),
    "nutos": ("-Iinclude/os/compat/nutos", "-los-memory-nutos"),
}
GENERATED = "generated"  # os_memory.c with malloc, in the place of every library


@dataclass(frozen=True)
class Way:
    name: str
    label: str
    opens: str  # the open_ function of ways.c that sets the heap up
    calls: str = "RESOURCE"  # the BY_ section of ways.c that calls it, or PMR for ways.cpp
    part: str = ""  # or GENERATED
    sum_of: tuple[str, ...] = ()  # the ways that it combines
    flash_only: bool = False


def _malloc(name: str, label: str, opens: str, *sum_of: str) -> Way:
    return Way(name, label, opens, "MALLOC", "malloc", sum_of)


CALLS_AND_ADAPTERS = (
    Way("direct", "The direct call", "heap"),
    Way("sized", "With the size on deallocate", "heap", "SIZE"),
    Way("pmr", "`std::pmr::memory_resource`", "heap", "PMR"),
    Way("added_region", "In an added region", "added_region"),
    Way("locked", "With a lock that masks interrupts", "locked"),
    Way("default", "On `os_memory_get_default()`", "default"),
    Way("own_resource", "A user's resource of two functions", "own_resource", "OLD_SIZE"),
    Way("own_adapter", "A user's adapter, on `os_memory_upstream_*`", "own_adapter", "OLD_SIZE"),
    Way("limit", "`limit`", "limit"),
    Way("fence", "`fence`", "fence"),
    Way("tracker", "`tracker`", "tracker"),
    Way("slim_tracker", "`slim_tracker`", "slim_tracker"),
    Way("guard", "`guard`", "guard"),
    Way("wipe", "`wipe`", "wipe"),
    Way("recorder", "`recorder`", "recorder"),
    Way("regions", "A view of `regions`, with one region", "regions"),
    Way("freertos", "FreeRTOS's `pvPortMalloc`", "default", "FREERTOS", "freertos"),
    Way("multi_heap", "ESP-IDF's `multi_heap_malloc`", "foreign", "MULTI_HEAP", "esp-idf"),
    Way("heap_caps", "ESP-IDF's `heap_caps_malloc`", "foreign", "HEAP_CAPS", "esp-idf"),
    Way("nuttx", "NuttX's `mm_malloc`", "foreign", "NUTTX", "nuttx"),
    Way("liteos", "LiteOS's `LOS_MemAlloc`", "foreign", "LITEOS", "liteos"),
    Way("nutos", "Nut/OS's `NutHeapAlloc`", "foreign", "NUTOS", "nutos"),
)
MALLOCS = (
    _malloc("malloc", "As linked", "default"),
    Way("malloc_growing", "In RAM that it takes as it needs it, from `_sbrk`", "nothing",
        "MALLOC_ON_SBRK", "malloc"),
    Way("malloc_generated", "From `os_memory.c`, where the port is inlined", "default", "MALLOC",
        GENERATED),
    _malloc("malloc_handler", "With an out-of-memory handler", "default_with_handler", "malloc"),
    _malloc("malloc_locked", "With a lock of the first default's own", "default_with_lock",
            "malloc", "locked"),
    *(_malloc(f"malloc_{adapter}", f"On a `{adapter}` over the first default",
              f"{adapter}_as_default", "malloc", adapter)
      for adapter in ("limit", "fence", "tracker", "guard")),
    _malloc("malloc_own_resource", "On a user's resource of two functions",
            "own_resource_as_default", "malloc", "own_resource"),
    _malloc("malloc_former", "On a `tlsf`, with a block left in a former default",
            "default_after_former", "malloc"),
    _malloc("malloc_swapped", "On a `size_class`, with a block left in the first default",
            "size_class_as_default"),
    Way("malloc_first_fit", "With `OS_MEMORY_FIRST_HEAP(first_fit)`", "default",
        "MALLOC_ON_FIRST_FIT", "malloc", flash_only=True),
)

# In the order of special_malloc.c.
SPECIALS = {"first": "The first", "failing": "One that fails",
            "handled": "One that fails, with an out-of-memory handler",
            "deferred": "One that takes deferred blocks back"}


def way_key(name: str) -> str:
    """A way's name in recorded.json."""
    return f"way {name}"


def special_key(name: str, swapped: bool) -> str:
    return f"{name} malloc{', swapped' * swapped}"


def _link(name: str, level: str, *inputs: str | Path) -> Path:
    return link(name, CPU, level, *inputs, f"-L{library(CPU, level, *PARTS)}", "-los-memory",
                "--specs=nosys.specs")


def _image(way: Way, level: str) -> Path:
    if way.calls == "PMR":
        return _link("way-pmr", level, BENCH / "ways.cpp", "-fno-exceptions", "-fno-rtti",
                     "-los-memory", "-lstdc++")
    name = f"way-{way.name}"
    program = (BENCH / "ways.c", f"-DOPEN=open_{way.opens}", f"-DBY_{way.calls}")
    if way.part == GENERATED:
        return link(name, CPU, level, *program, generated(), "-DOS_MEMORY_REPLACE_MALLOC",
                    "--specs=nosys.specs")
    return _link(name, level, *program, *PARTS.get(way.part, ()))


def _measure_way(way: Way) -> Figures:
    images = {level: _image(way, level) for level in (["-Os"] if way.flash_only else LEVELS)}
    figures: Figures = {"flash": footprint(images["-Os"])[0]}
    if way.flash_only:
        return figures
    words = trace_named(TRACE).words
    buffer_bytes = len(words) // CALL_WORDS * RECORD_BYTES if way.opens == "recorder" else 0
    for level, path in images.items():
        run = engine().replay(Image(path), words, ARENA_BYTES + buffer_bytes, counts=True)
        if not run.served:
            raise RuntimeError(f"the way {way.name} ran out of memory at {level}")
        if level == "-O2":
            figures["mean"] = round(mean_of(run.allocate, run.deallocate), 1)
        figures[f"stack{level}"] = run.stack_bytes
    return figures


def _measure_specials() -> dict[str, Figures]:
    record: dict[str, Figures] = {}
    for level in SPECIAL_LEVELS:
        image = Image(_link("special-malloc", level, BENCH / "special_malloc.c", *MALLOC))
        for number, (name, swapped) in enumerate(product(SPECIALS, (False, True))):
            key, fails = special_key(name, swapped), name in ("failing", "handled")
            call = array("I", (ALLOCATE, 0, 2 * ARENA_BYTES if fails else 10, 0))
            run = engine().replay(image, call, ARENA_BYTES, resource=number, counts=True)
            if run.allocate.calls != 1 or run.served == fails:
                raise RuntimeError(f"the {key} did not go as meant at {level}")
            record.setdefault(key, {})[f"stack{level}"] = run.stack_bytes
    return record


def measure() -> dict[str, Figures]:
    """Whole figures, and not what a way adds: 2% of a small difference would be no margin."""
    ways = (*CALLS_AND_ADAPTERS, *MALLOCS)
    engine(), replay_object(CPU), trace_named(TRACE)  # before the threads need them
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda level: library(CPU, level, *PARTS), LEVELS))
        record = dict(zip((way_key(way.name) for way in ways), pool.map(_measure_way, ways)))
    return record | _measure_specials()
