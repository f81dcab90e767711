"""Running compilers and CMake, in a folder that goes away with the tests."""
import functools
import os
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
BOARD = TOP / "tests/firmware/board"
BOARD_FLAGS = ["-nostartfiles", "--specs=nosys.specs", "-Wl,--gc-sections", f"-L{BOARD}",
               "-Tcube.ld"]
HARD_FLOAT = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
ARM_TOOLCHAIN = ["--toolchain", TOP / "cmake/arm-none-eabi.cmake"]

_work = tempfile.TemporaryDirectory()


def new_folder():
    return Path(tempfile.mkdtemp(dir=_work.name))


def run(*command, status=0, **options):
    """Gives all that the command prints. Any other exit status fails the test."""
    done = subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          **options)
    assert done.returncode == status, (
        f"{' '.join(map(str, command))} gave {done.returncode}:\n{done.stdout[-4000:]}")
    return done.stdout


def run_image(image, status=0):
    return run(TOP / "scripts/run-image", image, status=status)


def configure(folder, *options, source=TOP, status=0):
    """Gives what CMake says, on one line, as CMake wraps its messages."""
    return " ".join(run("cmake", "-G", "Ninja", "-S", source, "-B", folder, "-DBUILD_TESTING=OFF",
                        "-DOS_MEMORY_WERROR=ON", *options, status=status).split())


def toolchain(system, compiler, flags=""):
    """The options for a user's toolchain file. It has no C++."""
    path = new_folder() / "toolchain.cmake"
    path.write_text(f"set(CMAKE_SYSTEM_NAME {system})\nset(CMAKE_C_COMPILER {compiler})\n"
                    f'set(CMAKE_C_FLAGS_INIT "{flags}")\nset(CMAKE_CXX_COMPILER NOTFOUND)\n'
                    "set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)\n")
    return ["--toolchain", path]


@functools.cache
def hard_float_package():
    """The build folder of the documented command, with the package installed in its prefix/."""
    folder = new_folder()
    configure(folder, *ARM_TOOLCHAIN, "-DOS_MEMORY_CPU=cortex-m4", "-DOS_MEMORY_FLOAT_ABI=hard")
    run("cmake", "--build", folder)
    run("cmake", "--install", folder, "--prefix", folder / "prefix")
    run("arm-none-eabi-gcc", *HARD_FLOAT, "-O2", "-c", BOARD / "newlib.c", HERE / "fpu.c",
        cwd=folder)
    return folder


def link_with_new(*arguments):
    """A hard-float C++ image with os-memory-new. Libraries among the arguments come after ours."""
    package = hard_float_package()
    ours = run("pkg-config", "--cflags", "--libs", "os-memory-new",
               env=os.environ | {"PKG_CONFIG_PATH": str(package / "prefix/lib/pkgconfig")}).split()
    late = [each for each in arguments if str(each).endswith(".a")]
    image = new_folder() / "image"
    run("arm-none-eabi-g++", *HARD_FLOAT, "-std=c++17", "-Os", package / "newlib.o",
        package / "fpu.o", *(each for each in arguments if each not in late), *ours, *late,
        *BOARD_FLAGS, "-o", image)
    return image
