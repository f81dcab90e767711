"""Telling calls from the rest of a log, when they have no checks."""
import itertools
import unittest
from random import Random

from os_memory_plan.reading import causes
from writers import PREFIXES, joined, logged, notes, plain, read, recorded, story

STEPS = story(Random(3), 30)
CALLS = list(read(joined(plain(STEPS))))
WAYS = {"recorded": recorded(STEPS), "with no version line": recorded(STEPS)[1:],
        "with no sites either": plain(STEPS)}


def every_log():
    for (way, lines), (name, prefix) in itertools.product(WAYS.items(), PREFIXES.items()):
        yield f"{way}, after {name}", logged(lines, prefix)


class Prefixes(unittest.TestCase):
    def test_any_prefix_is_learnt(self):
        for name, lines in every_log():
            with self.subTest(name):
                result = read(joined(lines))
                self.assertEqual((list(result), result.notes), (CALLS, {}))

    def test_a_call_may_follow_unfinished_output(self):
        for name, lines in every_log():
            for number in range(0, len(lines), 4):
                with self.subTest(name, line=lines[number]):
                    changed = [*lines[:number], "wifi: joining..." + lines[number],
                               *lines[number + 1:]]
                    result = read(joined(changed))
                    if name.startswith("with no sites") and " r " in " " + lines[number]:
                        # Nothing later depends on a reallocation, so nothing vouches for it.
                        self.assertTrue(list(result) == CALLS or result.doubts())
                    else:
                        self.assertEqual(list(result), CALLS)

    def test_lookalikes_are_skipped_however_many_they_are(self):
        others = ["[imu] a 12 98100", "[imu] a 500 7", "<inf> imu: r 40 1", "buffer 77 512",
                  "[imu] f 99", "packet 3 of 50"]
        for name, lines in every_log():
            with self.subTest(name):
                result = read(joined(line for call in lines for line in (call, *others)))
                self.assertEqual(list(result), CALLS)
                if name.startswith("recorded"):
                    self.assertEqual(result.doubts(), [])

    def test_a_lookalike_in_a_real_slot_never_changes_the_peak_unnoticed(self):
        peak = read(joined(plain(STEPS))).peak_bytes
        for lines, other, place in itertools.product(
                WAYS.values(), ("[imu] a 1 98100", "[imu] r 0 1", "[imu] f 0", "1 of 2"),
                range(30)):
            result = read(joined([*lines[:place], other, *lines[place:]]))
            self.assertTrue(result.peak_bytes == peak or result.doubts(), (other, place))

    def test_each_task_may_have_its_own_prefix(self):
        random = Random(1)
        result = read(joined(f"{random.choice(['net', 'ui', 'main'])} task: {line}"
                             for line in plain(STEPS)))
        self.assertEqual((list(result), result.notes), (CALLS, {}))

    def test_what_could_be_either_is_a_doubt(self):
        for text, calls, cause in (("a 0 1\n[b] a 1 2\n", 2, causes.UNSURE_TAKEN),
                                   ("a 0 1\nSensor: a 1 2\n", 1, causes.UNSURE_SKIPPED),
                                   ("Sensor: a 1 2\n", 1, causes.UNSURE_TAKEN)):
            self.assertEqual((len(read(text)), read(text).doubts()), (calls, [cause]))

    def test_a_piece_of_a_call_is_a_doubt(self):
        for piece, prefix in itertools.product(
                ("a 1", "a 1 50wifi: up", "a 1 5O", " 1 50", "? 1 50", "a1 50", "a 1 50 at=", "r",
                 "0 at=0x800", "# lost 4wifi", "# failed", "a 1 5a 2 6"), ("", "<inf> app: ")):
            with self.subTest(piece, prefix=prefix):
                self.assertIn(causes.GARBLED, notes(joined(["a 0 1", piece, "f 0"], prefix)))

    def test_a_dropped_letter_space_or_line_end_is_a_doubt(self):
        calls = ["a {0} 90000", "a {1} 28", "f {1}", "a {1} 70 align=64", "r {1} 800",
                 "r {1} 900 to={2}", "a {3} 5", "f {3}", "a {4} 6"]
        for form, (name, prefix) in itertools.product(
                ("{:#x}", "0X{:08X}", "{:08x}", "{:016X}", "{}"), PREFIXES.items()):
            for base in (0x20001230, 0xc000126c):
                slots = [form.format(base + 0x100 * number) for number in range(5)]
                lines = [call.format(*slots) for call in calls]
                text, end = joined(logged(lines, prefix)), 0
                self.assertEqual(notes(text), {})
                for line in lines:
                    start = text.index(line + "\n", end)
                    end = start + len(line)
                    for place in range(start, min(end + 1, len(text) - 1)):
                        if place == start or text[place].isspace():
                            damaged = text[:place] + text[place + 1:]
                            with self.subTest(name, line=line, place=place - start):
                                self.assertTrue(read(damaged).doubts())

    def test_a_dump_of_addresses_is_no_doubt(self):
        dump = ["0x20000000 4096", "a 0 1", "0x20001230", "r0=0x20001230", "a0: 0x20001230",
                "face", "fault at 0x20001230", "f 0"]
        self.assertEqual(read(joined(dump)).doubts(), [])

    def test_a_call_in_a_comment_is_a_doubt_unless_it_is_commented_out(self):
        self.assertEqual(notes("a 0 1\n# a 1 2 at=0x8\n# was a 1 2\n"), {})
        self.assertEqual(notes("a 0 1\n####a 1 2 at=0x8\n"), {causes.UNSURE_SKIPPED: (1, [2])})

    def test_a_gap_in_the_slots_of_a_recorder_is_a_doubt(self):
        for slots, expected in (((0, 1, 3), {causes.SLOT_SKIPPED: (1, [3])}),
                                ((5, 6, 7), {causes.SLOT_SKIPPED: (1, [1])}),
                                ((0, 1, 3, 2), {}), ((16, 32, 48), {})):
            self.assertEqual(notes(joined(f"a {slot} 8 at=0x10" for slot in slots)), expected)

    def test_a_reboot_in_mid_line_starts_a_new_run(self):
        for name, prefix in PREFIXES.items():
            with self.subTest(name):
                lines = logged(recorded(STEPS), prefix)
                result = read(joined(lines[:3]) + prefix(3) + "a 9 1\ufffd" + joined(lines))
                self.assertEqual((len(result) - result.restarts[0], result.doubts()),
                                 (len(CALLS), [causes.GARBLED]))

    def test_a_logger_that_drops_messages_is_a_doubt(self):
        for line in ("--- 5 messages dropped ---", "Logs dropped (5)", "last message repeated",
                     "systemd-journald[1]: Suppressed 12 messages from app.service"):
            self.assertEqual(read(f"a 0 1\n{line}\n").doubts(), [causes.DROPPED])
