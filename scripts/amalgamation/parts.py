"""Which sources make each generated file, and which macro asks for them."""
import re
from dataclasses import dataclass
from pathlib import Path

from .declarations import NotUnderstood
from .includes import PUBLIC, TOP, name_of, text_of
from .unit import Member

MALLOC = "defined(OS_MEMORY_REPLACE_MALLOC)"
HOSTED = "defined(OS_MEMORY_IS_HOSTED)"
CAN_MASK = "defined(OS_MEMORY_CAN_MASK)"
NEED_MALLOC = ("freertos", "nuttx", "micro_os_plus")  # Their heap is the heap of malloc.
NO_SANITIZER = TOP / "src/sanitizer/unavailable.c"  # CMake builds it in place of the rest.


@dataclass(frozen=True)
class Part:
    """A file beside os_memory.c, which is empty unless its macro is defined."""
    file: str
    macro: str
    members: list[Member]
    folders: list[Path]  # that it needs on the include path
    lacks_malloc: str = ""  # a condition under which it cannot work


def _sources(folder: str, pattern: str = "**/*.c") -> list[Path]:
    return sorted((TOP / folder).glob(pattern))


def _named_in(cmake: str) -> set[Path]:
    return {path for pattern in re.findall(r"\bsrc/[\w/*]+\.c\b", cmake)
            for path in TOP.glob(pattern)}


def _platforms() -> dict[Path, tuple[str, ...]]:
    """The conditions of the sources that CMake builds for one kind of platform only."""
    blocks = re.findall(r"^if\(((?:(?!^endif).)*?)^else\(\)(.*?)^endif\(\)",
                        text_of(TOP / "cmake/platform.cmake"), re.S | re.M)
    branches = {"set(OS_MEMORY_BARE_METAL ON)" in branch: branch for block in blocks
                for branch in block if "set(platform_sources" in branch}
    if len(branches) != 2:
        raise NotUnderstood("cmake/platform.cmake should set platform_sources in an if() and its "
                            "else(), and OS_MEMORY_BARE_METAL in one of them")
    bare_metal, hosted = _named_in(branches[True]), _named_in(branches[False])
    return ({path: (f"!{HOSTED}",) for path in bare_metal - hosted}
            | {path: (HOSTED,) for path in hosted - bare_metal})


def ports() -> dict[str, Path]:
    return {path.stem.upper(): path for path in _sources("src/port")
            if re.search(r"^\w.* os_memory_port_enter\(", text_of(path), re.M)}


def kinds() -> dict[str, Path]:
    """The resources that a program would link by looking inside any one of them."""
    return {match[1].upper(): path for path in _sources("resources")
            if (match := re.search(r"\bos_memory_(\w+)_rare_slots = ", text_of(path)))}


def _preloaded() -> set[Path]:
    return _named_in(" ".join(re.findall(r"add_library\(os-memory-preload\b[^)]*",
                                         text_of(TOP / "CMakeLists.txt"))))


def core() -> list[Member]:
    """Those of os_memory.c. The ports come last, so that no kernel's macros reach the rest."""
    platforms, preloaded = _platforms(), _preloaded()
    conditions = platforms | {path: (f"!defined(OS_MEMORY_WITHOUT_{kind})",)
                              for kind, path in kinds().items()}
    library = [*_sources("src/interface"), *_sources("resources"), *_sources("src/free_store"),
               *_sources("src/compat", "*.c")]
    return [*(Member(path, conditions.get(path, ())) for path in library),
            *(Member(path, (MALLOC, *platforms.get(path, ())), is_standard=True)
              for path in _sources("src/libc") if path not in preloaded),
            *(Member(path, (CAN_MASK,) if path in platforms else ())
              for path in _sources("src/port") if path not in ports().values()),
            *(Member(path, (f"defined(OS_MEMORY_PORT_{name})",)) for name, path in ports().items())]


def others() -> list[Part]:
    parts = [Part("os_memory_new.cpp", "OS_MEMORY_REPLACE_NEW",
                  [Member(path) for path in _sources("src/libc", "**/*.cpp")], [],
                  f"!{MALLOC} && !{HOSTED}")]
    for folder in (*(path for path in _sources("src/compat", "*") if path.is_dir()),
                   TOP / "tests/conformance"):
        name = folder.name.replace("-", "_")
        parts.append(Part(f"os_memory_{name}.c", f"OS_MEMORY_WITH_{name.upper()}",
                          [Member(path) for path in sorted(folder.rglob("*.c"))],
                          [PUBLIC / "os/compat" / folder.name],
                          f"!{MALLOC}" if name in NEED_MALLOC else ""))
    sanitizer = [Member(path) for path in _sources("src/sanitizer") if path != NO_SANITIZER]
    return [*parts, Part("os_memory_sanitizer.c", "OS_MEMORY_WITH_SANITIZER", sanitizer, [],
                         f"!{MALLOC}")]


def check_that_none_is_left_out() -> None:
    placed = {member.path for members in (core(), *(part.members for part in others()))
              for member in members} | _preloaded() | {NO_SANITIZER}
    for path in (*_sources("src", "**/*.*"), *_sources("resources", "**/*.*")):
        if path not in placed and path.suffix in (".c", ".cc", ".cpp", ".s", ".S"):
            raise NotUnderstood(f"{name_of(path)} belongs to no part")
