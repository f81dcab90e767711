"""Builds the engine, and an image of each allocator."""
import subprocess
from functools import cache
from pathlib import Path

from os_memory_plan.engine import RAM, REPLAY, Engine

TOP = Path(__file__).resolve().parents[2]
WORK = TOP / "build" / "bench"
ENGINE = TOP / "tools" / "engine"
BUILD_TYPES = {"-O2": "Release", "-Os": "MinSizeRel"}
POOL_BLOCK_BYTES = 64
C_LIBRARIES = {"newlib": ["--specs=nosys.specs"],
               "newlib-nano": ["--specs=nano.specs", "--specs=nosys.specs"],
               "picolibc": ["--specs=picolibc.specs"]}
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
def library(cpu: str, optimisation: str) -> Path:
    """The folder of the library, built as a user builds it. An empty cpu is this machine."""
    folder = WORK / f"{cpu or 'host'}{optimisation}"
    cross = [f"--toolchain={TOP}/cmake/arm-none-eabi.cmake", f"-DOS_MEMORY_CPU={cpu}"]
    run("cmake", "-GNinja", "-B", folder, "-DBUILD_TESTING=OFF", "--no-warn-unused-cli",
        f"-DCMAKE_BUILD_TYPE={BUILD_TYPES[optimisation]}", *(cross if cpu else []))
    run("cmake", "--build", folder, "--target", "os-memory-malloc")
    return folder


def _inputs(allocator: str, cpu: str, optimisation: str) -> list[str | Path]:
    libc_heap = TOP / "tests" / "bench" / "libc_heap.c"
    if allocator in C_LIBRARIES:
        return [libc_heap, *C_LIBRARIES[allocator]]
    ours = [f"-L{library(cpu, optimisation)}", "-los-memory", "--specs=nosys.specs"]
    if allocator == "malloc":
        return [libc_heap, "-DOURS", "-fno-builtin", "-los-memory-malloc", *ours]
    block = f",{POOL_BLOCK_BYTES}" if allocator == "pool" else ""
    return [ENGINE / "resource.c",
            f"-DCREATE(arena,bytes,job)=os_memory_{allocator}_create(arena,bytes{block})", *ours]


@cache
def image(allocator: str, cpu: str = "cortex-m4", optimisation: str = "-O2") -> Path:
    path = WORK / f"{allocator}-{cpu}{optimisation}.elf"
    inputs = _inputs(allocator, cpu, optimisation)
    gcc = ["arm-none-eabi-gcc", f"-mcpu={cpu}", "-mthumb", "-Iinclude", f"-I{ENGINE}"]
    replay = path.with_suffix(".o")
    WORK.mkdir(parents=True, exist_ok=True)
    run(*gcc, "-O2", "-ffreestanding", "-c", ENGINE / "replay.c", "-o", replay)
    run(*gcc, optimisation, "-DNDEBUG", "-ffunction-sections", "-fdata-sections", replay, *inputs,
        "-nostartfiles", "-Wl,--gc-sections", f"-T{ENGINE}/replay.ld", "-o", path)
    return path


def footprint(path: Path) -> tuple[int, int]:
    """The bytes of flash and of static RAM that the allocator adds."""
    rows = [line.split() for line in run("arm-none-eabi-nm", "-S", path).splitlines()]
    sizes = {int(row[0], 16): int(row[1], 16)
             for row in rows if len(row) == 4 and row[3] not in NOT_THE_ALLOCATORS}
    return (sum(size for address, size in sizes.items() if address < REPLAY),
            sum(size for address, size in sizes.items() if address >= RAM))
