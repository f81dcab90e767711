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
        calls = list(trace)[-9:]  # glibc allocates before main
        self.assertEqual([call.bytes for call in calls], [100, 210, 50, 12, 5000, 0, 0, 0, 0])
        self.assertEqual(calls[2].alignment, 64)
        self.assertEqual(len(trace.doubts()), 1)
        self.assertIn("failed", trace.doubts()[0])
        site = f"{(trace.sites[-9] & ~1) - 1:#x}"
        self.assertIn(b"main", self.run_here("addr2line", "-fe", "program", site).stdout)

    def test_newlib(self):
        self.record(NEWLIB, True)

    def test_newlib_nano(self):
        self.record([*NEWLIB, "--specs=nano.specs"], True)

    def test_picolibc(self):
        self.record(PICOLIBC, False)

    def test_glibc(self):
        self.record(["gcc", "-static"], False)

    def test_a_child_can_allocate_while_another_thread_did(self):
        (self.folder / "forks.c").write_text("""
            #include <pthread.h>
            #include <stdlib.h>
            #include <sys/wait.h>
            #include <unistd.h>
            void record_malloc_write(const char *line) { usleep(1000); }
            void *churn(void *none) { for (;; usleep(1)) free(malloc(8)); }
            int main(void)
            {
                pthread_t thread;
                int status = pthread_create(&thread, 0, churn, 0);
                for (int i = 0; i < 10 && !status; i++, wait(&status))
                    if (usleep(3000), !fork())
                        _exit(alarm(2) || !malloc(1));
                return !!status;
            }""")
        common, *_, others = re.findall(r"-Wl,\S+", RECORDER.read_text())
        self.run_here("gcc", "-fno-builtin", "forks.c", RECORDER, common, others, "-o", "forks")
        self.run_here("./forks")
