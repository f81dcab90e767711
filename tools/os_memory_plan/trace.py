"""Reads a capture, in any format of doc/traces.md, into calls that can be replayed."""
from typing import BinaryIO

from .capture import TraceError, read_capture
from .reading import causes, formats
from .reading.builder import DEFAULT_ALIGNMENT, MOST_BLOCK_BYTES, Builder
from .reading.calls import Call, Module, Note, Trace

__all__ = ["DEFAULT_ALIGNMENT", "MOST_BLOCK_BYTES", "Call", "Module", "Note", "Trace", "TraceError",
           "read_trace"]


def read_trace(file: BinaryIO) -> Trace:
    text, is_cut = read_capture(file)
    chosen, has_rival = formats.choose(text)
    builder = Builder(Trace(format=chosen.name))
    chosen.read(text, builder)
    trace = builder.trace
    if not trace:
        formats.refuse_by_name(text)
        told = trace.doubts() or trace.notes
        first = min(((trace.notes[cause].lines[0], cause) for cause in told), default=None)
        raise TraceError(f"it holds no allocation, such as '{chosen.example}'"
                         + (" (line {}: {})".format(*first) if first else ""))
    if has_rival:
        builder.note(causes.SEVERAL_FORMATS, line=trace.lines[0])
    if is_cut:
        builder.note(causes.CUT_ARCHIVE)
    return trace
