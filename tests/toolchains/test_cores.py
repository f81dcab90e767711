"""Other compilers and cores than the presets', and which port each of them gets."""
import unittest

from building import BOARD, BOARD_FLAGS, HERE, TOP, configure, new_folder, run, run_image, toolchain

PROGRAM = [f"-I{TOP}/include", HERE / "program.c"]


def build(folder, *targets):
    """Unoptimised, which is quickest, and leaves in every call that a compiler might make."""
    run("ninja", "-C", folder, "os-memory-malloc", *targets)
    return ["-Wl,--undefined=malloc", f"-L{folder}", "-los-memory-malloc", "-los-memory"]


class Cores(unittest.TestCase):
    def configure(self, system, compiler, flags, *options):
        folder = new_folder()
        return folder, configure(folder, *toolchain(system, compiler, flags),
                                 "-DCMAKE_BUILD_TYPE=None", *options)

    def assert_no_atomic_library(self, folder):
        self.assertNotRegex(run("readelf", "-sW", *folder.glob("*.a")), r"__(atomic|sync)_\w+")

    def test_clang_for_cortex_m0_links_and_runs(self):
        folder, _ = self.configure("Generic", "clang", "--target=thumbv6m-none-eabi "
                                   "-mcpu=cortex-m0 -fshort-enums -isystem /usr/include/newlib")
        libraries = build(folder, "os-memory-esp-idf", "os-memory-nuttx")
        self.assert_no_atomic_library(folder)
        run("arm-none-eabi-gcc", "-mcpu=cortex-m0", *PROGRAM, BOARD / "newlib.c", *libraries,
            *BOARD_FLAGS, "-o", folder / "image")
        run_image(folder / "image")

    def test_other_cores_link_with_a_port_of_the_users_and_not_without(self):
        arm = ("arm-none-eabi-gcc", "--specs=nosys.specs")
        xtensa = ("xtensa-lx106-elf-gcc", "-nostartfiles -emain")
        for system, (compiler, start), flags, options in (
                ("Generic", arm, "-mcpu=cortex-r5 -mthumb", []),
                ("Generic", arm, "-mcpu=cortex-a9 -mthumb", []),
                ("Vendor", arm, "-mcpu=arm926ej-s", []),
                ("Generic", xtensa, "-mlongcalls", ["-DOS_MEMORY_PORT=own"])):
            with self.subTest(compiler=compiler, flags=flags):
                folder, said = self.configure(system, compiler, flags, *options)
                self.assertIn("define os_memory_port_enter", said)
                link = [compiler, *flags.split(), *start.split(), *PROGRAM, *build(folder),
                        "-o", folder / "image"]
                self.assert_no_atomic_library(folder)
                run(*link, "-DWITH_OWN_PORT")
                self.assertIn("undefined reference to `os_memory_port_enter'", run(*link, status=1))

    def test_configuring_warns_of_a_port_that_protects_nothing_unless_it_was_asked_for(self):
        a9 = ("Generic", "arm-none-eabi-gcc", "-mcpu=cortex-a9")
        folder, said = self.configure(*a9)
        self.assertIn("protects nothing", said)
        self.assertIn("port/single.c", (folder / "build.ninja").read_text())
        self.assertNotIn("protects nothing", self.configure(*a9, "-DOS_MEMORY_PORT=single")[1])

    def test_a_port_for_cortex_m_says_so_on_another_core(self):
        for port in ("mask", "basepri"):
            self.assertIn("needs a port of your own", run(
                "arm-none-eabi-gcc", "-mcpu=cortex-r5", "-mthumb", f"-I{TOP}/include",
                "-fsyntax-only", TOP / f"src/port/{port}.c", status=1))

    def test_a_core_that_is_named_by_compile_options_is_seen(self):
        project = new_folder()
        (project / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.21)\nproject(user C)\n"
            "add_compile_options($<$<COMPILE_LANGUAGE:C>:-mcpu=cortex-m4> -mthumb)\n"
            f"add_subdirectory({TOP} os-memory)\n")
        configure(project / "build", *toolchain("Vendor", "arm-none-eabi-gcc"), source=project)
        self.assertIn("port/mask.c", (project / "build/build.ninja").read_text())
