"""Reads what the default callback of Mbed OS's memory trace prints: `#m:RESULT;CALLER-BYTES`."""
import re

from ..capture import lines_of
from . import causes, libc
from .builder import Builder

_P, _N = f"({libc.POINTER})", "([0-9]{1,20}+)"
SIGNS = (rf"#[mcr]:{_P};{_P}-",)
# Each must end its line, since other output that cuts in could pass for more digits.
_CALL = re.compile(rf"#(?:m:{_P};{_P}-{_N}|c:{_P};{_P}-{_N};{_N}|r:{_P};{_P}-{_P};{_N}"
                   rf"|f:{_P};{_P}-{_P})$")
_PIECE = re.compile(r"#[mcrf](?::|$)|[0-9a-fA-F];(?:0x)?[0-9a-fA-F]{3,16}+-[0-9(]")


def _request_of(letter: str, site: int, arguments: list[str]) -> libc.Request:
    if letter == "f":
        return libc.Request(None, libc.pointer_of(arguments[0]))
    if letter == "r":
        return libc.Request(int(arguments[1]), libc.pointer_of(arguments[0]), 0, site)
    return libc.Request(int(arguments[0]) * int(arguments[1] if letter == "c" else 1), 0, 0, site)


def read(text: str, builder: Builder) -> None:
    inner = None  # the result and size of a malloc, while only frees have followed it
    for builder.line, line in lines_of(text):
        if not (call := _CALL.search(line)):
            builder.skip(line, _PIECE.search(line))
            continue
        if _PIECE.search(line, 0, call.start()):
            builder.note(causes.GARBLED)
        letter = call[0][1]
        result, caller, *arguments = filter(None, call.groups())
        address, request = libc.pointer_of(result), _request_of(letter, libc.pointer_of(caller),
                                                                arguments)
        # With no lock around the wrappers, the malloc and free within a call are printed before it.
        if not (letter in "cr" and inner == (address, request.size) and address in builder.live
                and request.old not in builder.live):
            libc.apply(request, address, builder)
        if letter != "f":
            inner = (address, request.size) if letter == "m" else None
    builder.check_line_end(text)
