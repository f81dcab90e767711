"""Reads our own format, when its lines end in a number and a check. No other line counts."""
import re
from array import array
from binascii import crc_hqx
from collections import defaultdict
from itertools import islice
from typing import NamedTuple

from ..capture import MOST_LINES, TraceError, shortened, whole_lines
from . import causes, records
from .builder import Builder, tells_of_drops
from .calls import Module
from .modules import Modules
from .shapes import has_a_mark_of_ours, shape_of, shapes_before_calls

NUMBERS = 1 << 16
MOST_RECORD_CHARACTERS = 300

_END = re.compile(r" n=([0-9]{1,5}+) c=([0-9a-f]{4})")
_START = re.compile(r"[arf] [0-9]|# [a-z]")
_PIECE = re.compile(rf"n=[0-9]++ c|c=[0-9a-f]{{4}}\b|# {records.VERSION} [0-9]")
_MODULE = re.compile(r"# module" + r" 0x([0-9a-f]{1,16})" * 3 + " (.*)")


def _start_of(text: str, least: int, end: re.Match[str]) -> int | None:
    """Where the record with this end starts, if its check is right."""
    least = max(least, end.start() - MOST_RECORD_CHARACTERS, 0)
    check, stop = int(end[2], 16), end.end(1)
    if crc_hqx(text[least:stop].encode(), 0xFFFF) == check and _START.match(text, least):
        return least
    starts = [start.start() for start in _START.finditer(text, least, end.start() + 1)]
    for start in starts[:-3:-1] + [text.rfind("# module 0x", least, stop)]:
        if start >= 0 and crc_hqx(text[start:stop].encode(), 0xFFFF) == check:
            return start
    return None


def is_in(text: str) -> bool:
    return any(_start_of(text, 0, end) is not None for end in islice(_END.finditer(text), 10_000))


class _Suspicion(NamedTuple):
    """What to note of text that is no record, once the next record shows if one may be missing."""

    if_missing: str | None
    otherwise: str | None = None
    shapes: tuple[str, ...] = ()  # After a prefix of one of these, it is the start of a record.


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.modules = Modules(builder.trace.modules)
        self.number = -1
        self.record = self.prefix = ""  # the last
        # Lines since the last record. If the next number follows, no record can have been in them.
        self.suspects: dict[_Suspicion, array[int]] = defaultdict(lambda: array("I"))

    def judge(self, text: str, otherwise: str | None = None) -> None:
        if has_a_mark_of_ours(text) or _PIECE.search(text):
            suspicion = _Suspicion(causes.GARBLED, otherwise)
        else:
            suspicion = _Suspicion(causes.DROPPED if tells_of_drops(text) else None, otherwise,
                                   shapes_before_calls(text))
        if suspicion.if_missing or suspicion.shapes:
            self.suspects[suspicion].append(self.builder.line)
        elif otherwise:
            self.builder.note(otherwise)

    def settle(self, may_miss_a_record: bool, *prefixes: str) -> None:
        shapes = {shape_of(shortened(prefix)) for prefix in prefixes if may_miss_a_record}
        for suspicion, lines in self.suspects.items():
            doubt = suspicion.if_missing if shapes.isdisjoint(suspicion.shapes) else causes.GARBLED
            if cause := may_miss_a_record and doubt or suspicion.otherwise:
                for line in lines:
                    self.builder.note(cause, line=line)
        self.suspects.clear()

    def count(self, record: str, number: int, prefix: str) -> None:
        missing = (number - self.number - 1) % NUMBERS
        is_version = record.startswith("# " + records.VERSION)
        if self.suspects:
            self.settle(missing > 0 or is_version, prefix, self.prefix if self.record else prefix)
        if is_version:
            self.modules.unload_all()
        elif missing >= NUMBERS // 2 and self.record:
            self.builder.note(causes.OUT_OF_ORDER)
        elif missing or not self.record:
            self.builder.note(causes.MISSING, missing or NUMBERS)
        self.record, self.number, self.prefix = record, number, prefix

    def apply(self, text: str) -> None:
        if record := records.RECORD.match(text):
            records.apply(record, self.builder, self.modules.place)
        elif text == "# all freed":
            self.builder.free_all()
        elif module := _MODULE.match(text):
            start, end, bias = (int(number, 16) for number in module.groups()[:3])
            self.modules.load(Module(start, end, bias, module[4]))
        elif text[0] != "#":
            self.builder.note(causes.GARBLED)

    def read(self, line: str) -> None:
        done = 0
        for end in _END.finditer(line):
            start = _start_of(line, done, end)
            if start is None:
                self.suspects[_Suspicion(causes.BAD_CHECK)].append(self.builder.line)
            elif (record := line[start:end.start()]) == self.record and int(end[1]) == self.number:
                self.builder.note(causes.REPEATED)
            else:
                if start > done and int(end[1]) != self.number + 1:
                    self.judge(shortened(line[done:start]))
                self.count(record, int(end[1]), line[done:start])
                self.apply(record)
            done = end.end()
        if rest := shortened(line[done:].strip()):
            is_listed = not done and rest[0] != "#" and not rest.endswith("# reset")
            self.judge(rest, causes.NOT_A_CALL if is_listed else None)


def read(text: str, builder: Builder) -> None:
    if text.count(" c=") > MOST_LINES:
        raise TraceError(f"it is longer than the limit of {MOST_LINES:,} records")
    reader = _Reader(builder)
    for builder.line, line in enumerate(whole_lines(text), 1):
        reader.read(line)
    reader.settle(True, reader.prefix)
