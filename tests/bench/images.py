"""Builds the engine, and an image of each allocator."""
import subprocess
from functools import cache
from pathlib import Path

from os_memory_plan.engine import RAM, REPLAY, Engine

TOP = Path(__file__).resolve().parents[2]
WORK = TOP / "build" / "bench"
BENCH = TOP / "tests" / "bench"
ENGINE = TOP / "tools" / "engine"
BUILD_TYPES = {"-O2": "Release", "-Os": "MinSizeRel", "-O0": "Debug"}
HEAPS = ("size_class", "tlsf", "compact", "first_fit")
BOUNDED = ("size_class", "tlsf", "compact", "pool")
POOL_BLOCK_BYTES = 64
C_LIBRARIES = {"newlib": ["--specs=nosys.specs"],
               "newlib-nano": ["--specs=nano.specs", "--specs=nosys.specs"],
               "picolibc": ["--specs=picolibc.specs"]}
LOCKED_NEWLIB = "newlib, locked"
NEWLIBS = ("newlib", LOCKED_NEWLIB, "newlib-nano")
# What pkg-config gives, less the core.
MALLOC = ("-Wl,--undefined=os_memory_malloc_is_linked", "-los-memory-malloc")
NOT_THE_ALLOCATORS = {"memcpy", "memmove", "memset", "impure_data", "_impure_ptr",
                      "_global_impure_ptr"}


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=TOP).stdout


@cache
def engine() -> Engine:
    WORK.mkdir(parents=True, exist_ok=True)
    run("cc", "-O2", "-shared", "-fPIC", ENGINE / "engine.c", "-lunicorn", "-o", WORK / "engine.so")
    return Engine(WORK / "engine.so")


@cache
def library(cpu: str, optimisation: str, *parts: str) -> Path:
    """The folder of the core and these parts, built as a user does. An empty cpu is the host."""
    folder = WORK / f"{cpu or 'host'}{optimisation}"
    cross = [f"--toolchain={TOP}/cmake/arm-none-eabi.cmake", f"-DOS_MEMORY_CPU={cpu}"]
    run("cmake", "-GNinja", "-B", folder, "-DBUILD_TESTING=OFF", "--no-warn-unused-cli",
        f"-DCMAKE_BUILD_TYPE={BUILD_TYPES[optimisation]}", *(cross if cpu else []))
    run("cmake", "--build", folder, "--target", "os-memory",
        *(f"os-memory-{part}" for part in parts))
    return folder


@cache
def generated() -> Path:
    """The source that a project without CMake compiles."""
    run(TOP / "scripts/amalgamate", WORK / "generated")
    return WORK / "generated/os_memory.c"


def _gcc(cpu: str, *arguments: str | Path) -> None:
    run("arm-none-eabi-gcc", f"-mcpu={cpu}", "-mthumb", "-Iinclude", f"-I{ENGINE}", *arguments)


@cache
def replay_object(cpu: str) -> Path:
    path = WORK / f"replay-{cpu}.o"
    WORK.mkdir(parents=True, exist_ok=True)
    _gcc(cpu, "-O2", "-ffreestanding", "-c", ENGINE / "replay.c", "-o", path)
    return path


def link(name: str, cpu: str, optimisation: str, *inputs: str | Path) -> Path:
    """An image of the replay and of the heap that these sources, flags and libraries make."""
    path = WORK / f"{name}-{cpu}{optimisation}.elf"
    _gcc(cpu, optimisation, "-DNDEBUG", "-ffunction-sections", "-fdata-sections",
         replay_object(cpu), *inputs, "-nostartfiles", "-Wl,--gc-sections",
         f"-T{ENGINE}/replay.ld", "-o", path)
    return path


def image(allocator: str, cpu: str = "cortex-m4", optimisation: str = "-O2") -> Path:
    return _image(allocator, cpu, optimisation)  # linked once, however the arguments are given


@cache
def _image(allocator: str, cpu: str, optimisation: str) -> Path:
    if allocator in C_LIBRARIES:
        return link(allocator, cpu, optimisation, ENGINE / "libc_heap.c", *C_LIBRARIES[allocator])
    if allocator == LOCKED_NEWLIB:
        return link("newlib-locked", cpu, optimisation, ENGINE / "libc_heap.c",
                    "-DMASKS_INTERRUPTS", *C_LIBRARIES["newlib"])
    if allocator == "malloc":
        return link(allocator, cpu, optimisation, BENCH / "ways.c", "-DOPEN=open_default",
                    "-DBY_MALLOC", *MALLOC, f"-L{library(cpu, optimisation, 'malloc')}",
                    "-los-memory", "--specs=nosys.specs")
    block = f",{POOL_BLOCK_BYTES}" if allocator == "pool" else ""
    return link(allocator, cpu, optimisation, ENGINE / "resource.c",
                f"-DCREATE(arena,bytes,job)=os_memory_{allocator}_create(arena,bytes{block})",
                f"-L{library(cpu, optimisation)}", "-los-memory", "--specs=nosys.specs")


def image_with_total(allocator: str) -> Path:
    """An image whose runs give the heap's total bytes as their free_bytes."""
    return link(f"{allocator}-total", "cortex-m4", "-O2", ENGINE / "resource.c",
                BENCH / "total_bytes.c", f"-DMAKE=os_memory_{allocator}_create",
                f"-L{library('cortex-m4', '-O2')}", "-los-memory", "--specs=nosys.specs")


def footprint(path: Path) -> tuple[int, int]:
    """The bytes of flash and of static RAM that the allocator adds."""
    rows = [line.split() for line in run("arm-none-eabi-nm", "-S", path).splitlines()]
    sizes = {int(row[0], 16): int(row[1], 16)
             for row in rows if len(row) == 4 and row[3] not in NOT_THE_ALLOCATORS}
    return (sum(size for address, size in sizes.items() if address < REPLAY),
            sum(size for address, size in sizes.items() if address >= RAM))
