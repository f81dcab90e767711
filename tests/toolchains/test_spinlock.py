"""Where the lock between cores cannot work, the build or the link stops and says why."""
import unittest

from building import TOP, new_folder, run

M0 = ("arm-none-eabi-gcc", "-mcpu=cortex-m0")
M4 = ("arm-none-eabi-gcc", "-mcpu=cortex-m4")
R5 = ("arm-none-eabi-gcc", "-mcpu=cortex-r5")
RV32IMC = ("riscv64-unknown-elf-gcc", "-march=rv32imc", "-mabi=ilp32")
FLAGS = (f"-I{TOP}/include", "-ffreestanding")
USES_THE_LOCK = "const void *start(void) { return &os_memory_spinlock; }"


def link(compiler, program, *options, status, linking=()):
    """Links a program with a library that holds the lock."""
    folder = new_folder()
    (folder / "program.c").write_text(f"#include <os/memory/port.h>\n{program}\n")
    run(*compiler, *FLAGS, *options, "-c", TOP / "src/port/spinlock_lock.c", cwd=folder)
    run("ar", "rcs", "lock.a", "spinlock_lock.o", cwd=folder)
    return run(*compiler, *FLAGS, "-nostdlib", "-Wl,-e,start", "program.c", *linking, "lock.a",
               cwd=folder, status=status)


def check_port(compiler, port, *options):
    return run(*compiler, *FLAGS, *options, "-fsyntax-only", TOP / f"src/port/{port}.c", status=1)


class Spinlock(unittest.TestCase):
    def test_a_core_without_atomic_instructions_needs_a_hardware_lock(self):
        for compiler in (M0, RV32IMC):
            self.assertIn("Set OS_MEMORY_HARDWARE_LOCK", check_port(compiler, "spinlock"))
            self.assertIn("needs_OS_MEMORY_HARDWARE_LOCK", link(compiler, USES_THE_LOCK, status=1))

    def test_a_program_that_does_not_use_the_lock_links_in_silence(self):
        self.assertEqual("", link(M0, "void start(void) {}", status=0,
                                  linking=["-Wl,--whole-archive"]))

    def test_another_architecture_needs_a_port_of_its_own(self):
        self.assertIn("needs a port of your own", check_port(R5, "spinlock"))

    def test_the_functions_of_a_hardware_lock_must_be_defined(self):
        said = link(M0, USES_THE_LOCK, "-DOS_MEMORY_HARDWARE_LOCK", status=1)
        for name in ("take_hardware_lock", "give_hardware_lock", "get_core_number"):
            self.assertIn(f"undefined reference to `os_memory_{name}'", said)

    def test_a_hardware_lock_is_not_passed_over_in_silence(self):
        link(M4, USES_THE_LOCK, status=0)
        self.assertIn("multiple definition of `os_memory_take_hardware_lock'", link(
            M4, USES_THE_LOCK + "void os_memory_take_hardware_lock(void) {}", status=1))

    def test_freertos_on_several_risc_v_cores_must_say_what_is_a_handler(self):
        self.assertIn("Define OS_MEMORY_IN_INTERRUPT", check_port(
            RV32IMC, "freertos", f"-I{TOP}/tests/kernels", "-DconfigNUMBER_OF_CORES=2"))
