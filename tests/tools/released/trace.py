"""Reads a trace, in the format of doc/traces.md, into calls that can be replayed."""
import re
from array import array
from dataclasses import dataclass, field
from typing import BinaryIO, Iterator, NamedTuple

from .capture import TraceError, lines_of
from .engine import ALLOCATE, CALL_WORDS, DEALLOCATE, REALLOCATE

FORMAT_VERSION = 1
MOST_BLOCK_BYTES = MOST_LIVE_BYTES = 256 << 20
MOST_ALIGNMENT = 1 << 20
MOST_LINE_CHARACTERS = 1000
DEFAULT_ALIGNMENT = 8

# What a serial monitor puts first: times, bracketed tags, prompts, and ESP-IDF's log heading.
_PREFIX = re.compile(r"""(?: \s | \[[^\]]*\] | \(\s*\d[\d.:\s]*\) | <\w+> | \w*> | -> | [AP]M\b
                          | [EWIDV]\s\([\d:.]+\)\s[\w.-]+: | \+?\d[\d:.,/+TZ-]*(?:m?s\b)? | [|:-]
                         )*+""", re.VERBOSE)
_CALL = re.compile(r"([arf])\s+([0-9]{1,40})(?:\s+([0-9]{1,40}))?((?:\s+[a-z]+=\w+)*)(?:\s+#.*)?")
_PART_OF_A_CALL = re.compile(r"^[arfARF](?:[\s,;]+[-+0-9]|$)"
                             r"|[arf] [0-9]+(?: [0-9]+)?(?: \w+=\w+)*$")
_EVENT = re.compile(r"#\s*(os-memory trace|lost|failed)\s+([0-9]{1,40})(?:\s+[a-z]+=\w+)*"
                    r"|#\s*reset")

NOT_A_CALL = "skipped: not a call"
GARBLED = "skipped: looks like a call, but is cut or garbled"
UNKNOWN_FREE = "skipped: frees a block that the capture never allocated"
UNKNOWN_RESIZE = "resizes a block that the capture never allocated; taken as an allocation"
SLOT_IN_USE = "allocates into a slot that is in use; the old block is taken as freed"
LOST = "the recorder lost records here, so the plan may be too small"
FAILED = "the request failed on the target, and is not replayed"
RESTART = "the recording starts again; every live block is taken as freed"
UNFINISHED = "the last line has no line end, so it may be cut; taken as it stands"


class Call(NamedTuple):
    kind: int
    slot: int
    bytes: int
    alignment: int


@dataclass
class Note:
    """How often the input was irregular in one way, and the first lines on which it was."""

    count: int = 0
    lines: list[int] = field(default_factory=list)


@dataclass
class Trace:
    """Calls that are consistent, on slots numbered from 0."""

    words: "array[int]" = field(default_factory=lambda: array("I"))
    lines: "array[int]" = field(default_factory=lambda: array("I"))
    sites: "array[int]" = field(default_factory=lambda: array("Q"))  # 0 if unknown
    peak_bytes: int = 0
    peak_calls: int = 0  # the number of calls after which the peak stands
    notes: dict[str, Note] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, number: int) -> Call:
        return Call(*self.words[number * CALL_WORDS:(number + 1) * CALL_WORDS])

    def __iter__(self) -> Iterator[Call]:
        return map(Call, *[iter(self.words)] * CALL_WORDS)


