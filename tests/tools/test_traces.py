"""Reading what people really capture."""
import io
import unittest

from os_memory_plan import capture, trace
from os_memory_plan.capture import TraceError

CLEAN = "# a comment\na 7 24 at=0x1235\na 900 5 align=64\nr 7 300\nf 900\na 3 0\nf 7\n"


def read(text):
    return trace.read_trace(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


def notes(text):
    return {cause: (note.count, note.lines) for cause, note in read(text).notes.items()}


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
                prefixed("I (252) heap: "), prefixed("[   1.250] <inf> "), prefixed("1:02:03 PM ")):
            with self.subTest(text=text):
                self.assertEqual(read(text), read(CLEAN))

    def test_what_is_skipped_or_assumed_is_counted_with_its_lines(self):
        self.assertEqual(notes("0 24\nwifi: up\nf 5\nr 6 8\na 6 9\nboota 1 2\na 2\n# lost 40\n"
                               "# failed 99 at=0x1\n# os-memory trace 1\na 1 1"), {
            trace.NOT_A_CALL: (2, [1, 2]), trace.UNKNOWN_FREE: (1, [3]),
            trace.UNKNOWN_RESIZE: (1, [4]), trace.SLOT_IN_USE: (1, [5]), trace.GARBLED: (2, [6, 7]),
            trace.LOST: (40, [8]), trace.FAILED: (1, [9]), trace.RESTART: (1, [10]),
            trace.UNFINISHED: (1, [11])})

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
                ("# os-memory trace 2\n", "newer")):
            with self.subTest(text=text), self.assertRaisesRegex(TraceError, message):
                read(text)

    def test_the_limits_are_met_before_any_parsing(self):
        with self.assertRaisesRegex(TraceError, "longer than the limit"):
            read(b"a 0 1\n" * (capture.MOST_LINES + 1))
        with self.assertRaisesRegex(TraceError, "larger than the limit"), \
                open("/dev/zero", "rb") as endless:
            trace.read_trace(endless)
        self.assertEqual(notes("a 0 1\n" + "[1 " * 10**6 + "\n"), {trace.NOT_A_CALL: (1, [2])})
