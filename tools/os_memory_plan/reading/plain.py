"""Reads our own format, when its lines have no checks."""
import re
from itertools import islice

from ..capture import lines_of
from . import causes, prefix, records
from .builder import Builder
from .shapes import GARBLED_EVENT, holds_a_piece, shape_of, shapes_before_calls

_BARE_LINES = re.compile(
    r"(?>(?:[arf] [0-9]++(?: [0-9]++)?(?: [a-z]++=\w++){0,9}|# [^#\n]*+)?\n){0,1000}")
_CHECK = re.compile(r"\sn=[0-9]++\s++c=")
_WITHOUT_ITS_LETTER = re.compile(
    rf"(?<!\S)(?=(?:\S\s++)?{records.SLOT}\s++[0-9]++(?:$|\s++(?:align|to)=))")
_LAST_ADDRESS = re.compile(r"\b(?:0[xX])?[0-9a-fA-F]{8,17}+$")


class _SlotCount:
    """The recorder counts its slots up from 0, so a gap shows a lost block that is never freed."""

    def __init__(self) -> None:
        self.is_a_recorder = True  # so far: requests have sites, and new slots ascend
        self.seen: set[int] = set()
        self.next_slot = self.steps = 0
        self.gaps: list[int] = []  # the lines after them

    def follow(self, record: records.Record, line: int) -> None:
        if record["event"] == records.VERSION:
            self.seen.clear()
            self.next_slot = 0
        elif record["letter"] == "a":
            slot = records.name_of(record["slot"]) or 0
            self.is_a_recorder = ("at=" in record["fields"] or record["size"] == "0") and (
                slot >= self.next_slot or slot in self.seen)
            if slot >= self.next_slot:
                if slot > self.next_slot:
                    self.gaps.append(line)
                self.seen.add(slot)
                self.next_slot, self.steps = slot + 1, self.steps + 1

    def telling_gaps(self) -> list[int]:
        return self.gaps if self.is_a_recorder and self.steps >= 2 * len(self.gaps) else []


def _is_bare(text: str) -> bool:
    """Whether it has only calls and comments, so that there is no prefix to learn."""
    end = 0
    while (lines := _BARE_LINES.match(text, end)) and lines.end() > end:
        end = lines.end()
    return end == len(text)


def _lacks_its_letter(line: str, lesson: prefix.Lesson, builder: Builder) -> bool:
    """Whether it is the rest of a request, or of the free of a live address."""
    if not lesson.has_sites and (builder.trace or lesson.has_addresses) and any(
            shape_of(line[:rest.start()]) in lesson.shapes
            for rest in islice(_WITHOUT_ITS_LETTER.finditer(line), 4)):
        return True
    last = lesson.has_addresses and _LAST_ADDRESS.search(line)
    return bool(last and shape_of(line[:last.start()]) in lesson.shapes and any(
        records.name_of(slot) in builder.live for slot in (last[0], last[0].removeprefix("f"))))


def _skip(line: str, lesson: prefix.Lesson, builder: Builder) -> None:
    if "#" in line and prefix.is_a_comment(shape_of(line[:line.index("#") + 1]), lesson.shapes):
        if GARBLED_EVENT.match(line, line.index("#")):
            builder.note(causes.GARBLED)
        return
    builder.skip(line, holds_a_piece(line, lesson.shapes)
                 or _lacks_its_letter(line, lesson, builder))


def _counts(record: records.Record, lesson: prefix.Lesson, builder: Builder) -> bool:
    """Judges a record by what stands before it."""
    before = record.string[:record.start()]
    shape = shape_of(before)
    is_taken, cause = lesson.verdicts.get(builder.line, (True, None))
    if shape == lesson.main:
        # A call can pass for numbers in hex, and so vanish into a prefix that starts with one.
        if shape[:1] == "0" and not lesson.shapes.isdisjoint(shapes_before_calls(before)):
            builder.note(causes.GARBLED)
        return True
    if prefix.is_a_comment(shape, lesson.shapes) and not record["event"]:
        # A call that is commented out has a hash before it, and not a bar of progress.
        if "at=0x" in (record["fields"] or "") and before.rstrip()[-2:].strip() != "#":
            builder.note(causes.UNSURE_SKIPPED)
        _skip(record.string, lesson, builder)
        return False
    if holds_a_piece(before, lesson.shapes):
        builder.note(causes.GARBLED)
    if cause:
        builder.note(cause)
    return is_taken


def read(text: str, builder: Builder) -> None:
    lesson = prefix.Lesson("", {""}) if _is_bare(text) else prefix.learn(text)
    has_checks = "c=" in text
    slots = _SlotCount()
    for builder.line, line in lines_of(text):
        record = records.RECORD.search(line)
        if not record:
            _skip(line, lesson, builder)
        elif not (record.start() or lesson.verdicts) or _counts(record, lesson, builder):
            if has_checks and _CHECK.search(line):
                builder.note(causes.BAD_CHECK)
            records.apply(record, builder)
            if slots.is_a_recorder:
                slots.follow(record, builder.line)
    builder.check_line_end(text)
    for gap in [] if builder.trace.doubts() else slots.telling_gaps():
        builder.note(causes.SLOT_SKIPPED, line=gap)
    if lesson.is_a_guess and builder.trace:
        builder.note(causes.UNSURE_TAKEN, line=builder.trace.lines[0])
