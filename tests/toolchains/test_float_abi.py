"""One option picks the float ABI of C and C++, and the package's name says which."""
import re
import unittest

from building import ARM_TOOLCHAIN, configure, hard_float_package, new_folder, run


def package_name(folder):
    return re.search(r'CPACK_PACKAGE_NAME "(.*)"', (folder / "CPackConfig.cmake").read_text())[1]


class FloatAbi(unittest.TestCase):
    def test_every_object_of_the_hard_package_is_hard(self):
        folder = hard_float_package()
        self.assertEqual(package_name(folder), "os-memory-cortex-m4-hard")
        attributes = run("readelf", "-A", *(folder / "prefix/lib").glob("*.a"))
        self.assertIn("new.cpp", attributes)
        self.assertEqual(attributes.count("File: "), attributes.count("VFP_args: VFP registers"))

    def test_the_name_follows_the_option_or_the_flags(self):
        for option, name in (("-DOS_MEMORY_FLOAT_ABI=softfp", "os-memory-cortex-m4-softfp"),
                             ("-DCMAKE_C_FLAGS=-mfloat-abi=hard -mfpu=fpv4-sp-d16",
                              "os-memory-cortex-m4-hard")):
            folder = new_folder()
            configure(folder, *ARM_TOOLCHAIN, option)
            self.assertEqual(package_name(folder), name)

    def test_a_soft_folder_does_not_pretend_to_become_hard(self):
        folder = new_folder()
        configure(folder, *ARM_TOOLCHAIN)
        self.assertEqual(package_name(folder), "os-memory-cortex-m4")
        self.assertIn("Use a new one", configure(folder, "-DOS_MEMORY_FLOAT_ABI=hard", status=1))

    def test_an_unknown_abi_is_refused(self):
        self.assertIn("soft, softfp or hard", configure(
            new_folder(), *ARM_TOOLCHAIN, "-DOS_MEMORY_FLOAT_ABI=hardfp", status=1))
