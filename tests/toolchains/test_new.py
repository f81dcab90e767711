"""One installed os-memory-new serves programs with exceptions and without."""
import re
import unittest

from building import HARD_FLOAT, HERE, link_with_new, new_folder, run, run_image


class New(unittest.TestCase):
    def test_a_program_without_exceptions_has_no_unwinder_and_an_untouched_heap(self):
        for flags in ([], ["-DWITH_PMR"], ["-O0"], ["--specs=nano.specs"]):
            with self.subTest(flags):
                image = link_with_new(HERE / "without_exceptions.cpp", "-fno-exceptions",
                                      "-fno-rtti", *flags)
                self.assertEqual(re.findall(r" [TtW] (\w*(?:[Uu]nwind|personality|throw$)\w*)",
                                            run("arm-none-eabi-nm", image)), [])
                run_image(image)

    def test_a_program_that_only_catches_gets_bad_alloc(self):
        for flags in ([], ["-fno-rtti"], ["-flto"], ["-DCAUGHT=std::exception"], ["-DANYTHING"],
                      ["-DWITH_TERMINATE_HANDLER"]):
            with self.subTest(flags):
                run_image(link_with_new(HERE / "only_catches.cpp", *flags))

    def test_so_does_a_library_that_is_linked_after_ours(self):
        folder = new_folder()
        run("arm-none-eabi-g++", *HARD_FLOAT, "-DANYTHING", "-c", HERE / "only_catches.cpp",
            cwd=folder)
        run("arm-none-eabi-ar", "rcs", "late.a", "only_catches.o", cwd=folder)
        run_image(link_with_new(folder / "late.a"))
