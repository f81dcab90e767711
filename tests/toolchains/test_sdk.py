"""Inside an SDK like the Pico's."""
import unittest

from building import HERE, TOP, configure, new_folder, run, run_image


class Sdk(unittest.TestCase):
    def test_a_program_has_one_allocator_under_a_port_for_two_cores(self):
        folder = new_folder()
        configure(folder, "--toolchain", HERE / "sdk/toolchain.cmake", source=HERE / "sdk")
        run("ninja", "-C", folder)
        run_image(folder / "image")
        linked = (folder / "image.map").read_text()
        self.assertIn("libos-memory.a(pico.c", linked)
        self.assertNotRegex(linked, r"lib[cg]\.a\(\S*(malloc|freer|sbrk)|libstdc\+\+\.a\(new_op")
        deferring = next(folder.rglob("deferred.c.o*"))
        self.assertIn("U os_memory_port_enter", run("arm-none-eabi-nm", deferring))
        self.assertNotIn("cpsid", run("arm-none-eabi-objdump", "-d", deferring))

    def test_the_port_keeps_the_other_core_out(self):
        program = new_folder() / "two_cores"
        run("gcc", "-O2", "-pthread", f"-I{TOP}/include", f"-I{TOP}/src", HERE / "two_cores.c",
            "-o", program)
        run(program, timeout=60)
