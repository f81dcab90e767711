"""Each choice of macros compiles, or says what is wrong with it."""
import unittest

from project import HOST, M0_NANO, M4, TESTS, WARNINGS, Failed, Project, cortex_m

R5 = cortex_m("-mcpu=cortex-r5")
HOOKS = ("-I/usr/include/cjson", "-I/usr/include/freetype2")


class Options(unittest.TestCase):
    def test_each_port_is_the_one_compiled(self) -> None:
        for port, sign in (("SINGLE", "in_single.os_memory_port_enter"), ("BASEPRI", "= 0x50"),
                           ("FREERTOS", "vTaskSuspendAll"), ("CMSIS_RTOS2", "osKernelLock"),
                           ("THREADX", "_tx_thread_system_preempt_check")):
            with self.subTest(port):
                project = Project(M4, "-O0", files="os_memory.[ch]")
                arguments = (f"-DOS_MEMORY_PORT_{port}", "-DOS_MEMORY_BASEPRI=0x50",
                             f"-I{TESTS}/kernels", project.folder / "os_memory.c")
                project.compiler(*WARNINGS, "-fsyntax-only", *arguments)
                self.assertTrue(sign in project.compiler("-E", "-P", *arguments))

    def test_a_wrong_choice_is_named(self) -> None:
        for target, file, macros, message in (
                (M4, "os_memory.c", ("PORT_OWN", "PORT_SINGLE"), "only one OS_MEMORY_PORT_"),
                (M0_NANO, "os_memory.c", ("PORT_BASEPRI",), "is for Cortex-M3 and up"),
                (HOST, "os_memory.c", ("PORT_MASK",), "is for bare metal"),
                (M4, "os_memory.c", ("PORT_POSIX",), "is for a hosted system"),
                (R5, "os_memory.c", (), "no port for this core"),
                (M4, "os_memory.c", ("REPLACE_NEW",), "needs OS_MEMORY_REPLACE_MALLOC"),
                (M4, "os_memory_new.cpp", ("REPLACE_NEW",), "needs OS_MEMORY_REPLACE_MALLOC"),
                (M4, "os_memory_freertos.c", ("WITH_FREERTOS",), "needs OS_MEMORY_REPLACE_MALLOC"),
                (M4, "os_memory_nuttx.c", ("WITH_NUTTX",), "needs OS_MEMORY_REPLACE_MALLOC"),
                (M4, "os_memory_micro_os_plus.c", ("WITH_MICRO_OS_PLUS",),
                 "needs OS_MEMORY_REPLACE_MALLOC")):
            with self.subTest(message), self.assertRaisesRegex(Failed, f"#error .*{message}"):
                project = Project(target, "-O0", *macros, files="*")
                project.compiler("-E", project.folder / file, "-o", project.folder / "text")

    def test_the_cxx_header_asks_for_cxx17(self) -> None:
        project = Project(M4, "-O0")
        with self.assertRaisesRegex(Failed, r"#error .*needs C\+\+17"):
            project.compiler("-std=gnu++14", "-fsyntax-only", project.folder / "os_memory.hpp")

    def test_the_hooks_need_only_their_own_libraries(self) -> None:
        project = Project(HOST, "-O0")
        hooks = sorted((project.folder / "os/memory/hooks").glob("*.h"))
        self.assertGreater(len(hooks), 6)
        project.compiler(*HOOKS, "-fsyntax-only", *hooks)
