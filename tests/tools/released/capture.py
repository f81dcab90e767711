"""Turns the bytes that a terminal or a debug probe saved into numbered lines of plain text."""
import codecs
import io
import re
from typing import BinaryIO, Iterator

MOST_FILE_BYTES = 256 << 20
MOST_LINES = 5_000_000

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
          (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_NOISE = re.compile(r"\x1b\[[0-9;?]{0,30}[A-Za-z]|[\x00\x1a\ufeff\u200b]")


class TraceError(Exception):
    """The input cannot be used. The message says where and why."""


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096]
    zeros = sample[0::2].count(0), sample[1::2].count(0)
    if max(zeros) > len(sample) * 0.4 and min(zeros) < len(sample) * 0.1:
        return "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    return "utf-8"


def lines_of(file: BinaryIO) -> Iterator[tuple[int, str]]:
    """Each line without colour codes. All but an unfinished last one end in a newline."""
    data = file.read(MOST_FILE_BYTES + 1)
    if len(data) > MOST_FILE_BYTES:
        raise TraceError(f"it is larger than the limit of {MOST_FILE_BYTES >> 20} MiB")
    data = data.replace(b"\r\r\n", b"\r\n")
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise TraceError(f"it is longer than the limit of {MOST_LINES:,} lines")
    # Calls are ASCII, so what does not decode can only be in other lines.
    text = io.TextIOWrapper(io.BytesIO(data), _encoding_of(data), "replace")
    for number, line in enumerate(text, 1):
        yield number, _NOISE.sub("", line)
