"""What os-memory-plan may and may not say yes to: incomplete traces, leaks and repeated work."""
import json
import random
import re
from types import SimpleNamespace

from os_memory_plan.engine import ALLOCATE, DEALLOCATE, OUT_OF_MEMORY, Tally
from os_memory_plan.layouts import Layout
from os_memory_plan.leaks import find_leak
from os_memory_plan.repeat import repeated
from os_memory_plan.sizing import size_up
from planner import PLAN, TOP, PlannerTest, trace_of

CAPTURES = TOP / "tests/tools/captures"
SMALL = b"# os-memory trace 1\na 0 1000\na 1 500\nf 0\n"


def churn(seed, calls=1500, leak_every=0):
    """Blocks of random sizes and lifetimes from the site 0x10, and some from 0x20 that stay."""
    choose, live, lines = random.Random(seed), set(), []
    for number in range(calls):
        slot = choose.randrange(30)
        lines.append(f"f {slot}" if slot in live and number % 5
                     else f"{'r' if slot in live else 'a'} {slot} {choose.randrange(900)} at=0x10")
        live ^= {slot} if lines[-1][0] != "r" else set()
        if leak_every and number % leak_every == 0:
            lines.append(f"a {100 + number} 12 at=0x20")
    return "\n".join(lines).encode() + b"\n"


class Incomplete(PlannerTest):
    def test_it_cannot_tell_whatever_is_missing(self):
        for line in (b"# lost 3\n", b"# failed 50000\n", b"f 9\n", b"a 2 1x0\n"):
            fit = self.plan(SMALL + line, "--heap", "20K", status=3)["fit"]
            self.assertEqual((fit["fits"], fit["calls_fit"]), (None, True))
        text = self.run_here(PLAN, "-", "--heap", "20K", input=SMALL + b"# lost 1\n", status=3)
        self.assertIn(b"Cannot tell", text.stdout)
        self.assertNotIn(b"Yes", text.stdout)
        self.assertRegex(self.run_here(PLAN, "-", input=SMALL + b"# lost 1\n").stdout,
                         rb"cannot tell\s+whether")

    def test_only_a_failure_before_the_doubt_is_a_no(self):
        self.plan(SMALL + b"# lost 3\n", "--heap", "1K", status=1)
        self.plan(SMALL + b"# lost 3\na 2 30000\n", "--heap", "20K", status=3)
        self.plan(b"a 0 6000\na 1 6000\nf 1\na 0 1\n", "--heap", "10K", status=3)

    def test_the_advice_suits_the_doubt_and_names_the_file(self):
        (self.folder / "whole").write_bytes(SMALL)
        (self.folder / "full").write_bytes(SMALL + b"# failed 50000\n")
        text = self.run_here(PLAN, "whole", "full", "--heap", "20K", status=3).stdout.decode()
        self.assertRegex(" ".join(text.split()), "failed on the target in full,.* a larger heap")

    def test_a_failure_of_the_planner_is_not_a_no(self):
        for kibibytes, status in ((4_000_000, 0), (2_500_000, 2), (1_000_000, 2), (30_000, 2)):
            self.run_here("sh", "-c", f'ulimit -v {kibibytes}; exec "$@"', "sh", PLAN, "-",
                          "--heap", "20K", input=SMALL, status=status)


