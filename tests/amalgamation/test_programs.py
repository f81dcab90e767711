"""A user's programs, built from the generated files and run."""
import re
import unittest
from pathlib import Path
from typing import Callable

from project import (CUBE_CXX, HERE, HOST, M0_NANO, M4, M4_CLANG, M4_NANO, RISCV, TESTS, TOP,
                     Failed, Project, Target, at_once, generated, run, symbols_of)

MALLOC = "REPLACE_MALLOC"
FOREIGN = ("esp-idf", "nuttx", "liteos", "nutos", "micro-os-plus")
EVERY_PART = (MALLOC, "REPLACE_NEW", "WITH_FREERTOS", "WITH_CONFORMANCE",
              *(f"WITH_{name.upper().replace('-', '_')}" for name in FOREIGN))
OTHER_KINDS = ("compact", "size_class", "first_fit", "pool", "monotonic")
ADAPTERS = ("guard", "fence", "tracker", "recorder", "limit", "regions", "router")
NEVER_CALLED = ("printf", "mallinfo", "rare_slots", "pvPort", "heap_caps", "nuttx", "LOS_", "Nut",
                "_Zn[wa]", "Unwind", "__malloc_av_", "__malloc_free_list")
CASE_FLAGS = ("-fno-builtin", *(f"-I{TESTS / name}"
                                for name in ("portable", "conformance", "kernels")))
RUNNER = TESTS / "portable/runner.c"


def expect_none_of(program: Path, *patterns: str) -> None:
    found = sorted(name for name in symbols_of(program) if re.search("|".join(patterns), name))
    assert not found, f"{program.name} links {found}"


def malloc_works_and_links_nothing_else(project: Project) -> None:
    project.run(HERE / "only_libc.c")
    program = project.run(HERE / "family.c")
    if project.target != HOST:
        expect_none_of(program, *(f"(in|os_memory)_{name}_" for name in (*OTHER_KINDS, *ADAPTERS)),
                       *NEVER_CALLED, "MergedGlobals")
        image = program.with_suffix(".bin")
        run("llvm-objcopy", "-O", "binary", "-j", ".text", program, image)
        assert b"allocated at" not in image.read_bytes(), "the tracker's strings are linked"
        for path in project.objects:
            if path.stem != "os_memory_micro_os_plus":  # which installs the program's hook
                assert "init_array" not in run("readelf", "-SW", path), f"{path} has a constructor"


def with_malloc(target: Target, level: str) -> None:
    malloc_works_and_links_nothing_else(Project(target, level, MALLOC).build())


def with_every_part(target: Target, level: str, cxx: tuple[str, ...] = CUBE_CXX) -> Project:
    """The foreign headers are on the include path of every file, as an IDE has only one."""
    project = Project(target, level, *EVERY_PART)
    paths = tuple(f"-I{project.folder}/os/compat/{name}" for name in FOREIGN)
    project.build(*paths, cxx=cxx).run(TESTS / "package/all_four.c", flags=paths)
    project.run(TESTS / "package/liteos_m.c", flags=paths)
    project.run(TESTS / "package/micro_os_plus.c", flags=paths)
    malloc_works_and_links_nothing_else(project)
    return project


def with_every_part_and_cxx(target: Target, level: str) -> None:
    project = with_every_part(target, level)
    project.run(TESTS / "programs/freertos_heap.c", RUNNER, flags=CASE_FLAGS)
    # At -Os, the C++ library's own memory_resource::allocate would be the call site.
    project.run(TESTS / "programs/sites.cpp", RUNNER, flags=(*CASE_FLAGS, "-O2"), cxx=True)


def with_every_part_and_pmr(target: Target, level: str) -> None:
    flags = ("-std=gnu++17", "-fno-exceptions", "-fno-rtti")
    project = with_every_part(target, level, flags)
    expect_none_of(project.run(HERE / "pmr.cpp", flags=flags, cxx=True), "Unwind")
    project.run(HERE / "pmr.cpp", flags=(*flags, "-DUSES_LIBSTDCXX"), cxx=True)


def on_the_host() -> None:
    """NuttX's part is left out, as here it puts a tracker on malloc."""
    project = Project(HOST, "-O0", *set(EVERY_PART) - {"WITH_NUTTX"}).build(cxx=())
    malloc_works_and_links_nothing_else(project)
    project.run(TESTS / "programs/cxx.cpp", RUNNER, flags=CASE_FLAGS, cxx=True)


def with_own_choices(level: str) -> None:
    project = Project(M4_NANO, level, MALLOC, "PORT_OWN").build()
    expect_none_of(project.run(HERE / "own_choices.c"), "tlsf")


def without_the_other_kinds() -> None:
    project = Project(M4, "-O0", *(f"WITHOUT_{kind.upper()}" for kind in OTHER_KINDS)).build()
    expect_none_of(project.run(HERE / "looks_inside.c"), *(f"_{kind}_" for kind in OTHER_KINDS))


def as_release_1_0_0(target: Target, level: str) -> None:
    """It had two files, and took its macros from the command line."""
    project = Project(target, level, files="os_memory.[ch]")
    project.build("-std=c11", f"-DOS_MEMORY_{MALLOC}").run(TESTS / "package/only_strdup.c")
    try:
        project.link(HERE / "own_choices.c", flags=(f"-I{TOP}/include",))
    except Failed as failure:
        assert "multiple definition of `os_memory_port_enter'" in str(failure), failure
    else:
        raise AssertionError("a port of the program's own is ignored without OS_MEMORY_PORT_OWN")


# The slowest come first.
TRIALS: dict[str, Callable[[], object]] = {
    "every part on Cortex-M0, with LTO": lambda: with_every_part_and_cxx(M0_NANO, "-Os -flto"),
    "-O3": lambda: with_malloc(M4, "-O3"),
    "-O2": lambda: with_malloc(M4_NANO, "-O2"),
    "the host": on_the_host,
    "Clang": lambda: with_malloc(M4_CLANG, "-O2"),
    "-Os, as release 1.0.0": lambda: as_release_1_0_0(M4, "-Os"),
    "every part at -O0": lambda: with_every_part_and_pmr(M4, "-O0"),
    "its own choices, at -O1": lambda: with_own_choices("-O1"),
    "its own choices, with LTO": lambda: with_own_choices("-O2 -flto"),
    "RISC-V with picolibc, at -Og": lambda: with_malloc(RISCV, "-Og"),
    "without the other kinds": without_the_other_kinds,
}


class Programs(unittest.TestCase):
    def test_they_run(self) -> None:
        failures: dict[str, str] = {}

        def attempt(name: str) -> None:
            try:
                TRIALS[name]()
            except AssertionError as failure:
                failures[name] = str(failure)

        generated()
        at_once(attempt, TRIALS)
        for name in TRIALS:
            with self.subTest(name):
                if name in failures:
                    self.fail(failures[name])
