"""Reads what ltrace prints: `[pid 7] [0xCALLER] program->malloc(100) = 0x55d0c0a012a0`.

A call that another interrupts ends in `<unfinished ...>`, and has its result on a later line. Calls
nest, as when new calls malloc. The innermost counts then, with the call site of the outermost.
"""
import re
from collections import deque
from dataclasses import dataclass
from typing import Hashable, Sequence

from ..capture import lines_of
from . import causes, libc
from .builder import Builder

SIGNS = tuple(name + r"(?:@[^\s(]{1,100}+)?\([0-9n][^\n()]{0,100}+(?:\) ++= |(?<=\.\.\.>))" for name
              in ("alloc", "memalign", r"_Zn[wa][mj]\w{0,40}+", r"operator new[^)\n]{0,60}+\)"))
MOST_DEPTH = 32

_NAME = r"operator (?:new|delete)(?:\[\])?\([^()]{0,80}+\)|\w{1,200}+"
_CALL = re.compile(rf"(?<![\w.])(?P<name>{_NAME})(?P<library>@[^\s(]{{1,100}}+)?\((?![ 0-9]*+\):)")
_RESUMED = re.compile(rf"<\.\.\. (?P<name>{_NAME})(?:@\S{{1,100}}+)? resumed>")
_RESULT = re.compile(r"\) ++= (\S++)(?: <[0-9.]++>)?$")
_UNFINISHED = ("<unfinished ...>", "<no return ...>")
_THREAD = re.compile(r"\[pid ++([0-9]++)\]|^([0-9]++) ")
_SITE = re.compile(r"\[0x([0-9a-f]{1,16})\]")
_STRING = re.compile(r'"((?:\\.|[^"\\])*)"(\.\.\.)?(?:, ([0-9]{1,20}))?')
_ESCAPE = re.compile(r"\\[0-7]{1,3}|\\.")
_PIECE = re.compile(r"(?:\b(?:m|c|re)alloc|\bfree|memalign)(?:[(@]|$| resumed)|->\w{1,20}+$"
                    r"|unexpected breakpoint")
_COPIERS = ("strdup", "__strdup", "strndup", "__strndup")


@dataclass(slots=True)
class _Frame:
    line: int
    name: str
    request: libc.Request
    is_a_guess: bool = False
    has_inner: bool = False


def _copy_of(name: str, arguments: str) -> tuple[libc.Request, bool]:
    """The request of strdup or strndup, and whether ltrace has cut the string short."""
    string = _STRING.match(arguments)
    if not string:
        return libc.Request(1), True
    length = len(_ESCAPE.sub("?", string[1]))
    if "strn" in name and string[3] and int(string[3]) <= length:
        return libc.Request(int(string[3]) + 1), False
    return libc.Request(length + 1), bool(string[2])


