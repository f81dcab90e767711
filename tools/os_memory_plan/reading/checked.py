"""Reads our own format, when its lines end in a number and a check. No other line counts."""
import re
from binascii import crc_hqx
from collections import deque
from itertools import islice

from ..capture import MOST_LINES, TraceError, shortened, whole_lines
from . import causes, records
from .builder import Builder, tells_of_drops
from .calls import Module
from .modules import Modules
from .shapes import holds_a_piece, shape_of

NUMBERS = 1 << 16
MOST_RECORD_CHARACTERS = 300

_END = re.compile(r" n=([0-9]{1,5}+) c=([0-9a-f]{4})")
_START = re.compile(r"[arf] [0-9]|# [a-z]")
_PIECE_OF_AN_END = re.compile(r"n=[0-9]++ c|c=[0-9a-f]{4}\b")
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


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.modules = Modules(builder.trace.modules)
        self.number = -1
        self.record = self.prefix = ""  # the last
        # Text since the last record. If the next number follows, no record can have been in it.
        self.others: deque[tuple[int, str]] = deque(maxlen=100)
        self.bad_checks: list[int] = []

    def doubt_others(self, *prefixes: str) -> None:
        for line in self.bad_checks:
            self.builder.note(causes.BAD_CHECK, line=line)
        shapes = {shape_of(shortened(prefix)) for prefix in prefixes}
        for line, text in self.others:
            if holds_a_piece(text, shapes) or _PIECE_OF_AN_END.search(text):
                self.builder.note(causes.GARBLED, line=line)
            elif tells_of_drops(text):
                self.builder.note(causes.DROPPED, line=line)

    def count(self, record: str, number: int, prefix: str) -> None:
        missing = (number - self.number - 1) % NUMBERS
        is_version = record.startswith("# " + records.VERSION)
        if missing or is_version:
            self.doubt_others(prefix, self.prefix if self.record else prefix)
        if is_version:
            self.modules.unload_all()
        elif missing >= NUMBERS // 2 and self.record:
            self.builder.note(causes.OUT_OF_ORDER)
        elif missing or not self.record:
            self.builder.note(causes.MISSING, missing or NUMBERS)
        self.others.clear()
        self.bad_checks.clear()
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
                self.bad_checks.append(self.builder.line)
            elif (record := line[start:end.start()]) == self.record and int(end[1]) == self.number:
                self.builder.note(causes.REPEATED)
            else:
                if start > done and int(end[1]) != self.number + 1:
                    self.others.append((self.builder.line, shortened(line[done:start])))
                self.count(record, int(end[1]), line[done:start])
                self.apply(record)
            done = end.end()
        if rest := shortened(line[done:].strip()):
            self.others.append((self.builder.line, rest))
            if not done and rest[0] != "#" and not rest.endswith("# reset"):
                self.builder.note(causes.NOT_A_CALL)


def read(text: str, builder: Builder) -> None:
    if text.count(" c=") > MOST_LINES:
        raise TraceError(f"it is longer than the limit of {MOST_LINES:,} records")
    reader = _Reader(builder)
    for builder.line, line in enumerate(whole_lines(text), 1):
        reader.read(line)
    reader.doubt_others(reader.prefix)
