"""os-memory-plan, as a user runs it."""
import os
import pty
import re
import subprocess

from os_memory_plan.trace import read_trace
from planner import PLAN, TOP, PlannerTest

COMB = ("".join(f"a {slot} 1000 at={0x100 + slot:#x}\n" for slot in range(40))
        + "".join(f"f {slot}\n" for slot in range(0, 40, 2)) + "a 99 5000\n").encode()


class Planning(PlannerTest):
    def test_each_smallest_heap_serves_and_one_step_less_does_not(self):
        resources = self.plan(COMB)["resources"]
        self.assertEqual(list(resources),
                         ["tlsf", "size_class", "first_fit", "compact", "monotonic"])
        for name, each in resources.items():
            for less in (0, 8):
                self.plan(COMB, "--heap", str(each["heap_bytes"] - less), "--resource", name,
                          status=less // 8)

    def test_the_figures_are_the_cores(self):
        m0, m4 = (self.plan(COMB, "--cpu", cpu)["resources"]["tlsf"]
                  for cpu in ("cortex-m0", "cortex-m4"))
        self.assertEqual(m0["heap_bytes"], m4["heap_bytes"])
        self.assertGreater(m0["mean_instructions"], m4["mean_instructions"] * 1.2)

    def test_fragmentation_is_told_from_exhaustion(self):
        fit = self.plan(COMB, "--heap", "42K", status=1)["fit"]
        self.assertEqual((fit["cause"], fit["line"], fit["bytes"]), ("fragmentation", 61, 5000))
        self.assertIn(len(fit["splitters"]), (1, 2))
        self.assertTrue(all(int(each["site"], 16) % 2 for each in fit["splitters"]))
        for heap, line in (("20K", 21), ("10", 1)):
            fit = self.plan(COMB, "--heap", heap, status=1)["fit"]
            self.assertEqual((fit["cause"], fit["line"]), ("exhaustion", line))

    def test_pools_are_proposed_only_where_they_save(self):
        self.assertIsNone(self.plan(COMB)["pools"])
        sizes = "".join(f"a {slot} {(16, 200)[slot % 2]}\n" for slot in range(600)).encode()
        pools = self.plan(sizes)["pools"]
        self.assertEqual([each["block_bytes"] for each in pools["sizes"]], [16, 200])
        self.run_here("cc", "-fsyntax-only", "-Werror", f"-I{TOP}/include", "-xc", "-",
                      input=pools["c"].encode())

    def test_a_heap_that_is_not_monotonic_is_said_to_be(self):
        text = self.run_here(PLAN, TOP / "tests/traces/freetype.trace").stdout.decode()
        self.assertRegex(text, r"(tlsf|size_class|first_fit|compact) \* +[\d,]+")
        self.assertIn("The size given is a", text)

    def test_errors_are_one_line_and_lose_nothing(self):
        (self.folder / "t").write_bytes(COMB)
        for arguments, message in ((["none"], "none: No such file"), (["."], "Is a directory"),
                                   (["t", "--elf", "t"], "not an ELF file"),
                                   (["t", "--heap", "lots"], "not a size"),
                                   (["t", "--html", "t"], "would overwrite"),
                                   (["t", "--html", "no/page"], "no/page: No such file")):
            error = self.run_here(PLAN, *arguments, status=2).stderr.decode()
            self.assertIn(message, error.splitlines()[-1])
        self.assertEqual((self.folder / "t").read_bytes(), COMB)
        self.assertIn(b"examples:", self.run_here(PLAN, "--help").stdout)
        self.assertRegex(self.run_here(PLAN, "--version").stdout, rb"^os-memory-plan 1\.\d+\.\d+$")

    def test_progress_is_shown_on_a_terminal_only(self):
        self.assertEqual(self.run_here(PLAN, "-", input=COMB).stderr, b"")
        screen, terminal = pty.openpty()
        subprocess.run([PLAN, "-"], input=COMB, stdout=subprocess.DEVNULL, stderr=terminal)
        self.assertIn(b"Replaying [", os.read(screen, 100))
        os.close(screen), os.close(terminal)

    def test_names_stay_text_in_a_page_that_needs_nothing_else(self):
        name = "<img src=x onerror=document.write(6*7)>"
        (self.folder / name).write_bytes(b"a 0 10 at=0x5\na 1 300 at=0x5\nf 1\n")
        (self.folder / "f.c").write_text(f'#line 1 "{name}.c"\nint f(int x) {{ return x * x; }}\n')
        self.run_here("arm-none-eabi-gcc", "-g", "-c", "f.c")
        self.run_here(PLAN, name, "--elf", "f.o", "--html", "page.html")
        page = self.run_here("chromium", "--headless", "--no-sandbox", "--disable-gpu",
                             "--dump-dom",
                             "--disable-background-networking", f"--user-data-dir={self.folder}/p",
                             (self.folder / "page.html").as_uri()).stdout.decode()
        self.assertIn("f at &lt;img src=x", page)
        self.assertIn("<h1>Heap plan for &lt;img", page)
        self.assertEqual(re.findall(r'(?:src|href)="(.{10})', page), ["data:image"] * 3)
        self.assertEqual(page.count("<img"), 3)


class FromRecording(PlannerTest):
    def test_firmware_runs_in_the_planned_heap_and_not_in_a_tenth_less(self):
        board, run = TOP / "tests/firmware/board", TOP / "scripts/run-image"

        def build(heap, level="-O2"):
            (self.folder / "heap.c").write_text(heap)
            self.run_here("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", level, "-g", "heap.c",
                          TOP / "examples/firmware/planned.c", board / "newlib.c",
                          f"-I{TOP}/include",
                          "-nostartfiles", "--specs=nosys.specs", f"-L{board}", "-Tcube.ld",
                          f"-L{TOP}/build/m4", "-los-memory-malloc", "-los-memory", "-o", "image")
            return "image"

        log = self.run_here(run, build("")).stdout
        results = self.plan(log, "--elf", "image")
        self.assertEqual(results["warnings"], [])
        self.assertRegex(results["live_at_end"][0]["name"], r"take_reading at planned.c:\d+")
        self.assertNotIn(None, [each["name"] for each in results["live_at_peak"]])
        best = results["recommendation"]
        smallest = results["resources"][best["resource"]]["heap_bytes"]
        for size, status in ((best["bytes"], 0), (smallest, 0), (smallest * 9 // 10, 1)):
            image = build(best["c"].replace(str(best["bytes"]), str(size)))
            self.run_here(run, image, status=status)
        self.assertIn(b"warning: image does not match the trace",
                      self.run_here(PLAN, "-", "--elf", build("", "-O0"), input=log).stderr)

    def test_any_program_can_be_recorded_under_the_preload_library(self):
        environment = os.environ | {"LD_PRELOAD": str(TOP / "build/host/libos-memory-preload.so"),
                                    "OS_MEMORY_TRACE": "trace"}
        self.run_here("/usr/bin/python3", TOP / "tests/host/threads.py", env=environment)
        self.run_here("sh", "-c", "sqlite3 :memory: 'SELECT 1'; true", env=environment
                      | {"OS_MEMORY_TRACE": "shell"})
        (child,) = self.folder.glob("shell.*")
        results = self.plan(child.read_bytes())
        self.assertTrue(results["trace"]["is_complete"])
        self.assertTrue(any(" in libsqlite3.so" in each["name"] for each in results["live_at_peak"]
                            if each["name"]))
        with (self.folder / "trace").open("rb") as file:
            threads = read_trace(file)
        self.assertEqual(threads.notes, {})
        self.assertEqual({call.kind for call in threads}, {1, 2, 3})