class _Reader:
    def __init__(self) -> None:
        self.trace = Trace()
        self.line = 0
        self.live: dict[int, tuple[int, int]] = {}  # by the file's slot: ours, and the bytes
        self.live_bytes = 0
        self.unused_slots: list[int] = []

    def note(self, cause: str, count: int = 1) -> None:
        note = self.trace.notes.setdefault(cause, Note())
        note.count += count
        if len(note.lines) < 5:
            note.lines.append(self.line)

    def error(self, cause: str) -> TraceError:
        return TraceError(f"line {self.line}: {cause}")

    def add(self, call: Call, site: int = 0) -> None:
        self.trace.words.extend(call)
        self.trace.lines.append(self.line)
        self.trace.sites.append(site)

    def free(self, name: int) -> None:
        slot, size = self.live.pop(name)
        self.unused_slots.append(slot)
        self.live_bytes -= size
        self.add(Call(DEALLOCATE, slot, 0, 0))

    def free_all(self) -> None:
        for name in list(self.live):
            self.free(name)

    def fields(self, text: str) -> tuple[int, int]:
        """The alignment and the call site. Fields that a later recorder adds are passed over."""
        fields = dict(each.split("=") for each in text.split())
        try:
            alignment, site = int(fields.get("align", "0")), int(fields.get("at", "0"), 16)
        except ValueError:
            raise self.error(f"'{text.strip()}' holds something that is not a number") from None
        if alignment & (alignment - 1) or alignment > MOST_ALIGNMENT:
            raise self.error(f"{alignment} is not a power of two up to {MOST_ALIGNMENT:,}")
        if site >> 64:
            raise self.error(f"{site:#x} is not an address")
        return alignment if alignment > DEFAULT_ALIGNMENT else 0, site

    def request(self, letter: str, name: int, size: int, fields: str) -> None:
        if size > MOST_BLOCK_BYTES:
            raise self.error(f"{size:,} bytes is over the limit of {MOST_BLOCK_BYTES >> 20} MiB")
        alignment, site = self.fields(fields) if fields else (0, 0)
        if letter == "a" and name in self.live:
            self.note(SLOT_IN_USE)
            self.free(name)
        if name in self.live:
            kind, (slot, old_size) = REALLOCATE, self.live[name]
        else:
            kind, old_size = ALLOCATE, 0
            slot = self.unused_slots.pop() if self.unused_slots else len(self.live)
            if letter == "r":
                self.note(UNKNOWN_RESIZE)
        self.live[name] = slot, size
        self.live_bytes += size - old_size
        self.add(Call(kind, slot, size, alignment), site)
        if self.live_bytes > self.trace.peak_bytes:
            self.trace.peak_bytes, self.trace.peak_calls = self.live_bytes, len(self.trace)
            if self.live_bytes > MOST_LIVE_BYTES:
                raise self.error(f"the live blocks pass the limit of {MOST_LIVE_BYTES >> 20} MiB")

    def event(self, name: str | None, number: int) -> None:
        if name == "lost":
            self.note(LOST, number)
        elif name == "failed":
            self.note(FAILED)
        elif name and number > FORMAT_VERSION:
            raise self.error(f"format {number} needs a newer os-memory-plan")
        else:
            if name and self.live:
                self.note(RESTART)
            self.free_all()

    def read(self, line: str) -> None:
        text = line.strip()
        if len(text) > MOST_LINE_CHARACTERS and text[0] != "#":
            return self.note(NOT_A_CALL)
        call = _CALL.fullmatch(text)
        if not call and text[:1] != "#":
            text = _PREFIX.sub("", text, 1) or text
            call = _CALL.fullmatch(text)
        if call and (call[1] == "f" or call[3]):
            if not line.endswith("\n"):
                self.note(UNFINISHED)
            if call[1] != "f":
                self.request(call[1], int(call[2]), int(call[3]), call[4])
            elif int(call[2]) in self.live:
                self.free(int(call[2]))
            else:
                self.note(UNKNOWN_FREE)
        elif event := _EVENT.fullmatch(text):
            self.event(event[1], int(event[2] or 0))
        elif text and text[0] != "#":
            self.note(GARBLED if _PART_OF_A_CALL.search(text) else NOT_A_CALL)


def read_trace(file: BinaryIO) -> Trace:
    reader = _Reader()
    for reader.line, line in lines_of(file):
        reader.read(line)
    if not reader.trace:
        skipped = min(((note.lines[0], cause) for cause, note in reader.trace.notes.items()),
                      default=None)
        raise TraceError("it holds no allocation, such as 'a 0 24'"
                         + (" (line {}: {})".format(*skipped) if skipped else ""))
    return reader.trace
