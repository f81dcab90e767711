"""The logs of other producers: real ones where Debian has the producer, and else stand-ins."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from random import Random

from os_memory_plan.reading import causes
from os_memory_plan.trace import TraceError
from writers import FOREIGN, joined, plain, read, recorded, story, with_checks

HERE = Path(__file__).parent
FUNCTIONS = "malloc+free+calloc+realloc+*memalign+aligned_alloc"


def told(trace, sizes=range(1 << 30)):
    """The calls on blocks of these sizes, as in "a10 r20 f20"."""
    live, words = {}, []
    for kind, slot, size, alignment in trace:
        size = live[slot] = live[slot] if kind == 2 else size
        if size in sizes:
            words.append(f"{' afr'[kind]}{size}" + f"/{alignment}" * bool(alignment))
    return " ".join(words)


class Real(unittest.TestCase):
    EACH = ("a1001 a1002 r1003 a1004 f1004 a1005/64 a1006/128 a1007 a1088/64 f1007 f1088 f1006 "
            "f1005 f1002 f1003")
    SIZES = range(1001, 1089)

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.log = cls.folder / "log"
        cls.run_here("g++", "-std=c++17", "-g", "-fno-builtin", "-pthread", "-o", "program",
                     HERE.resolve() / "every_call.cpp")

    @classmethod
    def run_here(cls, *command, **environment):
        return subprocess.run(command, cwd=cls.folder, env=os.environ | environment, check=True,
                              capture_output=True, text=True, timeout=60).stdout

    def trace(self, command, *arguments, **environment):
        self.run_here(*command, "./program", *arguments, **environment)
        return read(self.log.read_bytes())

    def check(self, name, each, *command, **environment):
        trace = self.trace(command, "failures", **environment)
        self.assertIn(name, trace.format)
        self.assertEqual(told(trace, self.SIZES), each + " a1008 f1008")
        self.assertEqual((trace.doubts(), trace.notes[causes.FAILED].count), ([causes.FAILED], 2))
        return trace

    def check_threads(self, *command, **environment):
        trace = self.trace(command, "threads", **environment)
        self.assertEqual(sorted(told(trace, (1009, 1010)).split()),
                         sorted(["a1009", "r1010", "f1010"] * 100))
        return trace

    def check_cuts(self, end):
        """The log is doubted if it stops at any line from its first request up to the last end."""
        lines = self.log.read_text().splitlines()
        first = next(number for number, line in enumerate(lines) if "= 0x" in line)
        last = max(number for number, line in enumerate(lines) if end in line)
        self.assertNotIn(causes.NO_END, read(joined(lines)).notes)
        for length in range(first + 1, last + 1):
            self.assertIn(causes.NO_END, read(joined(lines[:length])).doubts(), lines[length])

    def test_mtrace(self):
        environment = {"MALLOC_TRACE": "log", "LD_PRELOAD": "libc_malloc_debug.so.0"}
        each = self.EACH.replace("1005/64", "1005").replace("/128", "")  # It logs no alignment.
        trace = self.check("mtrace", each, **environment)
        places = {call.bytes: (path, site - bias) for call, site in zip(trace, trace.sites)
                  for start, end, bias, path in trace.modules if start <= site < end}
        self.assertIn("libstdc++", places[1007][0])
        self.assertIn("call_each", self.run_here("addr2line", "-fe", places[1001][0],
                                                 hex(places[1001][1])))
        self.assertEqual(self.check_threads(**environment).doubts(), [])

    def test_valgrind(self):
        command = ["valgrind", "--trace-malloc=yes", "--log-file=log"]
        self.check("Valgrind", self.EACH, *command)
        self.check_cuts("HEAP SUMMARY")
        for has_no_summary in ("-q", "--tool=massif"):
            self.assertEqual(self.trace([*command, has_no_summary]).doubts(), [])
        self.assertEqual(self.check_threads(*command, "-v", "--time-stamp=yes").doubts(), [])

    def test_ltrace(self):
        for options in (["-L", "-x", FUNCTIONS], ["-e", FUNCTIONS, "-f", "-ttt", "-T"],
                        ["-C", "-n2", "-e", FUNCTIONS + "+_Zn*+_Zd*", "-x", FUNCTIONS, "-r"]):
            with self.subTest(options):
                trace = self.check("ltrace", self.EACH, "ltrace", "-olog", "-i", *options)
                self.assertTrue(all(site for call, site in zip(trace, trace.sites) if call.bytes))
        self.check_threads("ltrace", "-olog", "-f", "-e", FUNCTIONS)
        self.check_cuts("+++ exited")

    def test_ltrace_with_no_options_misses_what_libraries_allocate(self):
        trace = self.trace(["ltrace", "-olog"])
        self.assertEqual((told(trace), trace.doubts()), (self.EACH, [causes.PROGRAM_ONLY]))

    def test_heaptrack_is_named(self):
        self.run_here("heaptrack", "-o", "profile", "./program")
        (profile,) = self.folder.glob("profile.*")
        text = self.run_here("zstdcat" if profile.suffix == ".zst" else "zcat", profile)
        for data in (profile.read_bytes(), text, text.split("\n", 3)[3]):
            with self.assertRaisesRegex(TraceError, "heaptrack.*cannot be replayed"):
                read(data)


class StandIns(unittest.TestCase):
    def check(self, lines, calls, *doubts, prefix=""):
        trace = read(joined(lines.split(" | "), prefix))
        self.assertEqual((told(trace), trace.doubts()), (calls, list(doubts)), lines)
        return trace

    def test_a_log_that_is_cut_in_a_call_is_a_doubt(self):
        for name, write in FOREIGN.items():
            lines = write(story(Random(1), 9) + story(Random(1), 1))
            last = lines[-1].split(" \t")[0].split(" lv_mem.c")[0]
            for cut in range(1, 8):
                with self.subTest(name, cut=cut):
                    text = joined(write(story(Random(1), 9))) + last[:-cut]
                    self.assertTrue(set(read(text).doubts()) - {causes.NO_END})

    def test_a_stray_line_does_not_change_the_format(self):
        steps = story(Random(1), 9)
        for write in FOREIGN.values():
            self.assertIn("os-memory", read(joined(plain(steps) + write(steps[:1]))).format)
            self.assertNotIn("os-memory", read(joined(write(steps) + ["[imu] a 1 2"])).format)
        both = FOREIGN["Mbed"](steps) + FOREIGN["LVGL 9"](steps)
        self.assertEqual(read(joined(both)).doubts(), [causes.SEVERAL_FORMATS])

    def test_another_producers_call_in_a_trace_of_ours_is_a_doubt(self):
        steps = story(Random(1), 9)
        for ours in (with_checks(recorded(steps)), recorded(steps), plain(steps)):
            for name, write in FOREIGN.items():
                with self.subTest(name, ours=ours[0]):
                    trace = read(joined(ours + write(steps[:1])))
                    self.assertEqual((len(trace), trace.doubts()), (9, [causes.SEVERAL_FORMATS]))
                    self.assertEqual(read(joined(ours) + joined(write(steps[:1]), "# ")).notes, {})

    def test_earlier_mtrace(self):
        trace = self.check("= Start | @ ./a b:(main+0x1c)[0x8048513] + 0x804a008 0x10 | "
                           "@ /lib/libc.so.6:[0xb7e01234] + 0x804a020 0 | @ a.c:12 - 0x804a020 | "
                           "@ [0x8048520] ! 0x804a008 0 | + 0x804a008 0x20 | = End | = Start | "
                           "+ 0x804a008 0x1", "a16 a0 f0 f16 a32 f32 a1")
        self.assertEqual((list(trace.sites[:2]), trace.restarts, trace.modules[0].path),
                         ([0x8048513, 0xb7e01234], [6], "./a b"))
        self.check("= Start | + 0x10 0x1 | < 0x10", "a1", causes.NO_RESULT)
        self.check("= Start | + 0x10 0x1 | > 0x20 0x2", "a1 a2", causes.GARBLED)

    def test_mbed(self):
        trace = self.check("#c:0x2010;0x600d-3;4 | up...#r:0x2020;0x1-0x0;5 | #f:0x0;0x1-0x0 | "
                           "#r:0x0;0x1-0x2020;0 | #m:0x0;0x1-0 | #f:00000000;0000602F-00002010",
                           "a12 a5 f5 f12")
        self.assertEqual(trace.sites[0], 0x600d)
        self.check("#m:0x2010;0x1-8 | #r:0x0;0x1-0x2010;99 | #m:(nil);0x1-7", "a8", causes.FAILED)
        self.check("#m:0x2010;0x1-8 | #m:0x2020;0x1-7up", "a8", causes.GARBLED)
        self.check("#m:0x2010;0x1-8 | #c:0x2010;0x1-2;4 | #m:0x2020;0x1-9 | #f:0x0;0x1-0x2010 | "
                   "#r:0x2020;0x1-0x2010;9", "a8 a9 f8")

    def test_lvgl(self):
        def check(lines, *results):
            self.check(lines, *results, prefix="[Trace]\t(0.001, +1)\t lv_mem_alloc: ")

        check("allocating 0 bytes | using zero_mem | freeing 0x1000 | freeing (nil) | "
              "reallocating 0x1000 with 5 size | allocating 5 bytes | allocated at 00002000 | "
              "reallocating 0x2000 with 0 size | using zero_mem | freeing 0x2000 | "
              "reallocating 0 with 6 size | allocated at 0x2000", "a5 f5 a6")
        start = "allocating 5 bytes | allocated at 0x2000 | "
        check(start + "allocating 9 bytes | couldn't allocate memory (9 bytes) | allocated at 0",
              "a5", causes.FAILED)
        check(start + "freeing 0x1000", "a5", causes.UNKNOWN_FREE)
        check(start + "allocating 9 bytes", "a5", causes.NO_RESULT)
        check(start + "allocated at 0x3000", "a5", causes.NO_REQUEST)
        check("allocating 9 bytes | " + start + "allocated at 0x3000", "a5 a9", causes.OVERLAP)
        check(start + "lv_init: begin | " + start + "freeing 0x2000", "a5 f5 a5 f5",
              causes.GARBLED)

    def test_valgrind(self):
        def check(lines, *results):
            self.check(lines, *results, prefix="--7-- ")

        check("memalign(alignment 64, size 1) = 0x40 | posix_memalign(al 32, size 2) = 0x80 | "
              "posix_memalign(0x1ffe, 16, 3) = 0xC0 | _ZnwmSt11align_val_t(4, 64) = 0x100 | "
              "_ZdlPvm(0x100, 4) | reallocarray(0x0,2,3) = 0x140 |  = 0x140 | "
              "realloc(0x140,0) = 0x0 | malloc_usable_size(0x40) = 1 | mallinfo()",
              "a1/64 a2/32 a3/16 a4/64 f4 a6 f6")
        check("malloc(1)malloc(2) = 0x40 | free(0x40) |  = 0x80", "a2 f2 a1")
        check("malloc(1)Warning: set address range perms |  = 0x40", "a1")
        check("malloc(1)malloc(2)free(0x0) |  = 0x40 |  = 0x80", "a2 a1", causes.OVERLAP)
        check("malloc(1) = 0x40 | malloc(2)", "a1", causes.NO_RESULT)
        check("malloc(1) = 0x40 | calloc(9999999999,9999999999)free(0x40)", "a1 f1", causes.FAILED)
        self.check("--7-- malloc(1) = 0x40 | --8-- free(0x40)", "a1", causes.OTHER_PROCESS)
        self.check("--7-- malloc(1) = 0x40 | ==7== HEAP SUMMARY: | ==8== Command: ./p | "
                   "--8-- malloc(2) = 0x40", "a1 f1 a2")
        run = "==7== Memcheck, a memory error detector | ==7== Command: p | --7-- malloc(1) = 0x40"
        self.check(f"{run} | ==8== HEAP SUMMARY:", "a1", causes.NO_END)
        self.check(f"{run} | ==7== HEAP SUMMARY: | {run}", "a1 f1 a1", causes.NO_END)
        self.check(f"{run} | {run} | ==7== ERROR SUMMARY: 0 errors", "a1 f1 a1")

    def test_ltrace(self):
        def check(lines, *results, threads=("",)):
            ends = "".join(f" | {thread}+++ exited (status 0) +++" for thread in threads)
            self.check(lines + ends, *results)

        check("1 malloc(1) = 0x40 | 1 realloc(0x40, 2 <unfinished ...> | 2 malloc(3) = 0x40 | "
              "2 free(0x40 <unfinished ...> | 3 malloc(4) = 0x40 | "
              "1 <... realloc resumed> ) = 0x80 | 2 <... free resumed> ) = <void>",
              "a1 a3 f3 a4 r2", threads=("3 ", "2 ", "1 "))
        check('malloc(1) = 0x40 | strdup("a\\n\\303") = 0x80 | strndup("abc", 1) = 0xc0',
              "a1 a4 a2")
        check('malloc(1) = 0x40 | strdup("abc"...) = 0x80', "a1 a4", causes.GUESSED_BLOCK)
        check("malloc(1) = 0x40 | malloc(2 <no return ...>", "a1", causes.NO_RESULT)
        check("malloc(1) = 0x40 | --- Called exec() --- | malloc(2) = 0x40", "a1 f1 a2")
        check("[pid 1] malloc(1) = 0x40 | [pid 2] free(0x40) = <void> | "
              "[pid 1] --- SIGCHLD (Child exited) ---", "a1 f1", causes.OTHER_PROCESS,
              threads=("[pid 2] ", "[pid 1] "))
        check("p->malloc(1) = 0x5000000 | libc.so.6->calloc(83886080, 9) = 0x80 | "
              "libc.so.6->calloc(2, 3) = 0xc0", "a1 r9 a6")
        killed = "malloc(1) = 0x40 | +++ killed by SIGINT +++"
        self.check(killed, "a1")
        self.check(killed + " | malloc(2) = 0x40", "a1 f1 a2", causes.NO_END)
        self.check("malloc(1) = 0x40 | --- Called exec() ---", "a1 f1", causes.NO_END)

    def test_what_cannot_be_replayed_is_named_with_the_reason(self):
        for text, message in (
                ((HERE / "captures/heaptrack.txt").read_text(), "heaptrack.*which block"),
                ("    32 bytes (@ 0x3ffaf214, Internal) allocated CPU 0 ccount 0x2e9b7384 "
                 "caller 0x400d276d:0x400d27c1\n", "ESP-IDF.*when each block was freed"),
                ("snapshot=0\nmem_heap_B=0\n", "Massif.*totals"),
                ("==7== Memcheck, a memory error detector\n", "--trace-malloc=yes")):
            with self.subTest(message), self.assertRaisesRegex(TraceError, message):
                read(text)
