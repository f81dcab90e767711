"""Makes the calls that a reader finds consistent, and notes where they were not."""
import re
from typing import Hashable

from ..capture import TraceError
from ..engine import ALLOCATE, DEALLOCATE, REALLOCATE
from . import causes
from .calls import Note, Trace

MOST_BLOCK_BYTES = MOST_LIVE_BYTES = 256 << 20
MOST_ALIGNMENT = 1 << 20
DEFAULT_ALIGNMENT = 8

# How loggers own up to an overflow: "5 messages dropped", "Logs dropped", "Suppressed 5 messages".
_DROPPED = re.compile(r"(?:messages?|logs?|lines?) (?:dropped|lost|suppressed|repeated)"
                      r"|(?:dropped|lost|suppressed|missed) \d{1,20} (?:\w{1,20} )?(?:messag|line)")


def tells_of_drops(line: str) -> bool:
    line = line.lower()
    return ("messag" in line or "log" in line or "line" in line) and bool(_DROPPED.search(line))


class Builder:
    """A block has a name: whatever the file knows it by, such as a slot or an address."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.line = 0  # kept up by the reader
        self.live: dict[Hashable, tuple[int, int]] = {}  # by name: the slot, and the bytes
        self._live_bytes = 0
        self._unused_slots: list[int] = []
        self._is_new_run = False

    def note(self, cause: str, count: int = 1, line: int = 0) -> None:
        note = self.trace.notes.get(cause) or self.trace.notes.setdefault(cause, Note())
        note.count += count
        line = line or self.line
        if len(note.lines) < 5 or line < note.lines[-1]:  # A reader may judge a line late.
            note.lines = sorted([*note.lines, line])[:5]

    def skip(self, line: str, is_garbled: object = False) -> None:
        """Notes a line in which the reader found no call."""
        self.note(causes.GARBLED if is_garbled else
                  causes.DROPPED if tells_of_drops(line) else causes.NOT_A_CALL)

    def check_line_end(self, text: str) -> None:
        """For a format whose calls look whole when they are cut."""
        if self.trace and self.trace.lines[-1] == text.count("\n") + 1:
            self.note(causes.UNFINISHED)

    def error(self, cause: str) -> TraceError:
        return TraceError(f"line {self.line}: {cause}")

    def allocate(self, name: Hashable, size: int, alignment: int = 0, site: int = 0) -> None:
        self._vacate(name)
        slot = self._unused_slots.pop() if self._unused_slots else len(self.live)
        self._request(ALLOCATE, name, slot, 0, size, alignment, site)

    def resize(self, name: Hashable, size: int, alignment: int = 0, site: int = 0) -> None:
        if name in self.live:
            self._request(REALLOCATE, name, *self.live[name], size, alignment, site)
        else:
            self.note(causes.UNKNOWN_RESIZE)
            self.allocate(name, size, alignment, site)

    def rename(self, old: Hashable, new: Hashable) -> None:
        if old != new:
            self._vacate(new)
            if old in self.live:
                self.live[new] = self.live.pop(old)

    def free(self, name: Hashable) -> None:
        if name not in self.live:
            return self.note(causes.UNKNOWN_FREE)
        slot, size = self.live.pop(name)
        self._unused_slots.append(slot)
        self._live_bytes -= size
        self._add(DEALLOCATE, slot, 0, 0, 0)

    def free_all(self) -> None:
        for name in list(self.live):
            self.free(name)

    def restart(self) -> None:
        if self.live:
            self.note(causes.RESTART)
        self.free_all()
        self._is_new_run = bool(self.trace)

    def _vacate(self, name: Hashable) -> None:
        if name in self.live:
            self.note(causes.SLOT_IN_USE)
            self.free(name)

    def _add(self, kind: int, slot: int, size: int, alignment: int, site: int) -> None:
        trace = self.trace
        trace.words.extend((kind, slot, size, alignment))
        trace.lines.append(self.line)
        trace.sites.append(site)

    def _request(self, kind: int, name: Hashable, slot: int, old_size: int, size: int,
                 alignment: int, site: int) -> None:
        if size > MOST_BLOCK_BYTES:
            raise self.error(f"{size:,} bytes is over the limit of {MOST_BLOCK_BYTES >> 20} MiB")
        if alignment > MOST_ALIGNMENT:
            raise self.error(f"{alignment} is not a power of two up to {MOST_ALIGNMENT:,}")
        trace = self.trace
        if self._is_new_run:
            self._is_new_run = False
            trace.restarts.append(len(trace))
        self.live[name] = slot, size
        self._live_bytes += size - old_size
        self._add(kind, slot, size, alignment if alignment > DEFAULT_ALIGNMENT else 0, site)
        if self._live_bytes > trace.peak_bytes:
            trace.peak_bytes, trace.peak_calls = self._live_bytes, len(trace)
            if self._live_bytes > MOST_LIVE_BYTES:
                raise self.error(f"the live blocks pass the limit of {MOST_LIVE_BYTES >> 20} MiB")
