"""Reads what glibc's mtrace writes: `@ FILE:(SYMBOL+OFFSET)[CALLER] + ADDRESS BYTES`.

The signs are + to allocate, - to free, < and > for the two halves of a realloc, and ! for one that
failed. CALLER is an offset in FILE in later versions, and an address in earlier ones.
"""
import re

from ..capture import lines_of
from . import causes, libc
from .builder import Builder
from .calls import Module
from .modules import Modules

SIGNS = (r"\] [+>] (?:0x[0-9a-f]++|\(nil\)) 0", r"= Start\n[-+@] ")
MOST_OFFSET = 1 << 30  # A higher caller is an address, in a file whose base is not logged.

_CALL = re.compile(r"(?<!\S)(?:([-<]) (0x[0-9a-f]{1,16}|\(nil\))"
                   r"|([+>!]) (0x[0-9a-f]{1,16}|\(nil\)) (0x[0-9a-f]{1,16}|0))$")
_CALLER = re.compile(r"\[0x([0-9a-f]{1,16})\] $")
_PIECE = re.compile(r"(?<!\S)(?:@(?: |$)|[-+<>!] (?:0x|\(n))|\] [-+<>!]|^[-+<>!] ?0?$")
_LIBRARY = re.compile(r"\.so(?:\.|$)")


def _site_of(where: str, modules: Modules) -> int:
    if not (caller := _CALLER.search(where)):
        return 0
    site, path = int(caller[1], 16), where[:caller.start()].partition("@ ")[2].rpartition(":")[0]
    if not path or site >= MOST_OFFSET:
        return site
    shift = modules.add(Module(0, MOST_OFFSET, 0, path), must_move=bool(_LIBRARY.search(path)))
    return 0 if shift is None else site + shift


def read(text: str, builder: Builder) -> None:
    modules = Modules(builder.trace.modules)
    sites: dict[str, int] = {}
    moved = 0  # the block of a realloc whose second half is to come
    for builder.line, line in lines_of(text):
        if not (call := _CALL.search(line)):
            if line.endswith("= Start"):
                builder.restart()
            if line not in ("= Start", "= End"):
                builder.skip(line, _PIECE.search(line))
            continue
        where = line[:call.start()]
        sign, address = call[1] or call[3], libc.pointer_of(call[2] or call[4])
        if bool(moved) != (sign == ">") or where.count("@ ") > 1:
            builder.note(causes.GARBLED)
        if sign in "+>":
            if where not in sites:
                sites[where] = _site_of(where, modules)
            size = int(call[5], 16)
            # No alignment is logged. That of an aligned new divides both the address and the size.
            both = address | size if "align_val_t" in where else 0
            libc.apply(libc.Request(size, moved if sign == ">" else 0, both & -both, sites[where]),
                       address, builder)
        elif sign != "<":
            libc.apply(libc.Request(int(call[5], 16) if call[5] else None, address), 0, builder)
        moved = address if sign == "<" else 0
    if moved:
        builder.note(causes.NO_RESULT)
    builder.check_line_end(text)
