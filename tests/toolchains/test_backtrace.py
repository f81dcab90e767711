"""os_memory_get_backtrace gives what GDB gives, whatever the core, compiler and optimisation."""
import re
import subprocess
import time
import unittest

from building import BOARD, BOARD_FLAGS, HARD_FLOAT, HERE, TOP, new_folder, run

SOURCES = [TOP / f"src/interface/{name}.c"
           for name in ("backtrace", "prologue_thumb", "prologue_riscv")]
INCLUDES = [f"-I{TOP}/include", f"-I{TOP}/src"]
NEWLIB = [BOARD / "newlib.c", *BOARD_FLAGS]
RISCV = ["riscv64-unknown-elf-gcc", "-march=rv32imac", "-mabi=ilp32", "--specs=picolibc.specs",
         "--oslib=semihost", "--crt0=semihost", f"-T{BOARD}/picolibc_virt.ld"]
CORES = {"m0": ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", *NEWLIB],
         "m4": ["arm-none-eabi-gcc", *HARD_FLOAT, HERE / "fpu.c", *NEWLIB],
         "rv32": RISCV}


def compare(core, *arguments, seconds=120):
    """What compare_backtraces.py says of a program."""
    folder = new_folder()
    # Debug information for discarded code would mislead GDB.
    run(*CORES[core], "-g", *INCLUDES, *arguments, *SOURCES, "-Wl,--no-gc-sections",
        "-o", folder / "image")
    with subprocess.Popen([TOP / "scripts/run-image", "image", "-S", "-gdb",
                           "unix:server,server=on,wait=off"], cwd=folder,
                          stdout=subprocess.DEVNULL) as qemu:
        while not (folder / "server").exists() and qemu.poll() is None:
            time.sleep(0.02)
        return run("timeout", str(seconds), "gdb-multiarch", "-nx", "-batch", "image", "-ex",
                   "target remote server", "-x", HERE / "compare_backtraces.py", cwd=folder)


class Backtrace(unittest.TestCase):
    def expect_exact(self, said):
        exact = re.search(r"compared: exact (\d+) short 0 wrong 0", said)
        self.assertTrue(exact and int(exact[1]) > 40, said[-3000:])

    def test_gcc(self):
        for core, levels in (("m0", "-O0 -O2"), ("m4", "-O0 -Os"), ("rv32", "-Os")):
            for level in levels.split():
                with self.subTest(core=core, level=level):
                    self.expect_exact(compare(core, level, HERE / "frames.c"))

    def test_clang(self):
        compiled = new_folder() / "frames.o"
        run("clang", "--target=arm-none-eabi", *HARD_FLOAT, "-O2", "-g", "-fshort-enums",
            "-isystem", "/usr/include/newlib", *INCLUDES, "-c", HERE / "frames.c", "-o", compiled)
        self.expect_exact(compare("m4", "-O2", compiled))