class Months(PlannerTest):
    def test_a_leak_has_a_rate_and_a_site_and_gets_no_pool(self):
        results = self.plan((CAPTURES / "leak.trace").read_bytes(), "--heap", "64K")
        leak = results["trace"]["leak"]
        self.assertEqual([each["site"] for each in leak["sites"]], ["0x8000201"])
        for each in (leak, *leak["sites"]):
            self.assertAlmostEqual(each["bytes_per_1000_calls"], 8000, delta=40)
        self.assertEqual((results["pools"], results["recommendation"]["holds_when_repeated"],
                          results["fit"]["fits_when_repeated"]), (None, False, False))

    def test_a_slow_leak_is_found_under_noise_and_noise_is_none(self):
        for seed in range(20):
            self.assertIsNone(find_leak(trace_of(churn(seed))))
            leaking = churn(seed, leak_every=50)
            for runs in (leaking, leaking + b"# os-memory trace 1\na 0 1\n"):
                leak = find_leak(trace_of(runs))
                self.assertEqual([rise.site for rise in leak.sites], [0x20])
                self.assertAlmostEqual(leak.sites[0].bytes_per_1000_calls, 235, delta=30)

    def test_a_shutdown_hides_no_leak_but_may_give_the_rise_back(self):
        rising = "a 1 8000\n" + "".join(f"a 0 300\na {slot} 40\nf 0\n" for slot in range(2, 82))
        self.assertTrue(find_leak(trace_of(f"{rising}f 1\n".encode())))
        tidy = "".join(f"f {slot}\n" for slot in range(1, 80))
        self.assertIsNone(find_leak(trace_of((rising + tidy).encode())))

    def test_the_size_for_work_done_once_serves_it_twice(self):
        best = self.plan((CAPTURES / "once.trace").read_bytes())["recommendation"]
        self.assertTrue(best["holds_when_repeated"])
        self.plan((CAPTURES / "twice.trace").read_bytes(), "--heap", str(best["bytes"]),
                  "--resource", best["resource"])

    def test_a_heap_that_serves_only_once_is_said_to(self):
        text = self.run_here(PLAN, CAPTURES / "once.trace", "--heap", "24K", "--resource",
                             "size_class").stdout.decode()
        self.assertRegex(text, r"(?s)Yes: .*does not hold when the same work repeats")

    def test_repeated_work_is_consistent_and_has_the_same_peak(self):
        for seed in range(20):
            trace = trace_of(churn(seed, calls=seed * 20 + 1))
            words, live, peak = repeated(trace), {}, 0
            for kind, slot, size in zip(words[::4], words[1::4], words[2::4]):
                self.assertEqual(kind == ALLOCATE, live.pop(slot, None) is None)
                if kind != DEALLOCATE:
                    live[slot] = size
                peak = max(peak, sum(live.values()))
            self.assertEqual(peak, trace.peak_bytes)
            self.assertGreaterEqual(len(words), 3 * len(trace.words))

    def test_no_size_is_called_the_smallest_below_one_that_fails(self):
        class Patchy:
            """Serves from 2,000 bytes on, but for a few sizes that no probe would meet."""
            trace = trace_of(SMALL)
            traces, can_repeat = [trace], False

            def serves(self, _, size):
                return size >= 2000 and not 5000 <= size < 5100

            def run_all(self, layout, size, **_):
                return [SimpleNamespace(served=self.serves(layout, size), outcome=OUT_OF_MEMORY,
                                        allocate=Tally(), deallocate=Tally())]

        for asked, expected in ((None, 2000), (4000, 2000), (1000, 2000), (5003, 5104)):
            sizing = size_up(Patchy(), Layout("tlsf"), 0, asked)
            self.assertEqual((sizing.heap_bytes, sizing.is_monotonic), (expected, expected == 2000))

    def test_the_headroom_is_what_lies_above_the_smallest_heap(self):
        results = self.plan(SMALL, "--heap", "4K", "--resource", "compact")
        self.assertEqual(results["fit"]["headroom_bytes"],
                         4096 - results["resources"]["compact"]["heap_bytes"])

    def test_several_captures_share_one_plan(self):
        (self.folder / "tiny").write_text("".join(f"a {slot} 1\n" for slot in range(900)))
        (self.folder / "large").write_text("a 0 9000\n")
        alone = self.plan((self.folder / "tiny").read_bytes())["resources"]["tlsf"]["heap_bytes"]
        results = json.loads(self.run_here(PLAN, "large", "--json", "tiny").stdout)
        self.assertEqual(results["resources"]["tlsf"]["heap_bytes"], alone)
        self.assertEqual([each["file"] for each in (results["trace"], *results["traces"])],
                         ["large", "large", "tiny"])
        text = self.run_here(PLAN, "large", "tiny", "--heap", "12K", "--html", "page", status=1)
        self.assertIn(b"No: tiny does not fit", text.stdout)
        self.assertIn("tlsf in 12,288 bytes, until it fails", (self.folder / "page").read_text())


class Switching(PlannerTest):
    def test_the_report_says_what_it_would_save(self):
        results = self.plan(churn(1) + b"a 40 0\nr 40 0\na 41 10 align=64\nr 41 99 align=64\n")
        best = results["resources"][results["recommendation"]["resource"]]
        self.assertEqual(list(results["c_libraries"]), ["newlib", "newlib-nano", "picolibc"])
        for each in results["c_libraries"].values():
            self.assertGreater(each["heap_bytes"], results["trace"]["peak_bytes"])
            self.assertEqual(each["saves_bytes"], each["heap_bytes"] - best["heap_bytes"])
        self.assertGreater(results["c_libraries"]["newlib"]["saves_bytes"], 1000)

    def test_and_says_when_that_is_nothing(self):
        text = self.run_here(PLAN, "-", input=b"a 0 100\nf 0\n").stdout.decode()
        self.assertRegex(re.sub(r"\s+", " ", text), r"newlib-nano (would save nothing: it )?costs")
        self.assertIn("Switching from newlib saves", text)

    def test_with_a_heap_it_is_that_which_is_compared(self):
        results = self.plan(SMALL, "--heap", "9K", "--resource", "size_class")
        self.assertEqual(results["c_libraries"]["newlib"]["against"], "size_class")


class Naming(PlannerTest):
    SOURCE = """#include <stdlib.h>
        void *first(void) { return malloc(100); }
        void *second(void) { return calloc(1, 200); }
        int main(void) { return !first() || !second() || !realloc(first(), 300); }"""

    def build(self, source, *flags):
        self.run_here("gcc", "-g", "-xc", "-", "-o", "code", *flags, input=source.encode())

    def names(self, log, *options):
        results = self.plan(log, *options)
        self.assertEqual(results["warnings"], [])
        return " ".join(each["name"] or "" for each in results["live_at_end"])

    def test_a_position_independent_program_is_found_where_it_was_loaded(self):
        self.build(self.SOURCE, "-pie", "-fPIE")
        self.run_here("ltrace", "-i", "-o", "log", "-L", "-x", "malloc+free+calloc+realloc",
                      "./code")
        self.assertIn("second at", self.names((self.folder / "log").read_bytes(), "--elf", "code"))

    def test_a_library_that_is_built_again_gives_no_wrong_names(self):
        self.build(self.SOURCE, "-shared", "-fPIC")
        self.run_here("gcc", "-xc", "/dev/null", "-xnone", self.folder / "code", "-o", "program")
        self.run_here("env", f"LD_PRELOAD={TOP}/build/host/libos-memory-preload.so",
                      "OS_MEMORY_TRACE=log", "./program")
        log = (self.folder / "log").read_bytes()
        self.assertIn("second at", self.names(log))
        self.build('void other(void) { asm(".fill 300, 1, 0x90"); }\n' + self.SOURCE, "-shared",
                   "-fPIC")
        self.assertNotIn("other", self.names(log))
