"""tools/record_malloc.c, on each C library's own malloc, with the flags that its comment gives."""
import re

from planner import TOP, PlannerTest, trace_of

RECORDER = TOP / "tools/record_malloc.c"
BOARD = TOP / "tests/firmware/board"
ARM = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", f"-L{BOARD}"]
NEWLIB = [*ARM, BOARD / "newlib.c", "-nostartfiles", "--specs=nosys.specs", "-Tcube.ld"]
PICOLIBC = [*ARM, "--specs=picolibc.specs", "--oslib=semihost", "--crt0=hosted",
            "-Tpicolibc_mps2.ld"]


class RecordMalloc(PlannerTest):
    def record(self, compiler, is_newlib):
        common, *newlib, others = re.findall(r"-Wl,\S+", RECORDER.read_text())
        self.run_here(*compiler, "-std=c11", "-Os", "-fno-builtin", "-Wall", "-Wextra", "-Werror",
                      RECORDER, TOP / "tests/tools/recorded.c", common,
                      *(newlib if is_newlib else [others]), "-o", "program")
        runner = [TOP / "scripts/run-image"] if compiler[0] in ARM else []
        result = self.run_here(*runner, "./program")
        trace = trace_of(result.stdout + result.stderr)
        self.assertEqual([call.bytes for call in trace if call.bytes], [100, 210, 50, 12, 5000])
        self.assertEqual((len(trace), trace.peak_bytes, trace[2].alignment), (9, 5272, 64))
        self.assertEqual(len(trace.doubts()), 1)
        self.assertIn("failed", trace.doubts()[0])
        site = f"{(trace.sites[0] & ~1) - 1:#x}"
        self.assertIn(b"main", self.run_here("addr2line", "-fe", "program", site).stdout)

    def test_newlib(self):
        self.record(NEWLIB, True)

    def test_newlib_nano(self):
        self.record([*NEWLIB, "--specs=nano.specs"], True)

    def test_picolibc(self):
        self.record(PICOLIBC, False)

    def test_glibc(self):
        self.record(["gcc", "-no-pie"], False)
