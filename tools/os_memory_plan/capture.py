"""Turns the bytes that a terminal or a debug probe saved into plain text."""
import codecs
import io
import re
import zlib
from typing import BinaryIO, Iterator, NamedTuple

MOST_FILE_BYTES = 256 << 20
MOST_LINES = 5_000_000
MOST_LINE_CHARACTERS = 1000
MOST_GZIP_MEMBERS = 100_000

_PIECE = 1 << 20
_GZIP = b"\x1f\x8b\x08"
_OTHER_ARCHIVES = {b"\x28\xb5\x2f\xfd": "zstd", b"\xfd7zXZ\0": "xz", b"BZh91AY": "bzip2",
                   b"PK\3\4": "zip", b"7z\xbc\xaf": "7z"}
_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
          (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_ESCAPE = re.compile(r"\x1b\[[0-9;?]{0,30}+[A-Za-z]")
_INVISIBLE = "\x00\x1a\ufeff\u200b"


class TraceError(Exception):
    """The input cannot be used. The message says where and why."""


class Capture(NamedTuple):
    text: str  # with newlines for line ends, and no colour codes
    is_cut: bool  # it is the start of a gzip file whose end is missing


def _check_size(size: int) -> None:
    if size > MOST_FILE_BYTES:
        raise TraceError(f"it is larger than the limit of {MOST_FILE_BYTES >> 20} MiB")


def _expand(data: bytes) -> tuple[bytes, bool]:
    """What a gzip file holds, and whether it is cut."""
    file, expanded = io.BytesIO(data), io.BytesIO()
    for _ in range(MOST_GZIP_MEMBERS):
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        while not member.eof:
            piece = file.read(4096)  # Deflate expands this to 4 MiB at most.
            if not piece:
                return expanded.getvalue(), True
            try:
                expanded.write(member.decompress(piece))
            except zlib.error:
                raise TraceError("it is a damaged gzip file") from None
            _check_size(expanded.tell())
        end = file.seek(-len(member.unused_data), io.SEEK_CUR)
        if not data.startswith(_GZIP, end):
            return expanded.getvalue(), bool(data[end:].strip(b"\0"))
    raise TraceError(f"it joins more than the limit of {MOST_GZIP_MEMBERS:,} gzip files")


def _encoding_of(data: bytes) -> str:
    sample = data[:4096]
    for mark, encoding in _MARKS:
        # Noise at boot can look like a mark, but wide text has zeros between its letters.
        if data.startswith(mark) and (sample.count(0) > len(sample) * 0.2
                                      or not re.search(rb"[arf] [0-9]|trace|0x", sample)):
            return encoding
    zeros = sample[0::2].count(0), sample[1::2].count(0)
    if max(zeros) > len(sample) * 0.4 and min(zeros) < len(sample) * 0.1:
        return "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    return "utf-8"


def _pieces_of(data: bytes) -> Iterator[str]:
    # Calls are ASCII, so what does not decode can only be in other lines.
    text = io.TextIOWrapper(io.BytesIO(data), _encoding_of(data), "replace")
    lines = 0
    while piece := text.read(_PIECE) + text.readline(_PIECE):
        lines += piece.count("\n")
        if lines > MOST_LINES:
            raise TraceError(f"it is longer than the limit of {MOST_LINES:,} lines")
        piece = _ESCAPE.sub("", piece).replace("\N{NO-BREAK SPACE}", " ")
        for character in _INVISIBLE:
            piece = piece.replace(character, "")
        yield piece


def read_capture(file: BinaryIO) -> Capture:
    data, is_cut = file.read(MOST_FILE_BYTES + 1), False
    _check_size(len(data))
    if data.startswith(_GZIP):
        data, is_cut = _expand(data)
    for mark, name in _OTHER_ARCHIVES.items():
        if data.startswith(mark):
            raise TraceError(f"it is compressed with {name}: unpack it first" + (
                ". If heaptrack wrote it, it cannot be replayed: heaptrack does not keep which "
                "block a call frees" if name == "zstd" else ""))
    if data.startswith(b"\x7fELF"):
        raise TraceError("it is an ELF file, which goes after --elf")
    return Capture("".join(_pieces_of(data.replace(b"\r\r\n", b"\r\n"))), is_cut)


def whole_lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield from text[start:end].removesuffix("\n").split("\n")
        start = end


def shortened(line: str) -> str:
    """A call is at the start of a line or at its end, so a long line can do without its middle."""
    half = MOST_LINE_CHARACTERS // 2
    return line if len(line) <= MOST_LINE_CHARACTERS else f"{line[:half]}\u2026{line[-half:]}"


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped and shortened, with their numbers."""
    for number, line in enumerate(map(str.strip, whole_lines(text)), 1):
        if line:
            yield number, line if len(line) <= MOST_LINE_CHARACTERS else shortened(line)
