"""Memory that allows only 32-bit access is never touched more narrowly, by a hook on the core."""
import subprocess
import tempfile
import unittest
from pathlib import Path

import unicorn
from unicorn import arm_const

from os_memory_plan.engine import ARENA, JOB, RAM, Image, Job

TOP = Path(__file__).resolve().parents[2]
SOURCES = [path for folder in ("src/interface", "src/free_store", "resources", "src/compat/esp-idf")
           for path in (TOP / folder).rglob("*.c") if path.stem != "first_hosted"]
SOURCES += [TOP / "src/compat/foreign.c", TOP / "src/port/single.c", TOP / "tests/tools/words.c"]
INCLUDES = [f"-I{TOP / folder}" for folder in (
    "include", "include/os/compat/esp-idf", "src", "resources", "tools/engine")]
CLANG = ["clang", "--target=arm-none-eabi", "-fshort-enums", "-isystem/usr/include/newlib"]
RETURN = 0x1FFFF0


def build(compiler, cpu, level):
    """With newlib-nano, whose memcpy and memset work on bytes."""
    with tempfile.TemporaryDirectory() as folder:
        target = [f"-mcpu={cpu}", "-mthumb"]
        for number, source in enumerate(SOURCES):
            subprocess.run([*compiler, *target, level, "-ffunction-sections", "-fdata-sections",
                            *INCLUDES, "-c", source, "-o", f"{number}.o"], check=True, cwd=folder)
        subprocess.run(["arm-none-eabi-gcc", *target, *Path(folder).glob("*.o"), "-nostartfiles",
                        "--specs=nano.specs", "--specs=nosys.specs",
                        "-Wl,--gc-sections,-z,noexecstack,--defsym=end=0x20080000",
                        f"-T{TOP}/tools/engine/replay.ld", "-o", "image"],
                       check=True, cwd=folder, capture_output=True)
        return Image(Path(folder, "image"))


def widths_of_access(image, is_flagged):
    core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
    core.mem_map(0, 0x200000)
    core.mem_map(RAM, ARENA - RAM + 0x100000)
    for address, data in image.segments:
        core.mem_write(address, data)
    core.mem_write(JOB, bytes(Job(verifies=is_flagged)))
    widths = set()
    core.hook_add(unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE,
                  lambda core, access, address, size, value, data: widths.add(
                      size if address % 4 == 0 else 0), begin=ARENA, end=ARENA + 0x100000)
    core.reg_write(arm_const.UC_ARM_REG_SP, JOB)
    core.reg_write(arm_const.UC_ARM_REG_LR, RETURN | 1)
    core.emu_start(image.entry | 1, RETURN)
    assert core.reg_read(arm_const.UC_ARM_REG_R0) == 0
    return widths


class WordsOnly(unittest.TestCase):
    def test_every_access_is_a_whole_word(self):
        for compiler, cpu, level in ((["arm-none-eabi-gcc"], "cortex-m4", "-O2"),
                                     (["arm-none-eabi-gcc"], "cortex-m0", "-Os"),
                                     (CLANG, "cortex-m4", "-O2")):
            with self.subTest(compiler=compiler[0], cpu=cpu):
                image = build(compiler, cpu, level)
                self.assertEqual(widths_of_access(image, True), {4})
                self.assertIn(1, widths_of_access(image, False))
