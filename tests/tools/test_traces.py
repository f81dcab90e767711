"""Reading what people really capture."""
import gzip
import io
import time
import unittest
from pathlib import Path
from random import Random

import fuzz_readers
from os_memory_plan import capture, trace
from os_memory_plan.capture import TraceError
from os_memory_plan.reading import causes
from released import trace as released
from writers import FOREIGN, joined, notes, plain, read, recorded, story, with_checks

HERE = Path(__file__).parent
CLEAN = "# a comment\na 7 24 at=0x1235\na 900 5 align=64\nr 7 300\nf 900\na 3 0\nf 7\n"


def sample(name):
    return (HERE / "captures" / name).read_bytes()


def prefixed(prefix, suffix=""):
    return "".join(f"{prefix}{line}{suffix}\n" for line in CLEAN.splitlines())


class Reading(unittest.TestCase):
    def test_a_clean_trace(self):
        clean = read(CLEAN)
        self.assertEqual(list(clean), [(1, 0, 24, 0), (1, 1, 5, 64), (3, 0, 300, 0), (2, 1, 0, 0),
                                       (1, 1, 0, 0), (2, 0, 0, 0)])
        self.assertEqual((clean.peak_bytes, clean.peak_calls, clean.sites[0], clean.notes),
                         (305, 3, 0x1235, {}))

    def test_every_way_of_saving_it_reads_the_same(self):
        crlf = CLEAN.replace("\n", "\r\n")
        for text in (
                crlf, CLEAN.replace("\n", "\r"), CLEAN.replace("\n", "\r\r\n"), "\0\0" + CLEAN,
                CLEAN.replace(" ", "\t"), CLEAN.replace("300", "300 later=1"),
                *(crlf.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
                prefixed("\x1b[0;32m", "\x1b[0m"), prefixed("[12:34:56.789] "), prefixed("00> "),
                prefixed("12:34:56.789 -> "), prefixed("2026-01-02T03:04:05Z "),
                prefixed("I (252) heap: "), prefixed("[   1.250] <inf> "), prefixed("1:02:03 PM "),
                gzip.compress(CLEAN.encode()),
                gzip.compress(crlf[:30].encode()) + gzip.compress(crlf[30:].encode()) + bytes(9)):
            with self.subTest(text=text):
                self.assertEqual(read(text), read(CLEAN))

    def test_what_is_skipped_or_assumed_is_counted_with_its_lines(self):
        self.assertEqual(notes("0 24\nwifi: up\nf 5\nr 6 8\na 6 9\nboota 1 2\na 2\n# lost 40\n"
                               "# failed 99 at=0x1\n# os-memory trace 1\na 1 1"), {
            causes.NOT_A_CALL: (2, [1, 2]), causes.UNKNOWN_FREE: (1, [3]),
            causes.UNKNOWN_RESIZE: (1, [4]), causes.SLOT_IN_USE: (1, [5]),
            causes.UNSURE_SKIPPED: (1, [6]), causes.GARBLED: (1, [7]), causes.LOST: (40, [8]),
            causes.FAILED: (1, [9]), causes.RESTART: (1, [10]), causes.UNFINISHED: (1, [11])})

    def test_log_lines_are_not_taken_for_calls(self):
        self.assertEqual(len(read("a 0 1\nSensor: a 1 2\nretrying a 3 4\na 1 2 apples\n")), 1)

    def test_a_reset_frees_every_block(self):
        self.assertEqual(read("a 0 10\n# reset\na 0 10\n").peak_bytes, 10)

    def test_refusals_name_the_line_and_the_cause(self):
        for text, message in (
                ("", "no allocation"), ("\nslot,bytes\n", "line 2: skipped"),
                ("\na 0 4294967295\n", "line 2: .* limit"), ("a 0 8 align=24\n", "power of two"),
                ("a 0 8 at=xyz\n", "not a number"), ("a 0 8 at=" + "f" * 20, "not an address"),
                ("a 0 200000000\na 1 200000000\n", "line 2: the live blocks"),
                ("# os-memory trace 2\n", "newer"), ("a 0 8 align=2097152\n", "power of two up to"),
                ("buffer 1 512\ndata 2 100\n", "no allocation"), ("# a 1 2\n", "no allocation"),
                (b"\x7fELF\1", "ELF"), (b"\xfd7zXZ\0\0", "xz: unpack"),
                (sample("clean.trace.gz")[:-8] + bytes(8), "damaged gzip")):
            with self.subTest(text=text), self.assertRaisesRegex(TraceError, message):
                read(text)

    def test_the_limits_are_met_before_any_parsing(self):
        with self.assertRaisesRegex(TraceError, "longer than the limit"):
            read(b"a 0 1\n" * (capture.MOST_LINES + 1))
        with self.assertRaisesRegex(TraceError, "larger than the limit"), \
                open("/dev/zero", "rb") as endless:
            trace.read_trace(endless)
        self.assertEqual(notes("a 0 1\n" + "[1 " * 10**6 + "\n"), {causes.NOT_A_CALL: (1, [2])})

    def test_gzip_expands_no_further_than_the_limit(self):
        with self.assertRaisesRegex(TraceError, "larger than the limit"):
            read(gzip.compress(bytes(16 << 20)) * 1000)
        with self.assertRaisesRegex(TraceError, "joins more than the limit"):
            read(gzip.compress(b"") * (capture.MOST_GZIP_MEMBERS + 1))

    def test_a_cut_gzip_file_is_read_with_a_doubt(self):
        cut = read(sample("clean.trace.gz")[:-4])
        self.assertEqual((len(cut), cut.doubts()), (11, [causes.CUT_ARCHIVE]))

    def test_noise_at_boot_is_no_byte_order_mark(self):
        self.assertEqual(list(read(b"\xff\xfe\r\n" + CLEAN.encode())), list(read(CLEAN)))

    def test_a_slot_may_be_an_address(self):
        for form in ("{:#x}", "0X{:08X}", "{:08x}", "{}"):
            one, two = form.format(0x20001230), form.format(0x2000126c)
            result = read(f"a {one} 28\na {two} 100\nf {one} 28\na {one} 5\nf {two}\n")
            self.assertEqual((len(result), result.peak_bytes, result.notes), (5, 128, {}))

    def test_a_null_address_is_a_failed_request(self):
        for null in ("0x0", "(nil)", "0x00000000", "00000000"):
            self.assertEqual(notes(f"a 0x2000126c 28\nf {null}\na {null} 0\na {null} 99\n"),
                             {causes.FAILED: (1, [4])})

    def test_a_restart_is_no_doubt_and_is_placed(self):
        result = read("# os-memory trace 1\na 0 1\n# os-memory trace 1\n# os-memory trace 1\n"
                      "a 0 2\n# reset\na 0 3\n# os-memory trace 1\n")
        self.assertEqual((result.restarts, result.doubts()), ([2], []))


class Samples(unittest.TestCase):
    def test_logs_give_the_calls_of_the_clean_trace(self):
        clean = read(sample("clean.trace"))
        self.assertEqual((len(clean), clean.peak_bytes), (11, 8024))
        for name in ("arduino-esp32-log.log", "boot-noise.log", "clean.trace.gz", "interleaved.log",
                     "journalctl.log", "lookalike.log", "nrf5-log.log", "own-tag.log",
                     "zephyr-log-colour.log"):
            with self.subTest(name):
                result = read(sample(name))
                self.assertEqual((result.words, result.sites, result.doubts()),
                                 (clean.words, clean.sites, []))

    def test_damage_costs_its_line_and_is_a_doubt(self):
        for name, calls, cause in (
                ("cut-in-at.log", 8, causes.BAD_FIELD), ("failed.trace", 1, causes.FAILED),
                ("drop-span-at-bad.log", 10, causes.BAD_FIELD),
                ("reboot-midline.log", 20, causes.GARBLED)):
            with self.subTest(name):
                result = read(sample(name))
                self.assertEqual((len(result), result.doubts()[0]), (calls, cause))
        self.assertEqual(read(sample("reboot-midline.log")).restarts, [9])


class Release(unittest.TestCase):
    def assert_same(self, text):
        old, new = released.read_trace(io.BytesIO(text.encode())), read(text)
        self.assertEqual((new.words, new.sites, new.peak_bytes, new.peak_calls),
                         (old.words, old.sites, old.peak_bytes, old.peak_calls))

    def test_the_traces_of_real_programs_give_the_calls_that_they_gave(self):
        for name in ("cxx", "freetype", "synthetic/logger", "synthetic/fixed"):
            self.assert_same((HERE.parent / f"traces/{name}.trace").read_text())

    def test_so_do_logs_with_any_mixture_of_the_prefixes_that_it_knew(self):
        known = ["", "[main] ", "[net task] ", "[ref 1 #2] ", "12:00:01.5 -> ", "<inf> ", "00> ",
                 "nsh> ", "(  12.5) ", "1:02:03 PM ", "+15ms | ", "I (252) heap: ", "W (9) ui.x: "]
        for seed in range(600):
            random = Random(seed)
            steps = story(random, random.randint(1, 30))
            prefixes = random.sample(known, seed % 4 + 1)
            lines = random.choice([plain, recorded])(steps) + random.choice([
                [], ["# reset", "a 0 5 at=0x8"], ["# lost 3"], ["# was: a 1 2"],
                ["a 900 5 # big", "f 900 5"]])
            text = "".join(f"{random.choice(prefixes)}{line}\n" + "wifi: up\n" * (seed % 2)
                           for line in lines)
            with self.subTest(text=text):
                self.assert_same(text)

    def test_the_released_reader_reads_checked_lines(self):
        lines = recorded(story(Random(1), 50))
        text = joined(with_checks([*lines, "# reset", "# all freed", "# module 0x0 0x9 0x0 /a b",
                                   "a 0 9 align=64", "# lost 3", "# failed 9 at=0x1", *lines]))
        self.assert_same(text)
        self.assertEqual(list(released.read_trace(io.BytesIO(text.encode())).notes),
                         [released.LOST, released.FAILED, released.RESTART])


class Hardening(unittest.TestCase):
    def test_a_short_run_of_the_fuzzer(self):
        fuzz_readers.run(range(500))

    def test_no_line_is_slow_to_read(self):
        steps = story(Random(1), 20)
        starts = [plain(steps), with_checks(recorded(steps)), *(f(steps) for f in FOREIGN.values())]
        pieces = [" ", "0", "a", "a 1 ", "f 1 x=", "# a", "[", "(", "@ ", "lv_", "#m:0", "alloc(1",
                  "--1", "operator new(", "\x1b[1", " n=1 c=0000", "Dec ", "a>", ") ", '"\\']
        for start in starts:
            for piece in pieces:
                text = joined(start + [f"x{piece * count}{end}" for count in (300, 10_000)
                                       for end in ("!", " a 1 2")])
                began = time.process_time()
                read(text)
                self.assertLess(time.process_time() - began, 0.5, (start[0], piece))
