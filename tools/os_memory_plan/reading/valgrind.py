"""Reads what Valgrind prints under --trace-malloc=yes: `--PID-- malloc(100) = 0x4A5B040`.

A call and its result are printed apart, so a warning, an inner call or another thread's call can
come between them.
"""
import re
from typing import NamedTuple

from ..capture import lines_of
from . import causes, libc
from .builder import Builder

SIGNS = (r"-- (?<=[0-9]-- )(?:(?:m|c|re)alloc|\w{0,6}memalign|aligned_alloc|_Zn\w{2,50})\(",)
_MARK = re.compile(r"(--|==)(?:[0-9:.]{1,20}+ )?([0-9]{1,10}+)\1(?: |$)")
_CALL = re.compile(r"(\w{1,60}+)\(([^()]*+)\)")
_RESULT = re.compile(r" ?= (0x[0-9A-Fa-f]{1,16}|[0-9]{1,20})$")
_PIECE = re.compile(r"(?:alloc|memalign|free|_Z[nd]\w{2,50}+)\(| = 0x[0-9A-F]++$")


class _Waiting(NamedTuple):
    line: int
    function: str
    request: libc.Request | None  # None if its result does nothing to the heap


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.process = ""
        self.has_ended = False
        self.owe_a_summary: set[str] = set()  # processes; -q prints no banner, and no summary
        self.waiting: list[_Waiting] = []
        self.may_repeat = False  # Some versions print the result of reallocarray twice.

    def give_up(self) -> None:
        for line, _, request in self.waiting:
            if request:
                self.builder.note(causes.NO_RESULT, line=line)
        self.waiting.clear()

    def remark(self, process: str, text: str) -> None:
        if text.startswith("Command: ") and (self.has_ended or process == self.process):
            self.give_up()
            self.builder.restart()
            self.process, self.has_ended = process, False
        elif text.endswith(" error detector"):  # The profilers have banners, but no summaries.
            self.owe_a_summary.add(process)
        elif text.startswith(("HEAP SUMMARY", "ERROR SUMMARY")):
            self.owe_a_summary.discard(process)
            self.has_ended |= process == self.process

    def call(self, function: str, arguments: str) -> None:
        line = self.builder.line
        if not (meaning := libc.meaning_of(function)):
            if function == "malloc_usable_size" and arguments != "0x0":
                self.waiting.append(_Waiting(line, function, None))
            elif not function.startswith("mall"):
                self.builder.note(causes.GARBLED)
            return
        if not (request := libc.request_of(meaning, arguments)):
            return self.builder.note(causes.GARBLED)
        # Earlier versions pass realloc(NULL, n) on to malloc, and realloc(p, 0) to free.
        outer = self.waiting[-1] if self.waiting else None
        if outer and outer.function == "realloc" and outer.request and (
                function in ("malloc", "free")
                and outer.request[:2] == (request.size or 0, request.old)):
            self.waiting[-1:] = [outer._replace(request=None)] if request.size is None else []
        if request.size is None:
            libc.apply(request, 0, self.builder)
        elif function == "calloc" and request.size >> 64:  # It is refused with no result.
            self.builder.note(causes.FAILED)
        else:
            self.waiting.append(_Waiting(line, function, request))

    def result(self, address: int, follows_its_call: bool) -> None:
        if self.may_repeat and not follows_its_call:
            self.may_repeat = False
        elif not self.waiting:
            self.builder.note(causes.NO_REQUEST)
        else:
            _, function, request = self.waiting.pop()
            self.may_repeat = function in ("reallocarray", "reallocf")
            if self.waiting and not follows_its_call and self.waiting[-1].request != request:
                self.builder.note(causes.OVERLAP)
            if request:
                libc.apply(request, address, self.builder)

    def read(self, process: str, text: str) -> None:
        self.process = self.process or process
        if process != self.process:
            is_call = _CALL.match(text) or _RESULT.match(text)
            return self.builder.note(causes.OTHER_PROCESS if is_call else causes.NOT_A_CALL)
        done = 0
        while call := _CALL.match(text, done):
            self.may_repeat = False
            self.call(call[1], call[2])
            done = call.end()
        if result := _RESULT.match(text, done):
            self.result(libc.number_of(result[1]) or 0, done > 0)
        elif text[done:]:
            self.builder.skip(text, _PIECE.search(text, done) and not text.startswith("REDIR"))


def read(text: str, builder: Builder) -> None:
    reader = _Reader(builder)
    for builder.line, line in lines_of(text):
        mark = _MARK.search(line)
        if not mark:
            builder.skip(line, _PIECE.search(line))
        elif mark[1] == "==":
            reader.remark(mark[2], line[mark.end():])
        else:
            reader.read(mark[2], line[mark.end():])
    reader.give_up()
    builder.check_line_end(text)
    if reader.owe_a_summary:
        builder.note(causes.NO_END)
