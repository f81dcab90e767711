"""Tells which format a capture is in, and names those that cannot be replayed."""
import re
from itertools import islice
from typing import Callable, NamedTuple

from ..capture import TraceError
from . import checked, ltrace, lvgl, mbed, mtrace, plain, valgrind
from .builder import Builder
from .records import SLOT


class Format(NamedTuple):
    name: str
    example: str
    read: Callable[[str, Builder], None]


CHECKED = Format("os-memory trace, with checked lines", "a 0 24", checked.read)
PLAIN = Format("os-memory trace", "a 0 24", plain.read)
_FOREIGN: dict[tuple[str, ...], Format] = {
    mtrace.SIGNS: Format("glibc's mtrace", "+ 0x4052a0 0x18", mtrace.read),
    mbed.SIGNS: Format("Mbed OS's memory trace", "#m:0x20003240;0x600d-24", mbed.read),
    lvgl.SIGNS: Format("LVGL's trace log", "allocated at 0x20003240", lvgl.read),
    valgrind.SIGNS: Format("Valgrind's --trace-malloc", "malloc(24) = 0x4A5B040", valgrind.read),
    ltrace.SIGNS: Format("ltrace", "malloc(24) = 0x4052a0", ltrace.read),
}

# A search is fast if its pattern starts with plain text. So each alternative is a pattern.
_SURELY_OURS = (r"# os-memory trace [0-9]", r" at=0x(?<=[0-9] at=0x)[0-9a-f]++\n")
_OUR_REQUEST = rf"a(?<!\w.)[ \t]++{SLOT}[ \t]++[0-9]++(?:[ \t]++[a-z]++=|[ \t]*+\n)"
_OUR_FREE = re.compile(rf"f(?<!\w.)[ \t]++{SLOT}[ \t]*+$", re.M)
_COMMENT = re.compile(r"\n#(?![mcr]:).*+")  # Mbed OS starts its calls with a hash.

# Its own lines pass for calls, so it is looked for first: its heading, or a request and its use.
_HEAPTRACK = re.compile(r"\A\s{0,9}v [0-9a-f]++(?: [0-9a-f]++)?\n[xXI] ")
_HEAPTRACK_CALL = re.compile(r"\na [0-9a-f]++ [0-9a-f]++\n\+ [0-9a-f]++\n")
_TOTALS_ONLY = "which cannot be replayed: it has totals, and no calls"
_NOT_REPLAYABLE = {
    (" bytes (@ 0x", "allocations trace ("): "ESP-IDF's heap trace dump, which cannot be replayed: "
    "it does not say when each block was freed",
    ("\nmem_heap_B=",): f"a profile by Massif, {_TOTALS_ONLY}",
    ('"dhatFileVersion"',): f"a profile by DHAT, {_TOTALS_ONLY}",
    ("usecs/call",): f"a summary, as from ltrace -c, {_TOTALS_ONLY}",
    ("== Memcheck, ", "== HEAP SUMMARY"): "a log of Valgrind's with no allocation in it: give "
    "Valgrind --trace-malloc=yes",
    ("Memory not freed:", "No memory leaks."): "what the mtrace command prints, which has only the "
    "leaks: give the file that MALLOC_TRACE names",
}


def _count(text: str, *signs: str) -> int:
    return sum(1 for sign in signs for _ in islice(re.finditer(sign, text), 100_000))


def _has_foreign_calls(text: str) -> bool:
    """In a file of our own format, whose comments may quote anything."""
    signs = [sign for signs in _FOREIGN for sign in signs if re.search(sign, text)]
    return bool(signs) and _count(_COMMENT.sub("", "\n" + text), *signs) > 0


def choose(text: str) -> tuple[Format, bool]:
    """The format, and whether the file has calls in another that might have been meant."""
    if checked.is_in(text):
        return CHECKED, _has_foreign_calls(text)
    if any(re.search(sign, text) for sign in _SURELY_OURS):
        return PLAIN, _has_foreign_calls(text)
    if _HEAPTRACK.match(text) or _HEAPTRACK_CALL.search(text):
        raise TraceError("it is heaptrack's, which cannot be replayed: it does not keep which "
                         "block a call frees, or that a call is a realloc")
    counts = {signs: count for signs in _FOREIGN if (count := _count(text, *signs))}
    if valgrind.SIGNS in counts:
        counts.pop(ltrace.SIGNS, None)  # Valgrind's lines have its signs too.
    if not counts:
        return PLAIN, False
    best, ours = max(counts, key=counts.__getitem__), _count(text, _OUR_REQUEST)
    if ours > counts[best] or ours and _OUR_FREE.search(text):
        return PLAIN, _has_foreign_calls(text)
    return _FOREIGN[best], len(counts) > 1 or ours * 2 >= counts[best]


def refuse_by_name(text: str) -> None:
    """For a capture in which no call was found."""
    for phrases, reason in _NOT_REPLAYABLE.items():
        if any(phrase in text for phrase in phrases):
            raise TraceError(f"it is {reason}")
