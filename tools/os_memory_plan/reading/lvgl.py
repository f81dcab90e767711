"""Reads the log of LVGL 8 and 9 under LV_LOG_TRACE_MEM, where a request and its result are lines.

A request for no bytes gets the address of a variable, zero_mem, which the log does not print.
"""
import re

from ..capture import lines_of
from . import causes, libc
from .builder import Builder

SIGNS = (r"lv_\w{0,30}+: (?:allocating [0-9]++ bytes|reallocating \S++ with )",)
_P = libc.POINTER
_MESSAGE = re.compile(rf"""lv_\w{{0,30}}+:\ (?:
      allocating\ (?P<size>[0-9]{{1,20}})\ bytes
    | reallocating\ (?P<old>{_P})\ with\ (?P<new_size>[0-9]{{1,20}})\ size
    | (?:re)?allocated\ at\ (?P<result>{_P})(?!\S)
    | freeing\ (?P<freed>{_P})(?!\S)
    | (?P<failure>couldn't\ (?:re)?allocate\ memory)
    | (?<=lv_init:\ )(?P<start>begin) )""", re.VERBOSE)
_PIECE = re.compile(r"allocating [0-9]|allocated at |reallocating [0-9(]|: freeing [0-9(]"
                    r"|lv_(?:mem_)?(?:m?alloc|realloc|free)\w{0,10}+\b(?!: (?:us|coul))")


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.waiting: list[tuple[int, libc.Request]] = []  # with their lines
        self.has_zero_blocks = False
        self.zero_mem = 0

    def is_zero_mem(self, address: int) -> bool:
        if self.has_zero_blocks and not self.zero_mem and address not in self.builder.live:
            self.zero_mem = address
        return address == self.zero_mem

    def request(self, size: int, old: int) -> None:
        if not size:  # A realloc goes on to log a free.
            self.has_zero_blocks = True
        elif not old or not self.is_zero_mem(old):  # Else it goes on to log an allocation.
            self.waiting.append((self.builder.line, libc.Request(size, old)))

    def result(self, address: int) -> None:
        if address and address == self.zero_mem:  # So it was a block's, whose request is missing.
            self.builder.note(causes.UNKNOWN_FREE)
            self.zero_mem = 0
        if self.waiting:
            _, request = self.waiting.pop()
            if self.waiting and self.waiting[-1][1] != request:
                self.builder.note(causes.OVERLAP)
            libc.apply(request, address, self.builder)
        elif address:
            self.builder.note(causes.NO_REQUEST)

    def give_up(self) -> None:
        for line, _ in self.waiting:
            self.builder.note(causes.NO_RESULT, line=line)
        self.waiting.clear()

    def read(self, message: re.Match[str]) -> None:
        if message["size"]:
            self.request(int(message["size"]), 0)
        elif message["old"]:
            self.request(int(message["new_size"]), libc.pointer_of(message["old"]))
        elif message["result"]:
            self.result(libc.pointer_of(message["result"]))
        elif message["failure"]:
            self.builder.note(causes.FAILED)
            del self.waiting[-1:]
        elif message["start"]:
            self.give_up()
            self.builder.restart()
        elif (address := libc.pointer_of(message["freed"])) and not self.is_zero_mem(address):
            self.builder.free(address)


def read(text: str, builder: Builder) -> None:
    reader = _Reader(builder)
    for builder.line, line in lines_of(text):
        for message in _MESSAGE.finditer(line):
            reader.read(message)
        rest, found = _MESSAGE.subn("", line)
        is_garbled = _PIECE.search(rest)
        if is_garbled or not found:
            builder.skip(line, is_garbled)
    reader.give_up()
    builder.check_line_end(text)
