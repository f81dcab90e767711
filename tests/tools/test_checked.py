"""Reading lines that end in a number and a check."""
import itertools
import unittest
from pathlib import Path
from random import Random

from os_memory_plan.reading import causes
from os_memory_plan.trace import Module
from writers import joined, notes, read, recorded, story, with_checks

VERSION = "# os-memory trace 1"
UNCHECKED = recorded(story(Random(2), 12))
LINES = with_checks(UNCHECKED)
CALLS = list(read(joined(UNCHECKED)))


class Checked(unittest.TestCase):
    def test_a_record_is_found_anywhere_in_a_line(self):
        for text in (joined(LINES), "".join(LINES), "a 1 2 # x".join(LINES),
                     "f 9\nr 1 ".join(LINES), joined(LINES, "# " + "." * 5000),
                     "0 and more\n".join(LINES)):
            with self.subTest(text=text[:200]):
                result = read(text)
                self.assertEqual((list(result), result.doubts()), (CALLS, []))
                self.assertIn("checked", result.format)

    def test_the_example_in_the_manual(self):
        page = (Path(__file__).resolve().parents[2] / "doc/traces.md").read_text()
        result = read(page.split("```")[1])
        self.assertEqual((list(result), result.notes), ([(1, 0, 24, 0), (2, 0, 0, 0)], {}))

    def test_a_log_may_be_pasted_from_a_web_page(self):
        self.assertEqual(notes(joined(LINES).replace(" ", "\N{NO-BREAK SPACE}")), {})

    def test_no_other_line_counts(self):
        others = "\na 12 98100\nf 0\n# reset\na 1 2 n=3 c=0000\n"
        result = read(others.join(LINES) + "\n[imu] a 1 2\n")
        self.assertEqual((list(result), result.doubts()), (CALLS, []))

    def test_every_changed_or_dropped_character_is_noticed(self):
        text = joined(LINES)
        for place in range(len(text)):
            for other in ("", "7", "\n"):
                result = read(text[:place] + other + text[place + 1:])
                self.assertTrue(result.doubts() or list(result) == CALLS, (place, other))

    def test_missing_records_are_counted(self):
        self.assertEqual(notes(joined(LINES[:3] + LINES[6:]))[causes.MISSING], (3, [4]))
        self.assertEqual(notes(joined(LINES[1:])), {causes.MISSING: (1, [1])})
        self.assertIn(causes.OUT_OF_ORDER, notes(joined(LINES + LINES[1:])))

    def test_a_cut_last_record_is_a_doubt(self):
        for prefix in ("", "<inf> app: "):
            for length in range(1, len(LINES[1])):
                for rest in ("", "\n" + joined(LINES, prefix)):
                    text = joined(LINES, prefix) + prefix + LINES[1][:length] + rest
                    self.assertEqual(read(text).doubts(), [causes.GARBLED], text)

    def test_a_run_with_no_checks_is_a_doubt(self):
        self.assertEqual(read(joined(UNCHECKED + LINES)).doubts(), [causes.GARBLED])

    def test_no_amount_of_other_output_hides_a_doubt(self):
        for suspects, cause in ((["--- 50 messages dropped ---"], causes.DROPPED),
                                (["a 2 900"], causes.GARBLED), (UNCHECKED, causes.GARBLED),
                                ([VERSION], causes.GARBLED),
                                (["a 1 2 n=3 c=0000"], causes.BAD_CHECK)):
            for noise, (before, after) in itertools.product(
                    ("sensor ok", "[imu] a 1 2"), ((LINES, []), ([], LINES), (LINES, LINES))):
                with self.subTest(suspects[0], noise=noise, lines=(len(before), len(after))):
                    result = read(joined(before + suspects + [noise] * 1000 + after, "app: "))
                    self.assertEqual(result.doubts(), [cause])
                    self.assertEqual(result.notes[cause].lines[0], len(before) + 1)

    def test_a_skipped_line_is_listed_once(self):
        others = ["r 0 5", "up", "[imu] a 1 2", "5 messages dropped", "up"]
        self.assertEqual(notes(joined(LINES[:2] + others)), {
            causes.GARBLED: (1, [3]), causes.NOT_A_CALL: (3, [4, 5, 7]), causes.DROPPED: (1, [6])})
        self.assertEqual(notes(joined(LINES[:2] + others + LINES[2:])),
                         {causes.NOT_A_CALL: (5, [3, 4, 5, 6, 7])})

    def test_wrong_checks_throughout_are_a_doubt(self):
        self.assertEqual(read(joined(LINES).replace(" ", "\t")).doubts(), [causes.BAD_CHECK])

    def test_a_record_that_is_logged_twice_counts_once(self):
        result = read(joined(line for line in LINES for _ in range(2)))
        self.assertEqual((list(result), list(result.notes)), (CALLS, [causes.REPEATED]))

    def test_the_numbers_wrap(self):
        result = read(joined(with_checks([VERSION, *["a 0 1", "f 0"] * 33000])))
        self.assertEqual((len(result), result.notes), (66000, {}))

    def test_events(self):
        result = read(joined(with_checks([VERSION, "a 0 9", "# reset", "# all freed", "a 0 9",
                                          "# lost 3", "# failed 5 at=0x1", "# later", VERSION,
                                          "a 0 1"])))
        self.assertEqual((result.peak_bytes, result.restarts, result.doubts()),
                         (9, [4], [causes.LOST, causes.FAILED]))

    def test_each_site_stays_in_its_module_across_exec(self):
        library = "# module 0xffffffffff000000 0xffffffffff100000 0xffffffffff000000 /a 1/# b/é.so"
        result = read(joined(with_checks([
            VERSION, "# module 0x0 0x5000 0x0 /bin/sh", "a 0 1 at=0x1234", library,
            "a 1 1 at=0xffffffffff000010", VERSION, "# module 0x1000 0x9000 0x0 /my app",
            "a 0 1 at=0x1234", library, "a 1 1 at=0xffffffffff000020"]), "x "))
        self.assertEqual(result.modules[0], Module(0, 0x5000, 0, "/bin/sh"))
        self.assertEqual([(path, site - bias) for site in result.sites if site
                          for start, end, bias, path in result.modules if start <= site < end],
                         [("/bin/sh", 0x1234), ("/a 1/# b/é.so", 0x10), ("/my app", 0x1234),
                          ("/a 1/# b/é.so", 0x20)])
