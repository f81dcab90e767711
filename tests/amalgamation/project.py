"""A project without CMake: it compiles the generated files with its own flags, and no others."""
import atexit
import os
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Callable, Iterable, TypeVar

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
TESTS = TOP / "tests"
BOARD = TESTS / "firmware/board"
WARNINGS = ("-Wall", "-Wextra", "-Wundef", "-Wshadow", "-Wconversion", "-Werror")
CUBE_CXX = ("-std=gnu++14", "-fno-exceptions", "-fno-rtti", "-fno-use-cxa-atexit")

T = TypeVar("T")


@dataclass(frozen=True)
class Target:
    compiler: str
    linker: str
    board: tuple[str | Path, ...] = ()  # what the link needs; nothing on the host


def cortex_m(flags: str, clang: bool = False) -> Target:
    gcc = f"arm-none-eabi-gcc -mthumb {flags}"
    return Target(f"clang --target=arm-none-eabi -isystem /usr/include/newlib -fshort-enums {flags}"
                  if clang else gcc, gcc,
                  (BOARD / "newlib.c", "-nostartfiles", "--specs=nosys.specs", f"-L{BOARD}",
                   "-Tcube.ld"))


M4 = cortex_m("-mcpu=cortex-m4")
M4_NANO = cortex_m("-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=softfp --specs=nano.specs")
M0_NANO = cortex_m("-mcpu=cortex-m0 --specs=nano.specs")
M4_CLANG = cortex_m("-mcpu=cortex-m4", clang=True)
_RISCV = "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 --specs=picolibc.specs"
RISCV = Target(_RISCV, _RISCV, ("--oslib=semihost", "--crt0=hosted",
                                f"-T{BOARD}/picolibc_virt.ld"))
HOST = Target("cc", "cc -pthread")


class Failed(AssertionError):
    """A command has failed. It holds the command and its output."""


def run(*command: str | Path) -> str:
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode:
        raise Failed(f"{' '.join(map(str, command))} gave {result.returncode}\n{result.stdout}")
    return result.stdout


def at_once(function: Callable[[T], object], items: Iterable[T]) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(function, items))


@cache
def _work() -> Path:
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    return folder


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=_work()))


@cache
def generated() -> Path:
    run(TOP / "scripts/amalgamate", _work() / "generated")
    return _work() / "generated"


class Project:
    """It selects the parts in os_memory_config.h, and has every generated file unless told."""

    def __init__(self, target: Target, level: str, *macros: str, files: str = "**/*") -> None:
        self.target, self.level = target, level.split()
        self.folder = new_folder()
        for path in generated().glob(files):
            if path.is_file():
                copy = self.folder / path.relative_to(generated())
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)
        if macros:
            (self.folder / "os_memory_config.h").write_text(
                "".join(f"#define OS_MEMORY_{macro}\n" for macro in macros))
        self.objects: list[Path] = []

    def compiler(self, *arguments: str | Path) -> str:
        return run(*self.target.compiler.split(), *self.level, "-ffunction-sections", *arguments)

    def compile(self, source: Path, *flags: str) -> Path:
        result = self.folder / f"{source.stem}.o"
        self.compiler(*flags, "-c", source, "-o", result)
        return result

    def build(self, *flags: str, cxx: tuple[str, ...] = CUBE_CXX) -> "Project":
        self.objects = [self.compile(path, *WARNINGS, *flags, *cxx * (path.suffix == ".cpp"))
                        for path in sorted(self.folder.rglob("*.c*"))]
        return self

    def link(self, *sources: Path, flags: tuple[str, ...] = (), cxx: bool = False) -> Path:
        """As in an IDE, the link is given no -ffunction-sections."""
        program = self.folder / f"{sources[0].stem}.elf"
        objects = [self.compile(source, f"-I{self.folder}", *flags,
                                *["-std=gnu++17"] * (source.suffix == ".cpp"))
                   for source in sources]
        run(*self.target.linker.split(), *self.level, *objects, *self.objects, *self.target.board,
            *["-lstdc++", "-lm"] * cxx, "-Wl,--gc-sections", "-o", program)
        return program

    def run(self, *sources: Path, flags: tuple[str, ...] = (), cxx: bool = False) -> Path:
        program = self.link(*sources, flags=flags, cxx=cxx)
        run(*[TOP / "scripts/run-image"] * bool(self.target.board), program)
        return program


def symbols_of(program: Path) -> set[str]:
    rows = [line.split() for line in run("readelf", "-sW", program).splitlines()]
    return {row[7] for row in rows if len(row) == 8 and row[3] in ("FUNC", "OBJECT")
            and row[6] != "UND"}