def _calloc_or_realloc(numbers: Sequence[int]) -> libc.Request:
    """Where glibc itself calls realloc, ltrace 0.7 gives it calloc's name."""
    first, second = numbers[0], numbers[1]
    return libc.Request(first * second) if 0 < first < 1 << 22 else libc.Request(second, first)


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.stacks: dict[str, list[_Frame]] = {}  # by thread, the first thread first
        self.resizing: dict[Hashable, _Frame] = {}  # unfinished, by the old address
        self.nameless: deque[Hashable] = deque()  # ltrace does not show posix_memalign's block.
        self.running: set[str] = set()  # the threads whose end is to come
        self.other_function = self.child = 0  # a line with one
        self.sees_libraries = self.has_exited = False

    def give_up(self) -> None:
        for stack in self.stacks.values():
            for frame in stack:
                if frame.request.size is not None:
                    self.builder.note(causes.NO_RESULT, line=frame.line)
        self.stacks.clear()
        self.resizing.clear()
        self.nameless.clear()

    def identify(self, address: Hashable) -> None:
        if address and self.nameless and address not in self.builder.live:
            if len(self.nameless) > 1:
                self.builder.note(causes.GUESSED_BLOCK)
            self.builder.rename(self.nameless.popleft(), address)

    def enter(self, stack: list[_Frame], frame: _Frame) -> None:
        size, old, _, _ = frame.request
        outer = stack[-1] if stack else None
        if outer:
            outer.has_inner = True
            frame.request = frame.request._replace(site=outer.request.site)
        if not outer or outer.request.old != old:
            self.identify(old)
        # Another thread can get the address before a free returns, so a free counts at once.
        if size is None and not (outer and outer.request[:2] == (None, old)):
            libc.apply(frame.request, 0, self.builder)
        elif size is not None and old:
            self.resizing[old] = frame
        if len(stack) == MOST_DEPTH:
            self.builder.note(causes.NO_RESULT, line=stack.pop(0).line)
        stack.append(frame)

    def leave(self, frame: _Frame, text: str) -> None:
        if self.resizing.get(frame.request.old) is frame:
            del self.resizing[frame.request.old]
        if frame.request.size is None:
            return
        result: Hashable = libc.number_of(text)
        if result is None:
            return self.builder.note(causes.GARBLED)
        if frame.has_inner and (not result or result in self.builder.live
                                or frame.name == "posix_memalign"):
            return
        if frame.name == "posix_memalign":
            result = 0 if result else object()
            if result:
                self.nameless.append(result)
        elif moving := self.resizing.pop(result, None):  # It has left that address already.
            moving.request = moving.request._replace(old=object())
            self.builder.rename(result, moving.request.old)
        if frame.is_a_guess:
            self.builder.note(causes.GUESSED_BLOCK)
        libc.apply(frame.request, result, self.builder)

    def call(self, stack: list[_Frame], call: re.Match[str]) -> None:
        line, name, builder = call.string, call["name"], self.builder
        before, result = line[:call.start()], _RESULT.search(line, call.end() - 1)
        is_qualified = bool(call["library"]) or before.endswith("->")
        self.sees_libraries |= is_qualified
        meaning = libc.meaning_of(name)
        if not meaning and name not in _COPIERS:
            if name in ("fork", "vfork"):
                self.child = builder.line
            if (result or line.endswith(_UNFINISHED)) and not name.startswith("SYS_"):
                self.other_function = self.other_function or builder.line
                return builder.skip(line)
            return builder.skip(line, _PIECE.search(line))
        if not result and not line.endswith(_UNFINISHED):
            return builder.note(causes.GARBLED)
        arguments = line[call.end():result.start() if result else line.rindex("<")]
        request, is_a_guess = ((libc.request_of(meaning, arguments), False) if meaning
                               else _copy_of(name, arguments))
        if request and name == "calloc" and "libc.so" in before:
            request = libc.request_of(_calloc_or_realloc, arguments)
        if not request or _PIECE.search(before):
            return builder.note(causes.GARBLED)
        site = _SITE.search(before)
        self.enter(stack, _Frame(builder.line, name, request._replace(
            site=int(site[1], 16) if site else 0), is_a_guess))
        if result:
            self.leave(stack.pop(), result[1])

    def resume(self, stack: list[_Frame], name: str, line: str) -> None:
        if not libc.meaning_of(name) and name not in _COPIERS:
            return self.builder.skip(line)
        result = _RESULT.search(line)
        if not any(frame.name == name for frame in stack):
            self.builder.note(causes.NO_REQUEST)
        elif result:
            while (frame := stack.pop()).name != name:
                self.builder.note(causes.NO_RESULT, line=frame.line)
            self.leave(frame, result[1])
        elif not line.endswith(_UNFINISHED):
            self.builder.note(causes.GARBLED)

    def read(self, line: str) -> None:
        found = _THREAD.search(line)
        thread = found[1] or found[2] if found else ""
        if resumed := _RESUMED.search(line):
            self.resume(self.stacks.setdefault(thread, []), resumed["name"], line)
        elif "--- Called exec()" in line and thread == next(iter(self.stacks), thread):
            self.give_up()
            self.builder.restart()
            self.running = {thread}
        elif "--- Called exec()" in line or "--- SIGCHLD" in line:
            self.child = self.builder.line
        elif "+++ exited" in line or "+++ killed" in line:
            self.running.discard(thread)
            self.has_exited |= not thread
        elif call := _CALL.search(line):
            if self.has_exited:
                self.give_up()
                self.builder.restart()
                self.has_exited = False
            self.running.add(thread)
            self.call(self.stacks.setdefault(thread, []), call)
        else:
            self.builder.skip(line, _PIECE.search(line))


def read(text: str, builder: Builder) -> None:
    reader = _Reader(builder)
    for builder.line, line in lines_of(text):
        reader.read(line)
    if reader.child and len(reader.stacks) > 1:
        builder.note(causes.OTHER_PROCESS, line=reader.child)
    if reader.other_function and not reader.sees_libraries:
        builder.note(causes.PROGRAM_ONLY, line=reader.other_function)
    reader.give_up()
    builder.check_line_end(text)
    if reader.running:
        builder.note(causes.NO_END)
